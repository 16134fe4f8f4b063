// The algebraic solvers, against closed forms and the test problems of Moré, Garbow and Hillstrom (1981).

import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { estimateSync, sample } from "../src/index.ts";
import { stanModel } from "../src/stan/index.ts";
import { expectAgreement, expectFailure, messageOf } from "./support/expect.js";
import { expectSame, overParameters } from "./support/odes.js";
import { compiled, differences, expectClose } from "./support/stan.js";

const METHODS = ["solve_newton", "solve_powell"];
/** Two numbers from their sum and their product. */
const PAIR = `
  vector pair(vector y, real total, real product) { return [sum(y) - total, prod(y) - product]'; }
  vector older(vector y, vector theta, data array[] real r, data array[] int i) {
    return pair(y, theta[1] + r[1], theta[2] * i[1]);
  }`;
const SQUARE = "vector gap(vector y, real a) { return y .* y - a; }";

describe("every form has the value and gradient of the closed form", () => {
  const around = (solution) => `
    real total = 5 + p[1]; real product = 2 * exp(p[2]); vector[2] guess = [4 + p[3], 0]';
    vector[2] y = ${solution};
    target += y[1] ^ 2 + sin(y[2]);`;
  const exact = overParameters(
    PAIR,
    3,
    around("total / 2 + [1, -1]' * sqrt(total ^ 2 / 4 - product)"),
  );
  const older = "older, guess, [total - 1, product / 2]', {1.0}, {2}";
  test.each([
    ...METHODS.map((name) => `${name}(pair, guess, total, product)`),
    // A loose tolerance does not make a root less exact.
    ...METHODS.map((name) => `${name}_tol(pair, guess, 0.1, 0.1, 50, total, product)`),
    ...["algebra_solver", "algebra_solver_newton"].flatMap((name) => [
      `${name}(${older})`,
      `${name}(${older}, 1e-8, 1e-8, 100)`,
    ]),
  ])("%s", async (call) => {
    const [solved, truth] = [await overParameters(PAIR, 3, around(call)), await exact];
    const coordinate = fc.double({ min: -0.5, max: 0.5, noNaN: true });
    fc.assert(
      fc.property(fc.tuple(coordinate, coordinate, coordinate), (x) =>
        expectSame(solved, truth, x, 1e-13),
      ),
      { seed: 1, numRuns: 30 },
    );
  });
});

