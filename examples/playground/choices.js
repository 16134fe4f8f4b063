// The menus for a table's columns. Each stands for the command's flag of the same name.

const COUNTS = { weights: "Weights", trials: "Trials", failures: "Failures" };

/** With `blank`, the first entry has that text and chooses nothing. */
function menu(title, values, { id = "", blank }) {
  const select = Object.assign(document.createElement("select"), { id });
  if (blank) select.add(new Option(blank, ""));
  for (const value of values) select.add(new Option(value, value));
  const label = document.createElement("label");
  label.append(title, select);
  return select;
}

/** Fills `parent` with menus, and returns a function that reads them as a request. */
export function showChoices(parent, columns) {
  parent.replaceChildren();
  if (columns.length === 0) return () => ({});
  const namesOf = (suits) => columns.filter(suits).map(({ name }) => name);
  const responses = namesOf(({ isBinary, isCount }) => isBinary || isCount);
  const response = menu("Response", responses, { id: "response" });
  response.value = namesOf(({ isBinary }) => isBinary).at(-1) ?? responses[0];
  const countNames = namesOf(({ isCount }) => isCount);
  const counts = Object.entries(countNames.length > 0 ? COUNTS : {}).map(([id, title]) =>
    menu(title, countNames, { id, blank: "None" }),
  );
  const references = columns
    .filter(({ categories }) => categories.length > 0)
    .map(({ name, categories }) => ({
      name,
      select: menu(`Reference for ${name}`, categories, { blank: "First in order" }),
    }));
  const selects = [response, ...counts, ...references.map(({ select }) => select)];
  parent.append(...selects.map(({ parentNode }) => parentNode));

  response.onchange = () => {
    for (const { name, select } of references) select.parentNode.hidden = name === response.value;
  };
  response.onchange();
  return () => ({
    response: response.value,
    ...Object.fromEntries(counts.map(({ id, value }) => [id, value || undefined])),
    reference: references
      .filter(({ name, select }) => select.value && name !== response.value)
      .map(({ name, select }) => `${name}=${select.value}`),
  });
}
