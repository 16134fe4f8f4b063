// Stan's operators and functions, on data and on parameters, against recorded values and differences.

import { dump_stan_math_signatures as signatures } from "stanc3";
import { describe, expect, test } from "vitest";
import { Rejection } from "../src/stan/effects.ts";
import { less, select } from "../src/stan/graph/logic.ts";
import { graph, input } from "../src/stan/graph/real.ts";
import { FUNCTIONS } from "../src/stan/library/functions/index.ts";
import { TRANSFORMS } from "../src/stan/library/functions/transforms.ts";
import { LIBRARY } from "../src/stan/library/index.ts";
import { matrix, rowVector, times, vector } from "../src/stan/values.ts";
import { expectFailure } from "./support/expect.js";
import { call, fixture, onGraph } from "./support/stan-calls.js";
import { compiled, expectClose } from "./support/stan.js";

const { inputs, locals, groups } = fixture("functions");
const DECLARED = Object.entries(inputs)
  .map(([name, { type }]) => `${type} ${name};`)
  .join("\n");
const DATA = Object.fromEntries(Object.entries(inputs).map(([name, { value }]) => [name, value]));
/** The inputs as parameters, where a matrix goes column by column. */
const POINT = Object.values(inputs).flatMap(({ type, value }) =>
  type.startsWith("matrix")
    ? value[0].flatMap((_, j) => value.map((row) => row[j]))
    : [value].flat(2),
);

const definitions = (cases) =>
  cases
    .map(({ stan, values }, k) => `vector[${values.length}] case${k} = to_vector(${stan});`)
    .join("\n");
const reporting = (cases) => ({ variables: cases.map((_, k) => `case${k}`) });

const isNear = (value, truth, tolerance) =>
  Math.abs(value - truth) <= tolerance * Math.max(1, Math.abs(truth));

function expectValues(cases, found) {
  const faults = cases.flatMap(({ stan, values }, k) =>
    values.flatMap((truth, i) => {
      const value = found[`case${k}[${i + 1}]`];
      return isNear(value, truth, 1e-11) ? [] : `${stan}, entry ${i + 1}: ${value}, not ${truth}`;
    }),
  );
  expect(faults).toEqual([]);
}

/** The slope of the log density along a direction, by its gradient and by differences. */
function slopes(program, x, direction, step = 1e-5) {
  const at = (k) => program.at(x.map((value, i) => value + k * step * (direction[i] ?? 0)));
  const [a, b, c, d] = [-2, -1, 1, 2].map((k) => at(k).logDensity);
  const { gradient } = at(0);
  const exact = direction.reduce((total, along, i) => total + along * gradient[i], 0);
  return [exact, (a - d + 8 * (c - b)) / (12 * step)];
}

describe.each(Object.entries(groups))("%s", (_, all) => {
  test("on data", async () => {
    const program = await compiled(
      `data { ${DECLARED} }
       transformed data { ${locals.join("\n")} }
       parameters { real unused; }
       transformed parameters { ${definitions(all)} }
       model { unused ~ std_normal(); }`,
      DATA,
      reporting(all),
    );
    expectValues(all, program.valuesAt([0]));
  });

  test("on parameters, with gradients", async () => {
    const cases = all.filter(({ dataOnly }) => !dataOnly);
    const terms = cases.map(
      ({ values }, k) =>
        `target += chosen[${k + 1}] * dot_product(case${k}, cos(linspaced_vector(${values.length}, 1, 30)));`,
    );
    const program = await compiled(
      `parameters { ${DECLARED} vector[${cases.length}] chosen; }
       transformed parameters { ${locals.join("\n")} ${definitions(cases)} }
       model { ${terms.join("\n")} }`,
      {},
      reporting(cases),
    );
    const choosing = (k) => [...POINT, ...cases.map((_, j) => Number(j === k))];
    expectValues(cases, program.valuesAt(choosing(0)));
    cases.forEach(({ stan }, k) => {
      for (const turn of [1.3, 2.9]) {
        const direction = POINT.map((_, i) => Math.sin(turn * (i + 1) ** 2));
        const [exact, numerical] = slopes(program, choosing(k), direction);
        expect
          .soft(isNear(exact, numerical, 1e-6), `${stan}: ${exact}, not ${numerical}`)
          .toBe(true);
      }
    });
  });
});