describe.each(METHODS)("%s", (name) => {
  test("solves hard systems from their usual guesses, and from ten times as far", async () => {
    const systems = {
      valley: ["[10 * (y[2] - y[1] ^ 2), 1 - y[1]]'", [-1.2, 1], [1, 1]],
      scaled: [
        "[1e4 * y[1] * y[2] - 1, exp(-y[1]) + exp(-y[2]) - 1.0001]'",
        [0, 1],
        [1.098159329699e-5, 9.106146739867],
      ],
      helix: [
        "[y[3] - 5 * (atan(y[2] / y[1]) / pi() + (y[1] < 0)), hypot(y[1], y[2]) - 1, y[3] / 10]'",
        [-1, 0, 0],
        [1, 0, 0],
      ],
      singular: [
        "[y[1] + 10 * y[2], y[3] - y[4], (y[2] - 2 * y[3]) ^ 2, (y[1] - y[4]) ^ 2]'",
        [3, -1, 0, 1],
        [0, 0, 0, 0],
      ],
      flat: ["inv_logit(y) - 0.75", [-3], [Math.log(3)]],
      cycling: ["atan(y - 1)", [5], [1]],
      outside: ["log(y) + 5", [3], [Math.exp(-5)]],
      tiny: ["1e-200 * (exp(y) - 2)", [3], [Math.LN2]],
      huge: ["1e14 * (y .* y - 2)", [1], [Math.SQRT2]],
      mixed: ["[1e12 * (y[1] ^ 2 - 2), 1e-12 * (y[2] ^ 2 - 3)]'", [1, 9], [2, 3].map(Math.sqrt)],
    };
    const entries = Object.entries(systems);
    const program = await compiled(`
      functions { ${entries.map(([f, [body]]) => `vector ${f}(vector y) { return ${body}; }`).join("")} }
      parameters { real far; }
      generated quantities {
        ${entries.map(([f, [, y]]) => `vector[${y.length}] ${f}_root = ${name}(${f}, far * [${y}]');`).join("")}
      }`);
    for (const far of [1, 10]) {
      const values = program.valuesAt([far]);
      for (const [f, [, , root]] of entries) {
        const found = root.map((_, i) => values[`${f}_root[${i + 1}]`]);
        expectClose(found, root, 1e-11, `${f} from ${far}`);
      }
    }
  });

  test("takes a sparse system of 60 unknowns", async () => {
    const program = await overParameters(
      `vector chain(vector y, vector b) {
        return (3 - 2 * y) .* y - append_row(0, y[:59]) - 2 * append_row(y[2:], 0) + b;
      }`,
      3,
      `vector[60] b = 1 + p[1] * linspaced_vector(60, 0, 1); b[7] += p[2];
      target += p[3] * dot_self(${name}(chain, rep_vector(-1, 60), b));`,
    );
    const x = [0.3, -0.2, 0.5];
    expectClose(program.at(x).gradient, differences(program, x), 1e-10);
  });

  test("rejects a point with no root, past the limit on steps, or with a bad guess", async () => {
    const program = await overParameters(
      'vector gap(vector y, real a) { if (y[1] > 1e3) reject("far"); return y .* y - a; }',
      2,
      `target += ${name}_tol(gap, [p[2]]', 1e-3, 1e-6, 8, p[1])[1];`,
    );
    expect(program.at([-1e-7, 1e-3]).logDensity, "a near miss").toBe(-Infinity);
    expect(program.at([4, 1]).logDensity).toBeCloseTo(2, 14);
    for (const x of [
      [-1, 1],
      [4, 900],
      [4, 0],
      [4, 2000],
    ])
      // prettier-ignore
      expect(program.at(x).logDensity, String(x)).toBe(-Infinity);
  });
});

test("a solve in a branch that is not taken, or within another, leaves the gradient right", async () => {
  const functions = `${SQUARE}
    vector outer(vector y, real a) { return solve_powell(gap, [1]', y[1]) - (a > 1 ? sqrt(a - 1) : a); }`;
  const [solved, exact] = await Promise.all(
    [
      "if (p[1] > 0) target += solve_newton(gap, [1]', p[1])[1]; target += solve_newton(outer, [1]', p[2])[1];",
      "if (p[1] > 0) target += sqrt(p[1]); target += p[2] > 1 ? p[2] - 1 : p[2] ^ 2;",
    ].map((model) => overParameters(functions, 2, model)),
  );
  for (const x of [[2, 3], [-2, 0.5]]) expectSame(solved, exact, x, 1e-13); // prettier-ignore
});

test("roots serve transformed data, the posterior and generated quantities", async () => {
  const model = await stanModel(`
    functions { ${SQUARE} }
    transformed data { real three = solve_powell(gap, [1]', 9.0)[1]; }
    parameters { real<lower=0> a; }
    transformed parameters { real r = solve_newton(gap, [1]', a)[1]; }
    model { r ~ gamma(three, 1); target += -log(r); }
    generated quantities { real u = uniform_rng(1, 2); real v = solve_powell(gap, [1]', u * a)[1]; }`);
  expectAgreement(estimateSync(model, { seed: 1 }), [12, 3], [0.3, 0.03]);
  const { values } = await sample(model, { seed: 1, chains: 1, draws: 20, pairs: 0, workers: 0 });
  const [a, , u, v] = values;
  expectClose(v, a.map((x, i) => Math.sqrt(x * u[i])), 1e-14); // prettier-ignore
});

test("points with no root are rejected and counted, with a warning where they hold mass", async () => {
  const model = await stanModel(`
    functions { ${SQUARE} }
    parameters { real a; }
    transformed parameters { real r = solve_newton(gap, [1]', a)[1]; }
    model { a ~ std_normal(); }`);
  const result = estimateSync(model, { seed: 1 });
  expectAgreement(result, [Math.sqrt(2 / Math.PI)], 0.02);
  expect(result.failedSolves).toBeGreaterThan(100);
  expect(messageOf(result, "failed-solves")).toMatch(/solve_newton: .* must lead to a root/);
});

test.each([
  ["target += solve_newton(wide, [x]');", /solve_newton: the size of the function's result \(2\)/],
  ["target += solve_powell_tol(gap, [1]', 1e-3, -1, 9, x);", /solve_powell_tol: .* is -1/],
  ["target += solve_newton_tol(gap, [1]', 1e-3, 1, 0, x);", /the limit on steps is 0/],
  ["target += solve_newton(gap, [not_a_number()]', x);", /solve_newton: the guess is NaN/],
  ["target += x * solve_powell(gap, [1]', -1.0);", /solve_powell: .* must lead to a root/],
])("%s is an error that names the call", (statement, words) =>
  expectFailure(
    () =>
      stanModel(`functions { ${SQUARE} vector wide(vector y) { return append_row(y, y); } }
        parameters { real x; } model { ${statement} }`),
    "invalid-data",
    words,
  ),
);
