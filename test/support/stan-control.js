// Random programs whose loops, indices and slices depend on three integers, a, b and c.

/** `next` gives uniform numbers. The result is a function's body, which returns a vector. */
export function controlProgram(next) {
  const pick = (...choices) => choices[Math.floor(next() * choices.length)];
  let count = 0;
  const integer = (names) => {
    const [x, y] = [pick(...names), pick(...names)];
    return pick(x, x, `(${x} + ${y}) % 7`, `abs(${x} - 2)`, `max(${x}, ${y})`, pick("1", "3"));
  };
  const place = (names, size) => `1 + (${integer(names)}) % ${size}`;
  const truth = (names) => `${integer(names)} ${pick("<", "==", ">")} ${integer(names)}`;
  const block = (names, depth, isInLoop) =>
    `{ ${[0, 1, 2].map(() => statement(names, depth, isInLoop)).join(" ")} }`;
  const statement = (names, depth, isInLoop) => {
    const own = `i${++count}`;
    const simple = [
      () => `${pick("m", "n")} = (${integer(names)} + 1) % 9;`,
      () => `v[${place(names, 13)}] += ${integer(names)};`,
      () => `w[${place(names, 2)}, ${place(names, 3)}] = v[${place(names, 13)}] + 1;`,
      () => `v[1] += sum(w[${place(names, 2)}, 1:(${integer(names)}) % 4]);`,
      () => `if (${truth(names)}) ${isInLoop ? pick("break", "continue") : "v[2] += 1"};`,
      () => `if (${truth(names)} && ${truth(names)}) return v + m;`,
    ];
    const nested = [
      () => `if (${truth(names)}) ${block(names, depth - 1, isInLoop)} else v[3] += n;`,
      () =>
        `for (${own} in ${place(names, 2)}:${pick("a", "b", "4")}) ${block([...names, own], depth - 1, true)}`,
      () => `{ int ${own} = 0; while (${own} < 5 && ${own} <= ${integer(names)}) { ${own} += 1;
        ${block([...names, own], depth - 1, true)} } }`,
    ];
    return pick(...(depth > 0 && next() < 0.6 ? nested : simple))();
  };
  return `int m = 0; int n = 1; vector[13] v = zeros_vector(13); array[2] vector[3] w = rep_array(ones_vector(3), 2);
    ${block(["a", "b", "c", "m", "n"], 2, false)}
    v[4] += m + 10 * n + sum(w[1]) - sum(w[2]);
    return v;`;
}
