// One Stan program for many cases, which its data choose. CmdStan and our compiler run the same text.
//
// A form is Stan text with a capital letter for each argument, numbered if it is used twice:
//
//   normal_lpdf(R | R, R)             an expression; a container is reduced to a weighted sum
//   R1 ~ normal(0, R2) T[0, ];        statements of the model
//   parameter vector<lower=R>[2] = F  a constrained parameter, from its free values
//   transformed simplex[3] = V        a transformed parameter, whose constraint is checked

const list = (name) => (j) => `segment(${name}, at[${j}], height[${j}])`;
const matrix = (j) => `matrix_at(x, at[${j}], height[${j}], width[${j}])`;

/** Those that are `fixed` are data on both sides. */
const SLOTS = {
  R: { text: (j) => `x[at[${j}]]` },
  A: { text: list("x") },
  V: { text: (j) => `vector_at(x, at[${j}], height[${j}])` },
  W: { text: (j) => `row_at(x, at[${j}], height[${j}])` },
  M: { text: matrix },
  /** A symmetric matrix, and a lower triangular one. */
  S: { text: matrix },
  L: { text: matrix },
  /** An array of vectors. */
  U: { text: (j) => `vectors_at(x, at[${j}], height[${j}], width[${j}])` },
  I: { text: (j) => `n[at[${j}]]`, fixed: "n" },
  N: { text: list("n"), fixed: "n" },
  D: { text: (j) => `given[at[${j}]]`, fixed: "given" },
  E: { text: list("given"), fixed: "given" },
  F: { text: () => "" },
};
const SLOT = /\b([RAVWMSLUINDEF])(\d?)\b/g;

function substitute(form, replace) {
  let next = 0;
  return form.replace(SLOT, (_, kind, number) => replace(kind, Number(number) || ++next));
}

/** The letter of each argument. */
export function kindsOf(form) {
  const kinds = [];
  substitute(form, (kind, j) => (kinds[j - 1] = kind));
  return kinds;
}

export const isFixed = (kind) => SLOTS[kind].fixed !== undefined;
export const isExpression = (form) => !/^(parameter|transformed) |;$/.test(form);
export const isDensity = (form) => /^\w+_lp[dm]f\(.*\)$/.test(form);

/** What a case's value does to the target. The last two are finite at −∞, and at +∞. */
export const USES = { term: 0, component: 1, negatedComponent: 2 };

const functionsOf = (parameter) => `
  array[] real mixed(array[] real given, array[] int isFree, array[] real p) {
    array[size(p)] real x;
    for (i in 1:size(p)) x[i] = isFree[i] ? ${parameter} : given[i];
    return x;
  }
  vector vector_at(array[] real x, int at, int height) {
    return to_vector(segment(x, at, height));
  }
  row_vector row_at(array[] real x, int at, int height) {
    return to_row_vector(segment(x, at, height));
  }
  matrix matrix_at(array[] real x, int at, int height, int width) {
    matrix[height, width] m;
    for (i in 1:height) for (j in 1:width) m[i, j] = x[at + (i - 1) * width + j - 1];
    return m;
  }
  array[] vector vectors_at(array[] real x, int at, int height, int width) {
    array[height] vector[width] list;
    for (i in 1:height) list[i] = vector_at(x, at + (i - 1) * width, width);
    return list;
  }
  real weigh(real x) { return x; }
  ${["vector", "row_vector", "array[] real"].map(weighing("num_elements(x)", "")).join("")}
  ${["matrix"].map(weighing("rows(x)", "weigh")).join("")}
  ${["array[,] real", "array[] vector"].map(weighing("size(x)", "weigh")).join("")}`;

/** The weights differ by place and by level, so that a transposed result has another sum. */
function weighing(count, inner) {
  return (type) => `
  real weigh(${type} x) {
    real total = 0;
    for (i in 1:${count}) total += ${inner ? "(2.0 / (i + 1))" : "(0.25 + i)"} * ${inner}(x[i]);
    return total;
  }`;
}