test("reduce_sum and map_rect call the program's functions on each part", async () => {
  const program = await compiled(`
    functions {
      real part(array[] real y, int from, int to, vector w, real m) {
        return -dot_product(w[from:to], square(to_vector(y) - m));
      }
      vector job(vector shared, vector own, data array[] real x, data array[] int n) {
        return rep_vector(shared[1] * own[1] * x[1], n[1]);
      }
    }
    transformed data { array[0] real none; }
    parameters { real m; real s; }
    model {
      target += reduce_sum(part, {1.0, 4.0}, 1, [2, 3]', m);
      target += reduce_sum_static(part, {s}, 5, [1]', 0.0) + reduce_sum(part, none, 1, [1]', m);
      target += [1, 10, 100] * map_rect(job, [m]', {[s]', [2]'}, {{3.0}, {5.0}}, {{1}, {2}});
    }`);
  const [m, s] = [0.5, -2];
  const { logDensity, gradient } = program.at([m, s]);
  const truth = -2 * (1 - m) ** 2 - 3 * (4 - m) ** 2 - s * s + 3 * m * s + 1100 * m;
  expect(logDensity).toBeCloseTo(truth, 11);
  expectClose(gradient, [4 * (1 - m) + 6 * (4 - m) + 3 * s + 1100, 3 * m - 2 * s], 1e-14);
});

