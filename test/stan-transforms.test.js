// Declared constraints and their functions: values, log Jacobians, inverses and checks.

import { describe, expect, test } from "vitest";
import { Rejection } from "../src/stan/effects.ts";
import { matrix, times, vector } from "../src/stan/values.ts";
import { expectFailure } from "./support/expect.js";
import { call, fixture } from "./support/stan-calls.js";
import { compiled, differences, expectClose } from "./support/stan.js";

const pointOf = (size) => times(size, (i) => 0.9 * Math.sin((i + 2) ** 2));
const total = (values) => values.reduce((a, b) => a + b, 0);

/** A variable's reported values, column by column. */
function entriesOf(reported, variable) {
  const key = (name) => (name.match(/\d+(?=[,\]])/g) ?? []).reverse().join("");
  return Object.keys(reported)
    .filter((name) => name.split("[")[0] === variable)
    .sort((a, b) => key(a) - key(b))
    .map((name) => reported[name]);
}

/** log |det|, by elimination with pivots. */
function logDeterminant(rows) {
  if (rows.length === 0) return 0;
  const [pivot, ...rest] = rows.toSorted((a, b) => Math.abs(b[0]) - Math.abs(a[0]));
  const reduced = rest.map((row) => row.map((x, j) => x - (row[0] / pivot[0]) * pivot[j]).slice(1));
  return Math.log(Math.abs(pivot[0])) + logDeterminant(reduced);
}

/** Entry (i, k) of the basis of the vectors that sum to 0, as the Reference Manual gives it. */
const helmert = (i, k) => (i <= k ? 1 : i === k + 1 ? -i : 0) / Math.sqrt((k + 1) * (k + 2));
/** The basis of a matrix in Stan's library, which has that one's first row last. */
const rolled = (size, i, k) => helmert((i + 1) % size, k);
const zeroSum = (y) => times(y.length + 1, (i) => total(y.map((x, k) => helmert(i, k) * x)));

function simplex(y) {
  const weights = zeroSum(y).map(Math.exp);
  return weights.map((weight) => weight / total(weights));
}

test("the constraints that rstan shares give its values, log Jacobian and gradient", async () => {
  const { declarations, point, values, logJacobian, gradient } = fixture("transforms");
  const program = await compiled(`parameters { ${declarations.join("\n")} }`);
  const reported = program.valuesAt(point);
  for (const name in values) expectClose(entriesOf(reported, name), values[name], 1e-13, name);
  expect(program.at(point).logDensity).toBeCloseTo(logJacobian, 11);
  expectClose(program.at(point).gradient, gradient, 1e-13);
});

const everyEntry = () => true;

/**
 * `type` declares x, and `name` is its functions' prefix. They take y, of the type `free`, and then
 * the `settings`, with `sizes` for constraining only. `isFree` picks the entries that fix the rest.
 */
const CASES = [
  { type: "vector<lower=-1>[2]", name: "lower_bound", free: "vector[2]", settings: ", -1" },
  {
    type: "row_vector<upper=[1, 4]>[2]",
    name: "upper_bound",
    free: "row_vector[2]",
    settings: ", [1, 4]",
  },
  {
    type: "vector<lower=[-1, negative_infinity(), 0]', upper=2>[3]",
    name: "lower_upper_bound",
    free: "vector[3]",
    settings: ", [-1, negative_infinity(), 0]', 2",
    truth: ([a, b, c]) => [-1 + 3 / (1 + Math.exp(-a)), 2 - Math.exp(b), 2 / (1 + Math.exp(-c))],
  },
  {
    type: "matrix<offset=3, multiplier=[[1, 2], [3, 4]]>[2, 2]",
    name: "offset_multiplier",
    free: "matrix[2, 2]",
    settings: ", 3, [[1, 2], [3, 4]]",
    truth: (y) => [1, 3, 2, 4].map((factor, i) => 3 + factor * y[i]),
  },
  { type: "ordered[4]", name: "ordered", free: "vector[4]" },
  { type: "positive_ordered[4]", name: "positive_ordered", free: "vector[4]" },
  { type: "simplex[4]", name: "simplex", free: "vector[3]", isFree: (i) => i < 3, truth: simplex },
  {
    type: "sum_to_zero_vector[4]",
    name: "sum_to_zero",
    free: "vector[3]",
    isFree: (i) => i < 3,
    truth: zeroSum,
    omitted: -Math.log(4) / 2,
  },
  {
    type: "sum_to_zero_matrix[3, 4]",
    name: "sum_to_zero",
    free: "matrix[2, 3]",
    isFree: (i, j) => i < 2 && j < 3,
    truth: (y) =>
      matrix(3, 4, (i, j) => total(y.map((x, k) => rolled(3, i, k % 2) * rolled(4, j, k >> 1) * x)))
        .entries,
    omitted: -(3 * Math.log(3) + 2 * Math.log(4)) / 2,
  },
  {
    type: "column_stochastic_matrix[3, 2]",
    name: "stochastic_column",
    free: "matrix[2, 2]",
    isFree: (i) => i < 2,
    truth: (y) => [...simplex(y.slice(0, 2)), ...simplex(y.slice(2))],
  },
  {
    type: "row_stochastic_matrix[2, 3]",
    name: "stochastic_row",
    free: "matrix[2, 2]",
    isFree: (_, j) => j < 2,
    truth: (y) => matrix(2, 3, (i, j) => simplex([y[i], y[i + 2]])[j]).entries,
  },
  {
    type: "cholesky_factor_cov[4, 2]",
    free: "vector[7]",
    sizes: ", 4, 2",
    isFree: (i, j) => i >= j,
  },
  { type: "cov_matrix[3]", free: "vector[6]", sizes: ", 3", isFree: (i, j) => i >= j },
  { type: "cholesky_factor_corr[4]", free: "vector[6]", sizes: ", 4", isFree: (i, j) => i > j },
  { type: "corr_matrix[4]", free: "vector[6]", sizes: ", 4", isFree: (i, j) => i > j },
];

