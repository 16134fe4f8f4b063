// The solvers of differential equations, against closed forms and published values.

import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { ABSORPTION, expectSame, overParameters } from "./support/odes.js";
import { compiled, expectClose, usualPoint } from "./support/stan.js";

describe("every form, with a start, rates and times that all vary", () => {
  const around = (solution) => `
    real a = 2 * exp(p[1]); real b = 0.3 * exp(p[2]); real t0 = p[3] / 4;
    vector[2] y0 = [3 + p[4], 1 + p[5]]';
    array[4] real ts = {1 + p[6] / 4, 2.0, 2.0, 5 + p[7]};
    ${solution}
    for (k in 1:4) target += k * y[k, 1] + sin(k) * y[k, 2] ^ 2;`;
  const exact = overParameters(
    ABSORPTION,
    7,
    around("array[4] vector[2] y; for (k in 1:4) y[k] = absorbed(ts[k] - t0, y0, a, b);"),
  );
  const newer = (name, controls = "") =>
    `array[4] vector[2] y = ${name}(absorb, y0, t0, ts, ${controls} a, b);`;
  const older = (name, controls = "") =>
    `array[4, 2] real y = ${name}(older, to_array_1d(y0), t0, ts, {a, b}, {0.0}, {0} ${controls});`;
  const TIGHT = "1e-11, 1e-11, 100000";
  const adjoint = (solver) =>
    `1e-9, [1e-9, 1e-9]', 1e-6, [1e-6, 1e-6]', 1e-6, 1e-6, 10000, 150, 1, ${solver}, 2,`;
  test.each([
    [newer("ode_rk45"), 1e-5],
    [newer("ode_ckrk"), 1e-5],
    [newer("ode_adams"), 1e-9],
    [newer("ode_bdf"), 1e-8],
    [newer("ode_rk45_tol", `${TIGHT},`), 1e-10],
    [newer("ode_ckrk_tol", `${TIGHT},`), 1e-10],
    [newer("ode_adams_tol", "1e-4, 1e-4, 1000,"), 1e-3],
    [newer("ode_bdf_tol", "1e-5, 1e-5, 1000,"), 1e-3],
    [newer("ode_adjoint_tol_ctl", adjoint(1)), 1e-8],
    [newer("ode_adjoint_tol_ctl", adjoint(2)), 1e-7],
    [older("integrate_ode"), 1e-5],
    [older("integrate_ode_rk45", `, ${TIGHT}`), 1e-10],
    [older("integrate_ode_adams"), 1e-9],
    [older("integrate_ode_bdf", `, ${TIGHT}`), 1e-8],
  ])("%s", async (solution, tolerance) => {
    const [solved, truth] = [await overParameters(ABSORPTION, 7, around(solution)), await exact];
    const points = fc.array(fc.double({ min: -0.7, max: 0.7, noNaN: true }), {
      minLength: 7,
      maxLength: 7,
    });
    fc.assert(
      fc.property(points, (x) => expectSame(solved, truth, x, tolerance)),
      { seed: 1, numRuns: 20 },
    );
  });
});