/** `parameter` makes an argument of p[i], and may do so by the number in isFree[i]. */
export function programOf(forms, parameter = "p[i]") {
  const [parameters, declared, assigned, model] = [[], [], [], []];
  forms.forEach((form, k) => {
    const text = substitute(form, (kind, j) => SLOTS[kind].text(j));
    const [, block, type, source] = /^(parameter|transformed) (.*) = (.*)$/.exec(text) ?? [];
    const when = (statement) => `if (form == ${k}) ${statement}`;
    if (block) {
      const own = type.replace(/\bx\[/g, "mixed(given, isFree, p)[");
      (block === "parameter" ? parameters : declared).push(`array[form == ${k}] ${own} c${k};`);
      if (source) assigned.push(when(`c${k}[1] = ${source};`));
      model.push(when(`value = weigh(c${k}[1]);`));
    } else if (!isExpression(form)) model.push(when(`{ ${text} }`));
    else if (form.includes("_jacobian")) assigned.push(when(`early = weigh(${text});`));
    else if (!isDensity(form)) model.push(when(`value = weigh(${text});`));
    else model.push(when(`{ if (use == 0) target += ${text}; else value = ${text}; }`));
  });
  return `
functions {${functionsOf(parameter)}
}
data {
  int form; int use; int count; int slots;
  array[count] real given; array[count] int isFree; array[count] int n;
  array[slots] int at; array[slots] int height; array[slots] int width;
}
parameters {
  array[count] real p;
  ${parameters.join("\n  ")}
}
transformed parameters {
  array[count] real x = mixed(given, isFree, p);
  real early = 0;
  ${[...declared, ...assigned].join("\n  ")}
}
model {
  real value = early;
  ${model.join("\n  ")}
  target += use == 0 ? value : log_sum_exp(use == 1 ? value : -value, 0);
}
`;
}

/**
 * The data and the point of a case, where `isFree(j)` says whether argument j is a parameter.
 * `places[j]` are its coordinates.
 */
export function layOut(form, operands, isFree) {
  const data = { given: [], isFree: [], n: [], at: [], height: [], width: [] };
  const [point, places] = [[], []];
  let free = [];
  kindsOf(form).forEach((kind, j) => {
    const values = [operands[j]].flat(2);
    places.push(values.map((_, i) => point.length + i + Number(kind === "F")));
    if (kind === "F") return void (free = values);
    const [{ fixed }, rows] = [SLOTS[kind], [operands[j]].flat()];
    data.at.push(point.length + 1);
    data.height.push(rows.length);
    data.width.push(rows[0]?.length ?? 0);
    const moves = !fixed && isFree(j);
    for (const value of values) {
      point.push(moves ? value : 0);
      data.isFree.push(Number(moves));
      data.given.push(moves || fixed === "n" ? 0 : value);
      data.n.push(fixed === "n" ? value : 0);
    }
  });
  // One more, so that there is always a parameter, and an empty last argument has a place.
  for (const values of [point, data.given, data.isFree, data.n]) values.push(0);
  // The bounds in other forms' declarations are computed too, from the first two arguments.
  while (data.at.length < 2) for (const sizes of [data.at, data.height, data.width]) sizes.push(1);
  Object.assign(data, { count: point.length, slots: data.at.length });
  return { data, point: [...point, ...free], places };
}

/** The slopes that mean something: along a symmetric or a triangular matrix, and not off it. */
export function slopesOf(kind, places, gradient) {
  const slopes = isFixed(kind) ? [] : places.map((place) => gradient[place]);
  if (kind !== "S" && kind !== "L") return slopes;
  const size = Math.sqrt(slopes.length);
  return slopes.flatMap((slope, at) => {
    const [i, j] = [Math.floor(at / size), at % size];
    return j > i ? [] : slope + (kind === "S" && j < i ? slopes[j * size + i] : 0);
  });
}