describe.each(CASES)("$type", (each) => {
  const { type, free, settings = "", sizes = "", isFree = everyEntry, truth, omitted = 0 } = each;
  const name = each.name ?? type.split("[")[0];

  test("has the Jacobian of its map, and functions that agree with it and invert it", async () => {
    // The target is the declaration's log Jacobian at the first half of the point, and the function's
    // at the second. Declaring the type for the functions' results checks them too.
    const program = await compiled(`
      parameters { ${type} x; ${free} y; }
      transformed parameters {
        ${type} adjusted = ${name}_jacobian(y${settings}${sizes});
        ${type} plain = ${name}_constrain({y, y}${settings.replace(/\[.*\]'?/, "{$&, $&}")}${sizes})[2];
        ${free} back = ${name}_unconstrain(x${settings});
      }`);
    const y = pointOf(program.model.dimension / 2);
    const reported = program.valuesAt([...y, ...y]);
    const x = entriesOf(reported, "x");
    if (truth) expectClose(x, truth(y), 1e-14);
    expectClose(entriesOf(reported, "adjusted"), x, 1e-14);
    expectClose(entriesOf(reported, "plain"), x, 1e-14);
    expectClose(entriesOf(reported, "back"), y, 1e-13);

    const chosen = Object.keys(reported).filter(
      (label) => label.startsWith("x[") && isFree(...label.match(/\d+/g).map((i) => i - 1)),
    );
    const slopes = y.map((value, k) => {
      const [low, high] = [-1e-5, 1e-5].map((step) =>
        program.valuesAt([...y.with(k, value + step), ...y]),
      );
      return chosen.map((label) => (high[label] - low[label]) / 2e-5);
    });
    expect(chosen.length).toBe(y.length);
    const { logDensity, gradient } = program.at([...y, ...y]);
    expect(logDensity / 2 + omitted).toBeCloseTo(logDeterminant(slopes), 7);
    expectClose(gradient.slice(y.length), gradient.slice(0, y.length), 1e-13);
    expectClose(gradient, differences(program, [...y, ...y]), 1e-9);
  });
});

test("a unit vector's function has a normal kernel, on the branch that is taken", async () => {
  const program = await compiled(`
    parameters { vector[2] y; }
    transformed parameters {
      vector[2] x = unit_vector_constrain(y);
      if (y[1] > 0) x = -unit_vector_unconstrain(unit_vector_jacobian(y));
    }`);
  expect(program.at([3, 4])).toEqual({ logDensity: -12.5, gradient: [-3, -4] });
  expectClose(entriesOf(program.valuesAt([3, 4]), "x"), [-0.6, -0.8], 1e-15);
  expect(program.at([-3, 4]).logDensity).toBeCloseTo(0, 15);
  expectClose(entriesOf(program.valuesAt([-3, 4]), "x"), [-0.6, 0.8], 1e-15);
});

const square = (...rows) => matrix(rows.length, rows[0].length, (i, j) => rows[i][j]);

test.each([
  ["lower_bound_unconstrain", [1, 2], /x is 1, but must be within its bounds/],
  ["lower_upper_bound_constrain", [0, 2, 1], /lower bound is 2, but must be below the upper/],
  ["offset_multiplier_unconstrain", [0, 2, -1], /multiplier is -1, but must be above 0/],
  ["ordered_unconstrain", [vector([1, 1])], /increasing order/],
  ["positive_ordered_unconstrain", [vector([-1, 1])], /0 or more/],
  ["simplex_unconstrain", [vector([0.5, 0.6])], /sums to 1/],
  ["unit_vector_constrain", [vector([0, 0])], /other than 0/],
  ["unit_vector_unconstrain", [vector([1, 1])], /length 1/],
  ["sum_to_zero_unconstrain", [vector([1, 1])], /sum 0/],
  ["sum_to_zero_unconstrain", [square([1, -1], [1, -1])], /sum 0/],
  ["stochastic_row_unconstrain", [square([1, 1], [0, 0])], /each row of x must be a simplex/],
  ["stochastic_column_unconstrain", [square([1, 0], [1, 0])], /each column of x must be a simplex/],
  ["cholesky_factor_cov_unconstrain", [square([1, 1], [0, 1])], /lower triangular/],
  ["cholesky_factor_corr_unconstrain", [square([1, 0], [1, 1])], /length 1/],
  ["cov_matrix_unconstrain", [square([1, 2], [2, 1])], /positive definite/],
  ["corr_matrix_unconstrain", [square([2, 0], [0, 1])], /1 on its diagonal/],
])("%s rejects a value outside its domain", (name, operands, message) => {
  expect(() => call(name, ...operands)).toThrow(Rejection);
  expect(() => call(name, ...operands)).toThrow(message);
});

test.each([
  ["corr_matrix_constrain", [vector([1, 2]), 3], /size of y \(2\).*\(3\)/],
  ["cholesky_factor_cov_constrain", [vector([1, 2]), 1, 2], /rows \(1\).*columns \(2\)/],
  ["lower_bound_constrain", [vector([1, 2]), vector([1, 2, 3])], /\(3\).*\(2\)/],
  ["simplex_unconstrain", [vector([])], /size of x is 0/],
])("%s names sizes that do not fit", (name, operands, message) =>
  expectFailure(() => call(name, ...operands), "invalid-data", message),
);