describe.each(["ode_rk45_tol", "ode_bdf_tol"])("%s", (solver) => {
  const call = (f, y0, t0, ts, ...args) =>
    `${solver}(${[f, y0, t0, ts, "1e-10, 1e-10, 1000000", ...args].join(", ")})`;
  const agree = async (functions, size, solved, exact, tolerance = 1e-7) =>
    expectSame(
      await overParameters(functions, size, solved),
      await overParameters(functions, size, exact),
      usualPoint(size),
      tolerance,
    );

  test("repeated doses, for each of several subjects", () => {
    const doses = (step) => `
      for (subject in 1:3) {
        vector[2] y = [0, 0]'; real a = exp(p[subject]) + 1; real b = 0.2 * exp(p[4]);
        for (dose in 1:4) {
          y[1] += subject * inv_logit(p[5]);
          y = ${step};
          target += log(y[2]);
        }
      }`;
    const solved = `${call("absorb", "y", "3 * dose", "{3.0 * dose + 3}", "a, b")}[1]`;
    return agree(ABSORPTION, 5, doses(solved), doses("absorbed(3, y, a, b)"));
  });

  test("logistic growth at a rate that varies in time, from mixed arguments", () =>
    agree(
      `vector grow(real t, vector y, matrix m, array[] int at, tuple(real, real) size) {
        return (m[at[1], at[2]] + cos(t)) * y * (1 - y[1] / (size.1 * size.2));
      }`,
      3,
      `target += ${call("grow", "[exp(p[1])]'", 0, "{4.0}", "[[0, p[2]]], {1, 2}, (5.0, exp(p[3]))")}[1, 1];`,
      `real size = 5 * exp(p[3]);
       target += size / (1 + (size / exp(p[1]) - 1) * exp(-4 * p[2] - sin(4)));`,
    ));

  test("slopes that move while the values rest", () =>
    agree(
      "vector spin(real t, vector y) { return [y[2], -y[1]]'; }",
      1,
      `target += ${call("spin", "[p[1] - 0.1, 0]'", 0, "{20.0}")}[1, 1];`,
      "target += (p[1] - 0.1) * cos(20);",
      1e-6,
    ));

  test("an infusion that stops at a known time", () =>
    agree(
      "vector infuse(real t, vector y, real k) { return (t < 1.5 ? 2.0 : 0.0) - k * y; }",
      1,
      `target += ${call("infuse", "[0]'", 0, "{3.0}", "exp(p[1])")}[1, 1];`,
      "real k = exp(p[1]); target += 2 / k * (1 - exp(-1.5 * k)) * exp(-1.5 * k);",
    ));

  test("a large one that starts late, and a first time that only rounding parts from the start", () =>
    agree(
      "vector infuse(real t, vector y, real k) { return (t > 5000 ? 1e4 : 0.0) - k * y; }",
      1,
      `target += ${call("infuse", "[0]'", 0.3, "{0.1 + 0.2, 5001}", "exp(p[1])")}[2, 1];`,
      "real k = exp(p[1]); target += 1e4 / k * (1 - exp(-k));",
    ));

  test.each([
    ["square(y)", /must not blow up/],
    ["[1 / (1.5 - t)]'", /must not blow up/],
    ["-1 ./ y", /must not blow up|limit of steps/],
    ["[1e4 * cos(1e7 * t)]'", /limit of steps/],
    ["[normal_lpdf(0 | 0, 1 - t)]'", /sigma must be above 0|blow up/],
    ["checked(y)", /reject\("too large"\)/],
  ])("y′ = %s fails: a point is rejected, and data are refused", async (rate, words) => {
    const functions = `
      vector checked(vector y) { if (y[1] > 2) reject("too large"); return y; }
      vector f(real t, vector y) { return ${rate}; }`;
    const solve = (start) =>
      `target += ${solver}(f, [${start}]', 0, {2.0}, 1e-8, 1e-8, 20000)[1, 1];`;
    const program = await overParameters(functions, 1, solve("p[1]"));
    expect(program.at([1]).logDensity).toBe(-Infinity);
    await expect(overParameters(functions, 1, solve(1))).rejects.toThrow(words);
  });

  test("a power of a state that starts at 0", () =>
    agree(
      "vector rise(real t, vector y, real h) { return [1, y[1] ^ h]'; }",
      1,
      `target += ${call("rise", "[0, 0]'", 0, "{2.0}", "2 + exp(p[1])")}[1, 2];`,
      "real h = 3 + exp(p[1]); target += 2 ^ h / h;",
    ));

  test("a solve inside another's function", () =>
    agree(
      `vector decay(real t, vector y, real k) { return -k * y; }
       vector outer(real t, vector y, real k) { return ${call("decay", "[1]'", -1, "{t}", "k")}[1]; }`,
      1,
      `target += ${call("outer", "[0]'", 0, "{1.0}", "exp(p[1])")}[1, 1];`,
      "real k = exp(p[1]); target += (exp(-k) - exp(-2 * k)) / k;",
    ));

  test("a solve that would fail, in a branch that is not taken", () =>
    agree(
      "vector explode(real t, vector y) { return square(y); }",
      1,
      `target += p[1] > 0 ? 3 * p[1] : ${call("explode", "[1 + p[1]]'", 0, "{2.0}")}[1, 1];`,
      "target += 3 * p[1];",
    ));

  test("in transformed data, transformed parameters and generated quantities", async () => {
    const at = (a) => `${call("absorb", "[2, 0]'", 0, "{1.5}", a, 0.5)}[1, 2]`;
    const program = await compiled(
      `functions { ${ABSORPTION} }
       transformed data { real fixed = ${at(1)}; }
       parameters { real a; }
       transformed parameters { real moved = ${at("a")}; }
       model { a ~ normal(moved, 1); }
       generated quantities { real first = fixed; real later = ${at("2 * a")}; }`,
      {},
      { variables: ["first", "moved", "later"] },
    );
    const truth = (a) => (2 * a * (Math.exp(-0.75) - Math.exp(-1.5 * a))) / (a - 0.5);
    const { first, moved, later } = program.valuesAt([2]);
    expectClose([first, moved, later], [1, 2, 4].map(truth), 1e-8);
  });
});