describe("coverage", () => {
  const LAPLACE = /^generate_laplace_options/;
  const SOLVERS = /^(ode|integrate|solve|algebra)_/;
  const COMPLEX =
    /^(arg|conj|norm|polar|proj|to_complex|get_(real|imag)|(inv_)?fft2?|complex_schur_.*|eigen(values|vectors|decompose))$/;
  const WIENER = /^wiener_lc?cdf_unnorm$/;

  test("every function of stanc3 is present, or is one of a few refusals", () => {
    const names = new Set(signatures().match(/^\w+/gm));
    expect(names.size).toBeGreaterThan(500);
    const isRefused = (name) => [LAPLACE, COMPLEX, WIENER].some((list) => list.test(name));
    expect([...names].filter((name) => !LIBRARY[name] && !isRefused(name))).toEqual([]);
  });

  test("every function has a recorded case, or a test of its own", () => {
    const cases = Object.values(groups).flatMap((group) => group.map(({ stan }) => stan));
    const called = new Set(cases.join(" ").match(/\w+(?=\()/g));
    const others = Object.keys(FUNCTIONS).filter(
      (name) => !name.endsWith("__") && !TRANSFORMS[name] && !SOLVERS.test(name),
    );
    expect(others.filter((name) => !called.has(name))).toEqual([
      "reduce_sum",
      "reduce_sum_static",
      "map_rect",
    ]);
  });
});

const fromRows = (...rows) => matrix(rows.length, rows[0].length, (i, j) => rows[i][j]);
const [TWO, THREE] = [vector([1, 2]), vector([1, 2, 3])];
const WIDE = fromRows([1, 2, 3], [4, 5, 6]);
const INDEFINITE = fromRows([1, 2], [2, 1]);
const EMPTY = matrix(0, 0, () => 0);

describe("the edges of a domain", () => {
  test.each([
    ["log", [-1], NaN],
    ["sqrt", [-1], NaN],
    ["asin", [2], NaN],
    ["logit", [2], NaN],
    ["logit", [1], Infinity],
    ["log1m", [1], -Infinity],
    ["log1p", [NaN], NaN],
    ["log1m_exp", [1], NaN],
    ["log1m_exp", [0], -Infinity],
    ["log_diff_exp", [1, 2], NaN],
    ["log_diff_exp", [2, 2], -Infinity],
    ["log_diff_exp", [-Infinity, -Infinity], -Infinity],
    ["log_diff_exp", [Infinity, 1], Infinity],
    ["log_sum_exp", [[]], -Infinity],
    ["log_sum_exp", [[-Infinity, -Infinity, -Infinity]], -Infinity],
    ["log_mix", [0.5, -Infinity, -Infinity], -Infinity],
    ["lmultiply", [1, 0], -Infinity],
    ["lchoose", [3, 4], -Infinity],
    ["lchoose", [3, -1], -Infinity],
    ["lbeta", [0, 1], Infinity],
    ["lbeta", [2, Infinity], -Infinity],
    ["step", [NaN], 1],
    ["int_step", [NaN], 0],
    ["fdim", [Infinity, Infinity], 0],
    ["fdim", [NaN, 1], NaN],
    ["min", [[]], Infinity],
    ["max", [vector([])], -Infinity],
    ["determinant", [fromRows([1, 2], [2, 4])], -0],
    ["determinant", [EMPTY], 1],
    ["log_determinant", [fromRows([0, 0], [0, 1])], -Infinity],
    ["inverse", [EMPTY], EMPTY],
    ["matrix_exp", [fromRows([Infinity])], fromRows([NaN])],
    ["eigenvalues_sym", [fromRows([0, 0], [0, 0])], vector([0, 0])],
    ["eigenvalues_sym", [fromRows([NaN, 0], [0, 1])], vector([NaN, NaN])],
    ["softmax", [vector([0, -Infinity])], vector([1, 0])],
    ["sort_indices_desc", [[1, 3, 1, 3]], [2, 4, 1, 3]],
  ])("%s of %j is %j", (name, operands, truth) => expect(call(name, ...operands)).toEqual(truth));

  test.each([
    ["log1p", [-2], "is -2, but must be −1 or more"],
    ["log1m", [2], "is 2, but must be 1 or less"],
    ["acosh", [0.5], "1 or more"],
    ["atanh", [-2], "from −1 to 1"],
    ["tgamma", [-3], "negative integer"],
    ["lbeta", [-1, 1], "0 or more"],
    ["lchoose", [3, 5], "at most 1 above"],
    ["choose", [-1, 1], "0 or more"],
    ["choose", [2e9, 1e9], "range of an integer"],
    ["rising_factorial", [1, -1], "0 or more"],
    ["log_falling_factorial", [0, 1], "above 0"],
    ["log_mix", [1.5, 0, 0], "theta is 1.5"],
    ["log_mix", [vector([-0.5, 1]), TWO], "theta is -0.5"],
    ["modulus", [1, 0], "divisor"],
    ["to_int", [3e9], "range of an integer"],
    ["sort_asc", [[1, NaN]], "a number"],
    ["quantile", [TWO, 2], "from 0 to 1"],
    ["linspaced_vector", [3, 2, 1], "2 or more"],
    ["gp_exp_quad_cov", [[1], 0, 1], "sigma is 0"],
    ["gp_matern32_cov", [[1], 1, -1], "length scale is -1"],
    ["hypergeometric_1F0", [1, 1], "between −1 and 1"],
    ["hypergeometric_2F1", [1, 1, 2, 1.5], "converges"],
    ["hypergeometric_pFq", [[1], [-2], 0.5], "negative integer"],
    ["cholesky_decompose", [INDEFINITE], "positive definite"],
    ["inverse_spd", [INDEFINITE], "positive definite"],
    ["mdivide_left_spd", [INDEFINITE, TWO], "positive definite"],
    ["chol2inv", [INDEFINITE], "lower triangular"],
    ["eigenvalues_sym", [fromRows([1, 2], [3, 4])], "symmetric"],
    ["quad_form_sym", [fromRows([1, 2], [3, 4]), TWO], "symmetric"],
    ["reduce_sum", [() => 0, [1], 0], "grain size is 0"],
  ])("%s of %j is rejected", (name, operands, message) => {
    expect(() => call(name, ...operands)).toThrow(Rejection);
    expect(() => call(name, ...operands)).toThrow(new RegExp(`^${name}: .*${message}`));
  });

  test("a parameter outside a domain gives no density", async () => {
    const program = await compiled(`
      parameters { vector[4] x; }
      model {
        target += log1p(x[1]) + log_mix(x[2], 0, 1) + log1m_exp(-x[3]);
        target += generalized_inverse([[x[4], 1], [1, 1]])[1, 1];
      }`);
    const inside = [0.5, 0.5, 0.5, 0.5];
    expect(program.at(inside).logDensity).toBeCloseTo(
      Math.log(1.5 * (0.5 + 0.5 * Math.E) * (1 - Math.exp(-0.5))) - 2,
      13,
    );
    [-2, 1.01, -50, 1].forEach((outside, i) => {
      expect(program.at(inside.with(i, outside)).logDensity > -Infinity, `x[${i + 1}]`).toBe(false);
    });
  });
});

describe("refusals", () => {
  test.each([
    ["add", [TWO, THREE], /\(2\).*\(3\)/],
    ["elt_multiply", [WIDE, INDEFINITE], /columns.*\(3\).*\(2\)/],
    ["pow", [[1, 2], [1]], /\(2\).*\(1\)/],
    ["multiply", [WIDE, TWO], /\(3\).*\(2\)/],
    ["mdivide_left", [INDEFINITE, THREE], /\(2\).*\(3\)/],
    ["inverse", [WIDE], /\(2\).*\(3\)/],
    ["dot_product", [TWO, THREE], /\(2\).*\(3\)/],
    ["diag_pre_multiply", [THREE, WIDE], /\(3\).*\(2\)/],
    ["append_row", [WIDE, rowVector([1])], /\(3\).*\(1\)/],
    ["append_col", [TWO, THREE], /\(2\).*\(3\)/],
    ["append_array", [[TWO], [THREE]], /\(2\).*\(3\)/],
    ["to_matrix", [THREE, 2, 2], /\(4\).*\(3\)/],
    ["head", [TWO, 3], /1 to 3.*are 2/],
    ["tail", [TWO, 3], /1 to 3.*are 2/],
    ["segment", [THREE, 0, 1], /0 to 0.*are 3/],
    ["block", [WIDE, 1, 3, 1, 2], /columns 3 to 4.*are 3/],
    ["row", [WIDE, 3], /is 3.*1 to 2/],
    ["one_hot_vector", [2, 3], /is 3.*1 to 2/],
    ["rep_vector", [0, -1], /is -1/],
    ["mean", [[]], /is 0/],
    ["log_mix", [vector([0.5, 0.5]), THREE], /\(3\).*\(2\)/],
    ["gp_exp_quad_cov", [[TWO], 1, [1, 1, 1]], /\(3\).*\(2\)/],
    ["csr_matrix_times_vector", [1, 2, TWO, [1, 3], [1, 3], TWO], /is 3.*1 to 2/],
    ["map_rect", [() => TWO, TWO, [TWO], [], [[]]], /\(0\).*\(1\)/],
  ])("%s gives the sizes that do not fit", (name, operands, message) =>
    expectFailure(() => call(name, ...operands), "invalid-data", message),
  );

  const long = times(30_000, (i) => i);
  test.each([
    ["rep_vector", [0, 2e9]],
    ["rep_matrix", [0, 0, 2e9]],
    ["rep_array", [THREE, 1e4, 1e4]],
    ["identity_matrix", [1e5]],
    ["linspaced_int_array", [2e9, 0, 1]],
    ["rising_factorial", [1, 2e9]],
    ["lmgamma", [2e9, 1]],
    ["diag_matrix", [vector(long)]],
    ["multiply", [vector(long), rowVector(long)]],
    ["tcrossprod", [matrix(long.length, 1, () => 1)]],
    ["gp_exp_quad_cov", [long, 1, 1]],
    ["qr_Q", [matrix(long.length, 1, () => 1)]],
  ])("%s refuses a result that is too large", (name, operands) =>
    expectFailure(() => call(name, ...operands), "too-large", /more than/),
  );

  const stepwise = () => select(less(input(0), 0), 0, 2);
  test.each([
    ["rep_vector", () => [0, stepwise()], /the size of rep_vector depend on a parameter/],
    ["col", () => [WIDE, stepwise()], /the column of col depend/],
    ["svd_U", () => [fromRows([input(0)])], /the matrix of svd_U depend/],
    ["csr_extract_v", () => [fromRows([stepwise()])], /the pattern of zeros/],
    ["hypergeometric_pFq", () => [[1], [1], -50], /hypergeometric series/],
  ])("%s refuses what it cannot answer", (name, operands, message) => {
    const action = (effects) => ((effects.subject = name), FUNCTIONS[name](...operands()));
    return expectFailure(() => onGraph(action), "unsupported", message);
  });
});

describe("the graph", () => {
  const symbols = (rows, columns) => matrix(rows, columns, (i, j) => input(j * rows + i));

  test("a symmetric result has the same values on both sides", () =>
    onGraph(() => {
      const [small, large] = [symbols(3, 3), symbols(9, 9)];
      const covariance = FUNCTIONS.tcrossprod(small);
      for (const result of [
        covariance,
        FUNCTIONS.crossprod(large),
        FUNCTIONS.quad_form(covariance, small),
        FUNCTIONS.quad_form_diag(covariance, vector(small.row(0))),
        FUNCTIONS.inverse_spd(covariance),
        FUNCTIONS.inverse_spd(FUNCTIONS.crossprod(large)),
        FUNCTIONS.gp_matern52_cov(small.entries, input(20), input(21)),
      ]) {
        expect(result).toEqual(FUNCTIONS.transpose(result));
      }
    }));

  test("a long vector takes a few nodes an entry", () => {
    const count = 10_000;
    for (const name of ["max", "prod", "sd", "cumulative_sum", "log_softmax"]) {
      onGraph(() => {
        FUNCTIONS[name](vector(times(count, input)));
        expect(graph.size, name).toBeLessThan(6 * count);
      });
    }
  });

  test("a large product, inverse or exponential of symbols takes a few nodes an entry", () => {
    for (const name of ["multiply", "inverse", "matrix_exp", "tcrossprod"]) {
      onGraph(() => {
        FUNCTIONS[name](symbols(60, 60), symbols(60, 60));
        expect(graph.size, name).toBeLessThan(3 * 60 * 60);
      });
    }
  });
});