describe("stiff equations", () => {
  test.each([
    ["ode_bdf_tol", 400],
    ["ode_rk45_tol", 2000],
  ])("with rates 100,000 apart, by %s in %i steps", async (solver, steps) => {
    const around = (solution) => `
      real a = 1e5 * exp(p[1]); real b = exp(p[2]); vector[2] y0 = [1 + p[3], 0.5]';
      array[3] real ts = {1e-5, 0.1, 3.0};
      ${solution}
      for (k in 1:3) target += y[k, 1] + k * y[k, 2];`;
    const [solved, exact] = await Promise.all(
      [
        `array[3] vector[2] y = ${solver}(absorb, y0, 0, ts, 1e-9, 1e-9, ${steps}, a, b);`,
        "array[3] vector[2] y; for (k in 1:3) y[k] = absorbed(ts[k], y0, a, b);",
      ].map((solution) => overParameters(ABSORPTION, 3, around(solution))),
    );
    expectSame(solved, exact, usualPoint(3), 1e-7);
  });

  test("Robertson's reactions", async () => {
    const program = await compiled(
      `functions {
         vector react(real t, vector y, vector k) {
           real slow = k[1] * y[1] - k[3] * y[2] * y[3];
           return [-slow, slow - k[2] * y[2] ^ 2, k[2] * y[2] ^ 2]';
         }
       }
       parameters { vector[3] k; }
       transformed parameters {
         array[2] vector[3] y = ode_bdf_tol(react, [1, 0, 0]', 0, {40, 1e11}, 1e-10, 1e-22, 10000, k);
       }
       model { target += y[1, 1]; }`,
      {},
      { variables: ["y"] },
    );
    const found = program.valuesAt([0.04, 3e7, 1e4]);
    // The second is the reference solution of the University of Bari's test set for IVP solvers.
    const published = [
      [0.7158270687, 0.9185534764e-5, 0.2841637457],
      [0.2083340149701255e-7, 0.8333360770334713e-13, 0.999999979166505],
    ];
    published.forEach((state, k) =>
      state.forEach((value, i) => expect(found[`y[${k + 1},${i + 1}]`] / value).toBeCloseTo(1, 7)),
    );
    expect(program.at([0.04, 3e7, 1e4]).logDensity).toBeCloseTo(published[0][0], 8);
  });
});

describe("bad input is an error that names the call", () => {
  const FUNCTIONS = `${ABSORPTION} vector short(real t, vector y) { return y[1:1]; }`;
  const absorb = (rest) => `ode_rk45(absorb, p, ${rest}, 1.0, 2.0)`;
  const controlled = (controls) => `ode_bdf_tol(absorb, p, 0, {1.0}, ${controls}, 1.0, 2.0)`;
  test.each([
    [absorb("0, {1.0, 3.0, 2.0}"), /ode_rk45: time 3 is 2, but must be no earlier than .*, 3/],
    [absorb("1, {1.0}"), /ode_rk45: time 1 is 1, but must be after the initial time, 1/],
    [absorb("0, {positive_infinity()}"), /ode_rk45: a time is Infinity/],
    [absorb("0, rep_array(1.0, 0)"), /ode_rk45: the list of times is empty/],
    ["ode_ckrk(short, p, 0, {1.0})", /ode_ckrk: the size of the function's result \(1\) .* \(2\)/],
    ["ode_adams(short, p[1:0], 0, {1.0})", /ode_adams: the initial state is empty/],
    ["ode_bdf(short, [not_a_number()]', 0, {1.0})", /ode_bdf: the initial state is NaN/],
    ["ode_bdf(short, rep_vector(p[1], 501), 0, {1.0})", /equations of ode_bdf/],
    [controlled("0, 1e-6, 10"), /ode_bdf_tol: the relative tolerance is 0/],
    [controlled("1e-6, -1, 10"), /ode_bdf_tol: the absolute tolerance is -1/],
    [controlled("1e-6, 1e-6, 0"), /ode_bdf_tol: the limit of steps is 0/],
  ])("%s", (call, words) =>
    expect(overParameters(FUNCTIONS, 2, `target += ${call}[1, 1];`)).rejects.toThrow(words),
  );

  test("but times that a parameter puts out of order reject the point", async () => {
    const program = await overParameters(
      FUNCTIONS,
      2,
      `target += ${absorb("0, {p[1], 1}")}[1, 1];`,
    );
    const densities = [-1, 0.5, 2].map((time) => program.at([time, 1]).logDensity);
    expect(densities).toEqual([-Infinity, expect.closeTo(0.5 * Math.exp(-0.5), 5), -Infinity]);
  });
});
