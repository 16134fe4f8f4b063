// The Stan language, against closed forms and the rules of its Reference Manual.

import { execFileSync } from "node:child_process";
import { describe, expect, test } from "vitest";
import { compiled, expectClose } from "./support/stan.js";

const ONE = "parameters { real x; } model { x ~ std_normal(); }";
const POINTS = [-1.3, -0.4, 0.35, 0.8, 1.7, 2.6];
const { abs, exp, log, sqrt } = Math;
const logNormal = (y, mean, sd = 1) => -(((y - mean) / sd) ** 2) / 2 - log(sd * sqrt(2 * Math.PI));
const logistic = (y) => 1 / (1 + exp(-y));

const generating = (statements, functions = "", options = {}) =>
  compiled(`functions { ${functions} } ${ONE} generated quantities { ${statements} }`, {}, options);
const warningsOf = ({ model }) => model.program.warnings.map(({ message }) => message).join("\n");

/** One variable's reported values, in which the first index runs fastest. */
function valuesOf(values, variable) {
  const names = Object.keys(values).filter((name) => /^\w+/.exec(name)[0] === variable);
  return names.map((name) => values[name]);
}

/** `truths(x)` gives the values of some generated quantities. */
async function expectGenerated(statements, truths, functions) {
  const program = await generating(statements, functions);
  for (const x of POINTS) {
    const values = program.valuesAt([x]);
    for (const [name, truth] of Object.entries(truths(x)))
      expectClose(valuesOf(values, name), [truth].flat().map(Number), 1e-13, `${name} at ${x}`);
  }
}

/** The log density of one free parameter is `truth(x)`, and its gradient that function's slope. */
function expectLogDensity(program, truth) {
  for (const x of POINTS) {
    const { logDensity, gradient } = program.at([x]);
    if (truth(x) === -Infinity) expect(logDensity, `at ${x}`).toBe(-Infinity);
    else {
      expectClose([logDensity], [truth(x)], 1e-12, `the log density at ${x}`);
      expectClose(gradient, [(truth(x + 1e-5) - truth(x - 1e-5)) / 2e-5], 1e-7, `slope at ${x}`);
    }
  }
}

async function expectModel(statements, truth, functions = "") {
  const code = `functions { ${functions} } parameters { real x; } model { ${statements} }`;
  expectLogDensity(await compiled(code), truth);
}

describe("blocks and types", () => {
  test("every block runs, and sees those before it", async () => {
    const program = await compiled(
      `functions { real twice(real a) { return 2 * a; } }
       data { int N; vector[N] y; }
       transformed data { real centre = mean(y); }
       parameters { real<lower=0> s; }
       transformed parameters { real width = twice(s); }
       model { real shifted = centre + 1; y ~ normal(shifted, width); }
       generated quantities { real shifted = width + centre; }`,
      { N: 2, y: [1, 5] },
    );
    expectLogDensity(program, (u) => u + logNormal(1, 4, 2 * exp(u)) + logNormal(5, 4, 2 * exp(u)));
    expect(program.valuesAt([0])).toEqual({ s: 1, width: 2, shifted: 5 });
  });

  test("free parameters run along an array's rows and down a matrix's columns", async () => {
    const { model, valuesAt } = await compiled(
      "parameters { array[2, 2] real a; matrix[2, 2] m; array[2] row_vector[2] r; vector[0] none; }",
    );
    const places = ["[1,1]", "[2,1]", "[1,2]", "[2,2]"];
    expect(model.names).toEqual(["a", "m", "r"].flatMap((name) => places.map((at) => name + at)));
    const values = valuesAt([1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12]);
    expect(Object.values(values)).toEqual([1, 3, 2, 4, 5, 6, 7, 8, 9, 11, 10, 12]);
  });

  test("bounds may be containers, infinite, or other parameters", async () => {
    const program = await compiled(
      `data { vector[2] least; }
       parameters {
         vector<lower=least>[2] a;
         real<lower=a[1], upper=a[1] + 4> b;
         array[1] real<offset=b, multiplier=a[1]> c;
       }`,
      { least: [1, "-inf"] },
    );
    const u = [0.5, -2, 0.3, 1.5];
    const [a, share] = [1 + exp(0.5), logistic(0.3)];
    const b = a + 4 * share;
    expectClose(Object.values(program.valuesAt(u)), [a, -2, b, b + 1.5 * a], 1e-14);
    expectClose([program.at(u).logDensity], [0.5 + log(4 * share * (1 - share) * a)], 1e-14);
  });

  test("each constrained type has its number of free parameters, and passes its own check", async () => {
    const types = {
      "simplex[4]": 3,
      "unit_vector[3]": 3,
      "ordered[3]": 3,
      "positive_ordered[2]": 2,
      "sum_to_zero_vector[4]": 3,
      "sum_to_zero_matrix[3, 4]": 6,
      "row_stochastic_matrix[2, 3]": 4,
      "column_stochastic_matrix[2, 3]": 3,
      "corr_matrix[3]": 3,
      "cov_matrix[3]": 6,
      "cholesky_factor_corr[3]": 3,
      "cholesky_factor_cov[3, 2]": 5,
    };
    const each = (make) => Object.keys(types).map(make).join(" ");
    const { model, at } = await compiled(
      `parameters { ${each((type, i) => `array[2] ${type} p${i};`)} }
       transformed parameters { ${each((type, i) => `${type} copy${i} = p${i}[2];`)} }`,
    );
    const counts = Object.keys(types).map(
      (_, i) => model.program.coordinates.filter((name) => name.startsWith(`p${i}[1]`)).length,
    );
    expect(counts).toEqual(Object.values(types));
    const point = Array.from({ length: model.dimension }, (_, i) => Math.sin(i));
    expect(at(point).logDensity).toBeGreaterThan(-Infinity);
  });

  test("tuples are data, parameters, results and targets of assignment", async () => {
    const program = await compiled(
      `functions { tuple(real, real) both(tuple(real, int) t) { return (t.1 + t.2, t.1 * t.2); } }
       data { array[2] tuple(int, vector[2]) d; }
       parameters { tuple(real<lower=0>, array[2] tuple(real, real<upper=0>)) p; }
       generated quantities {
         real a; real b;
         (a, b) = both((p.2[2].1, d[2].1));
         tuple(int, tuple(real, vector[2])) t = (1, (a, d[1].2));
         t.2.2[2] = b;
       }`,
      {
        d: [
          { 1: 7, 2: [1, 2] },
          { 1: 3, 2: [5, 6] },
        ],
      },
    );
    expect(Object.entries(program.valuesAt([0, 4, 0, 5, 0]))).toEqual(
      Object.entries({
        ...{ "p.1": 1, "p.2[1].1": 4, "p.2[1].2": -1, "p.2[2].1": 5, "p.2[2].2": -1 },
        ...{ a: 8, b: 15, "t.1": 1, "t.2.1": 8, "t.2.2[1]": 1, "t.2.2[2]": 15 },
      }),
    );
  });

  test("integers divide towards zero until they are promoted, and operators bind as in Stan", () =>
    expectGenerated(
      `array[5] int whole = {-7 %/% 2, -7 % 2, 7 / 2, !3, 1_000};
       real seven = 7;
       array[2] real promoted = {7, 9};
       array[5] real halves = {seven / 2, half(7), promoted[1] / 2, widen(7) / 2, (1 ? 7 : 0.5) / 2};
       array[6] real bound = {-2 ^ 2, 2 ^ 3 ^ 2, 2 ^ -1, 1 + 2 * 3 < 8 == 1, 1 || 0 && 0, 7 / 2 * x};
       int stepped = (7 + 2 * (x > 0)) %/% 2;
       vector[2] v = [x, 2]';
       v += 1; v -= [0, 1]'; v *= 6; v /= 2; v .*= v; v ./= [3, 4]';`,
      (x) => ({
        whole: [-3, -1, 3, 0, 1000],
        halves: Array(5).fill(3.5),
        bound: [-4, 512, 0.5, 1, 1, 3 * x],
        stepped: x > 0 ? 4 : 3,
        v: [3 * (x + 1) ** 2, 9],
      }),
      "real half(real a) { return a / 2; } real widen(int k) { return k; }",
    ));
});

describe("indices", () => {
  const CONTAINERS = `vector[4] v = [1, 2, 3, x]'; matrix[2, 3] m = [[1, 2, 3], [4, 5, x]];
    array[2, 3] real a = {{1, 2, 3}, {4, 5, x}}; array[2] matrix[2, 3] z = {m, 10 * m};`;

  test("every form reads", () =>
    expectGenerated(
      `${CONTAINERS}
       vector[3] listed = v[{4, 1, 1}]; vector[2] between = v[2:3]; vector[2] from = v[3:];
       vector[1] to = v[:1]; vector[4] all = v[:]; vector[4] blank = v[];
       int empty = size(v[3:2]) + size(v[5:]) + rows(m[2:1]);
       row_vector[3] one_row = m[2]; vector[2] one_column = m[:, 3];
       matrix[2, 2] corner = m[{2, 1}, 2:]; row_vector[2] part = m[1, {3, 1}];
       array[2] real across = a[:, 2]; array[3] real chained = a[:][2]; real twice = v[2:][3];
       array[2] row_vector[2] deep = z[{2, 1}, 2, :2];`,
      (x) => ({
        ...{ listed: [x, 1, 1], between: [2, 3], from: [3, x], to: 1, empty: 0 },
        ...{ all: [1, 2, 3, x], blank: [1, 2, 3, x], one_row: [4, 5, x], one_column: [3, x] },
        ...{ corner: [5, 2, x, 3], part: [3, 1], across: [2, 5], chained: [4, 5, x], twice: x },
        deep: [40, 4, 50, 5],
      }),
    ));

  test("every form assigns, and the last of a repeated index wins", () =>
    expectGenerated(
      `${CONTAINERS}
       v[{1, 1, 2}] = [7, 8, 9]'; v[4:] = [2 * x]'; v[3:2] = v[2:1];
       m[1] = [0, -1, -2]; m[:, 2] = [x, 8]'; m[2, {3, 1}] = [6, 7];
       a[:, 1] = {x, 0}; a[2][2:] = {8, 9};
       z[1, :, :2] = [[0, 0], [0, x]]; z[{2, 1}, 1, 3] = {-1, -2}; z[2][2][1] += x;`,
      (x) => ({
        v: [8, 9, 3, 2 * x],
        m: [0, 7, x, 8, -2, 6],
        a: [x, 0, 2, 8, 3, 9],
        z: [0, 10, 0, 40 + x, 0, 20, x, 50, -2, -1, x, 10 * x],
      }),
    ));

  test("the right side is copied first, and no two variables share values", () =>
    expectGenerated(
      `${CONTAINERS}
       vector[4] before = v; v[2:] = v[:3];
       m[{2, 1}] = m; a = {a[2], a[1]}; a[1, 1] = 0;
       array[2] vector[4] copies = rep_array(before, 2); copies[1, 1] = 9;
       vector[4] returned = same(before); returned[1] = 9;
       tuple(vector[4], real) t = (before, 0); t.1[2] = 9;`,
      (x) => ({
        ...{ v: [1, 1, 2, 3], before: [1, 2, 3, x], m: [4, 1, 5, 2, x, 3], a: [0, 1, 5, 2, x, 3] },
        ...{ copies: [9, 1, 2, 2, 3, 3, x, x], returned: [9, 2, 3, x], t: [1, 9, 3, x, 0] },
      }),
      "vector same(vector v) { return v; }",
    ));

  test("an index may depend on a parameter, on either side", () =>
    expectGenerated(
      `${CONTAINERS}
       int k = 1 + (x > 0);
       real one = m[k, k + 1]; vector[4] sorted = v[sort_indices_asc(v)];
       matrix[2, 2] picked = m[{k, 1}, {3, k}]; array[2, 2] real inner = a[:, {k, 3}];
       v[k] = 0; m[:, {k, 3}] = [[6, 7], [8, 9]]; a[{k, 3 - k}, k] = {-1, -2};`,
      (x) => ({
        one: x > 0 ? x : 2,
        sorted: [1, 2, 3, x].sort((a, b) => a - b),
        picked: x > 0 ? [x, 3, 5, 2] : [3, 3, 1, 1],
        inner: x > 0 ? [2, 5, 3, x] : [1, 4, 3, x],
        v: x > 0 ? [1, 0, 3, x] : [0, 2, 3, x],
        m: x > 0 ? [1, 4, 6, 8, 7, 9] : [6, 8, 2, 5, 7, 9],
        a: x > 0 ? [1, 4, -2, -1, 3, x] : [-1, -2, 2, 5, 3, x],
      }),
    ));

  test("where such an index is out of range, the density is zero", () =>
    expectModel("vector[2] v = [x, 3 * x]'; v[(x > 0) + (x > 1)] *= 2; target += v;", (x) =>
      x < 0 ? -Infinity : x < 1 ? 5 * x : 7 * x,
    ));
});

describe("control", () => {
  test("loops and conditions on data", () =>
    expectGenerated(
      `real digits = 0; int turns = 0; int left = 3; int halvings = 0; int pairs = 0; real total = 0;
       for (i in 1:9) { if (i == 2) continue; else if (i > 4) break; digits = 10 * digits + i; }
       for (i in 3:2) digits = 0;
       for (i in 1:left) { left = 2; turns += 1; }
       { int n = 40; while (1) { n = n %/% 2; if (n == 0) break; if (n == 5) continue; halvings += 1; } }
       for (i in 1:3) for (j in 1:3) { if (j > i) break; pairs += 1; }
       for (v in {[1, 2]', [3, x]'}) for (e in v) total = 2 * total + e;
       real cells = 0; for (e in [[1, 2], [3, x]]) cells += e;
       array[1] int only = {4};
       int lazy = (0 && only[2]) + (1 || only[2]) + (1 ? 2 : only[2]);`,
      (x) => ({
        digits: 134,
        turns: 2,
        halvings: 4,
        pairs: 6,
        total: 22 + x,
        cells: 6 + x,
        lazy: 3,
      }),
    ));

  const series = (terms) => terms.reduce((sum, term) => sum + term, 0);
  test.each([
    [
      "if and else",
      "real y = 1; if (x < 0) y = x ^ 2; else if (x < 1) { y += x; target += 3 * x; } target += -y;",
      (x) => (x < 0 ? -x * x : x < 1 ? 2 * x - 1 : -1),
    ],
    [
      "?: on containers",
      "target += x > 0 ? [x, x ^ 2] : [1, x > -1 ? 3 * x : 0];",
      (x) => (x > 0 ? x + x * x : 1 + (x > -1 ? 3 * x : 0)),
    ],
    [
      "&&, || and !",
      "target += x * (x > 0 && x < 1) + 2 * x * (x < -1 || x > 2) + 4 * x * !(x > 1);",
      (x) => x * (x > 0 && x < 1) + 2 * x * (x < -1 || x > 2) + 4 * x * !(x > 1),
    ],
    [
      "break and continue",
      "for (i in 1:4) { if (x < i - 2) break; if (x > i) continue; target += i * x; }",
      (x) => series([1, 2, 3, 4].map((i) => (x >= i - 2 && x <= i ? i * x : 0))),
    ],
    [
      "a break of the inner loop alone",
      "for (i in 1:2) { for (j in 1:2) { if (x < j) break; target += i * x; } target += x ^ 2; }",
      (x) => 3 * x * ((x >= 1) + (x >= 2)) + 2 * x * x,
    ],
    [
      "continue in a while loop",
      "int i = 0; while (i < 3) { i += 1; if (x < i - 1) continue; target += x; }",
      (x) => x * ((x >= 0) + (x >= 1) + (x >= 2)),
    ],
    [
      "NaN on the side not taken",
      "real y = x > 0 ? sqrt(x) : log(-x); if (x > 1 && log(x - 1) < 0) y += log(x - 1); target += y;",
      (x) => (x > 0 ? sqrt(x) : log(-x)) + (x > 1 && x < 2 ? log(x - 1) : 0),
    ],
    [
      "a failed constraint on the side not taken",
      "if (x > 0) 1 ~ normal(0, x); else target += x;",
      (x) => (x > 0 ? logNormal(1, 0, x) : x),
    ],
    [
      "one name for two locals",
      "if (x > 0) { vector[2] v = [x, x]'; target += v; } else { real v; v = x; target += 3 * v; }",
      (x) => (x > 0 ? 2 * x : 3 * x),
    ],
  ])("on a parameter: %s", (_, statements, truth) => expectModel(statements, truth));

  test("on a parameter: an early return, from a loop and from a void function", () =>
    expectModel(
      "target += first_above(x); add_lp(x);",
      (x) => (x < 2 ? Math.max(0, Math.ceil(x)) * x + 1 : -x) + (x < 0 ? 0 : sqrt(x)),
      `vector first_above(real x) { for (i in 0:2) if (i > x) return [i * x, 1]'; return [-x, 0]'; }
       void add_lp(real x) { if (x < 0) return; target += sqrt(x); }`,
    ));
});

describe("functions", () => {
  test("overloads are chosen by type, with the fewest promotions, and functions recurse", () =>
    expectGenerated(
      `array[7] real chosen = {f(1), f(x), f([x]'), f(1, 2), f({1, 2}), f((1, x)), exp(1, 2)};
       real built_in = exp(x); real cube = power(x, 3); int parity = is_even(7);`,
      (x) => ({ chosen: [1, 2, 3, 4, 5, 6, 7], built_in: exp(x), cube: x ** 3, parity: 0 }),
      `real f(int a) { return 1; } real f(real a) { return 2; } real f(vector a) { return 3; }
       real f(real a, real b) { return 4; } real f(array[] real a) { return 5; }
       real f(tuple(real, real) a) { return 6; } real exp(real a, real b) { return 7; }
       real power(real a, int n) { return n == 0 ? 1 : a * power(a, n - 1); }
       int is_odd(int n);
       int is_even(int n) { return n == 0 || is_odd(n - 1); }
       int is_odd(int n) { return n != 0 && is_even(n - 1); }`,
    ));

  const WAITING = `real wait_lpdf(real y, real rate) { return exponential_lupdf(y | rate); }
    real wait_lpdf(vector y, real rate) { return 0; }
    real wait_lcdf(real y, real rate) { return log1m_exp(-rate * y); }
    real wait_lcdf(vector y, real rate) { return 0; }
    real wait_lccdf(real y, real rate) { return -rate * y; }`;

  test("a density of the user's is truncated on either side, or both", () =>
    expectModel(
      "real r = exp(x); 2 ~ wait(r) T[1, ]; 2 ~ wait(r) T[ , 3]; 2 ~ wait(r) T[1, 3];",
      (x, r = exp(x)) => 3 * (x - 2 * r) + r - log(1 - exp(-3 * r)) - log(exp(-r) - exp(-3 * r)),
      WAITING,
    ));

  test("truncation is vectorised, includes a discrete bound, and is zero outside", async () => {
    const mass = (k, rate) => (rate ** k * exp(-rate)) / [1, 1, 2, 6][k];
    const between = (mean) => logistic(2 - mean) - logistic(-1 - mean);
    const density = (y) => log(logistic(y) * logistic(-y));
    await expectModel(
      "{1, 3} ~ poisson(exp(x)) T[1, 3]; [x, 0] ~ logistic([1, x], 1) T[-1, 2];",
      (x, rate = exp(x)) =>
        x < -1 || x > 2
          ? -Infinity
          : log(
              (mass(1, rate) * mass(3, rate)) /
                (mass(1, rate) + mass(2, rate) + mass(3, rate)) ** 2,
            ) +
            (density(x - 1) + density(x) - log(between(1) * between(x))),
    );
  });

  test("a truncation inside a for-each loop leaves the loop's container alone", () =>
    expectModel("for (y in {1, 2, 2}) y ~ exponential([exp(x), 1]) T[0, 3];", (x) => {
      const each = (rate) => 3 * log(rate) - 5 * rate - 3 * log(1 - exp(-3 * rate));
      return each(exp(x)) + each(1);
    }));

  test("reduce_sum takes an overloaded density under either of its names", () =>
    expectModel(
      "target += reduce_sum(part_lupmf, {1, 2}, 1, x, 2) + reduce_sum_static(part_lpmf, {4}, 1, [x]');",
      (x) => 10 * x,
      `real part_lpmf(array[] int y, int first, int last, real a, real b) { return a * b * sum(y); }
       real part_lpmf(array[] int y, int first, int last, vector a) { return a[1] * sum(y); }`,
    ));

  test("_lp and _jacobian functions add to the target, and target() reads it", async () => {
    const program = await compiled(
      `functions {
         real above_jacobian(real u, real least) { jacobian += u; return least + exp(u); }
         real pull_lp(real y) { target += -y; return target(); }
       }
       parameters { real u; }
       transformed parameters { real y = above_jacobian(u, 1); real so_far = pull_lp(y); }
       model { if (u > 0) { target += u; target += target(); } }`,
    );
    const early = (u) => u - 1 - exp(u);
    expectLogDensity(program, (u) => (u > 0 ? 2 * (early(u) + u) : early(u)));
    expect(program.valuesAt([0])).toEqual({ u: 0, y: 2, so_far: -2 });
  });

  test("transformed data draw the same random numbers each time", async () => {
    const code = `functions { real shifted_rng(real by) { return by + std_normal_rng(); } }
      transformed data { vector[400] z; for (i in 1:400) z[i] = shifted_rng(3); }
      ${ONE} generated quantities { real centre = mean(z); real spread = sd(z); }`;
    const [first, second] = [await compiled(code), await compiled(code)];
    expect(second.model).toEqual(first.model);
    const { centre, spread } = first.valuesAt([0]);
    expect(abs(centre - 3)).toBeLessThan(4 / sqrt(400));
    expect(abs(spread - 1)).toBeLessThan(4 / sqrt(800));
  });
});

describe("statements with effects", () => {
  test("reject, fatal_error, −∞ and a failed constraint make the density zero", async () => {
    const program = await compiled(
      `functions { void check(real x) { if (x < -1) reject("too low: ", x); } }
       parameters { real x; }
       transformed parameters { real<upper=4> twice = 2 * x; }
       model {
         check(x);
         if (x > 0 && x < 0.5) fatal_error("a gap");
         target += x > 1 ? negative_infinity() : x;
       }`,
    );
    expectLogDensity(program, (x) => (x < -1 || (x > 0 && x < 0.5) || x > 1 ? -Infinity : x));
    expect(program.model.program.walls).toEqual([
      "twice must be at most its upper bound",
      'the program must not reach reject("too low: ?")',
      'the program must not reach fatal_error("a gap")',
    ]);
  });

  test("target += sums any container, and profile changes nothing", () =>
    expectModel(
      `target += {[[x, 1], [2, x]], [[x, 0], [0, 0]]};
       for (i in 1:3) profile("loop") { if (i == 3) break; target += i * x; }`,
      (x) => 6 * x + 3,
    ));

  test("what is printed comes back as a warning, and its operands always run", async () => {
    const program = await compiled(
      `functions { int add_lp(real x) { target += x; return 1; } }
       transformed data { print("é ", [[1, 2], [3, 4]], (1, 2.5), linspaced_int_array(12, 1, 12)); }
       parameters { real x; }
       model { for (i in 1:20) print(add_lp(x), " at ", x); }`,
    );
    expectLogDensity(program, (x) => 20 * x);
    expect(warningsOf(program)).toContain(
      '"é [[1, 2], [3, 4]](1, 2.5)[1, 2, 3, 4, 5, 6, 7, 8, 9, 10, …]", "1 at ?"',
    );
  });

  test("#include takes its text from the options, at any depth", async () => {
    const includes = {
      "lib/outer.stan": "functions {\n#include inner.stan\n}",
      "inner.stan": "real triple(real a) { return 3 * a; }",
    };
    const code = '#include "lib/outer.stan"\nparameters { real x; } model { target += triple(x); }';
    expectLogDensity(await compiled(code, {}, { includes }), (x) => 3 * x);
  });
});

describe("generated quantities", () => {
  test("only those that a draw reaches are left out, and they are named", async () => {
    const program = await generating(
      `real drawn = noisy_rng(x); real derived = drawn + 1;
       int guarded = 0; if (drawn > 0) guarded = 1;
       int stopped = 0; for (i in 1:3) { stopped += 1; if (bernoulli_rng(0.5)) break; }
       vector[2] fitted; vector[2] replicated;
       for (n in 1:2) { real mu = n * x; fitted[n] = mu; replicated[n] = normal_rng(mu, 1); }
       real first; real second = 0;
       { real t = std_normal_rng(); for (e in {t}) first = e; }
       { real t = 3 * x; for (e in {t, t}) second += e; }`,
      "real noisy_rng(real a) { return normal_rng(a, 1); }",
    );
    expect(program.valuesAt([2])).toEqual({ x: 2, "fitted[1]": 2, "fitted[2]": 4, second: 12 });
    expect(program.model.program.warnings.map(({ code }) => code)).toEqual(["left-out"]);
    expect(warningsOf(program)).toMatch(
      /drawn, derived, guarded, stopped, replicated, first: .*_rng/,
    );
  });

  test("those that cannot be computed, or are never set, are named too", async () => {
    const program = await generating(
      `complex z = to_complex(x, 1); real total = sum(rep_vector(1, 1 + (x > 0)));
       vector[2] half; half[1] = x; int never; real<lower=1> low = 0; vector[101] wide = rep_vector(x, 101);`,
    );
    expect(program.model.names).toEqual(["x", "half[1]"]);
    expect(program.model.program.unlisted).toEqual(["wide"]);
    for (const words of [/z: A complex/, /total: Letting/, /half\[2\], never: /, /low is 0/])
      expect(warningsOf(program)).toMatch(words);
  });

  test("a comparison with NaN is false, even where the bounds of a number would settle it", async () => {
    const { valuesAt } = await compiled(`parameters { real x; } model { x ~ std_normal(); }
      generated quantities {
        int a = sqrt(x - 1) >= 0, b = -1 < exp(log(x)), c = inv_logit(log(x)) <= 1, d = exp(x) > 0;
      }`);
    expect(valuesAt([-2])).toEqual({ x: -2, a: 0, b: 0, c: 0, d: 1 });
    expect(valuesAt([2])).toEqual({ x: 2, a: 1, b: 1, c: 1, d: 1 });
  });

  test("a failure there makes them NaN, and leaves the density alone", async () => {
    const program = await generating(
      `real<upper=1> small = x; real plain = x; check(x); print("done");
       if (std_normal_rng() > 9) reject("rare");`,
      'void check(real x) { if (x < 0) reject("negative"); }',
    );
    expectLogDensity(program, (x) => logNormal(x, 0));
    expect([-1, 0.5, 2].map((x) => program.valuesAt([x]))).toEqual([
      { x: -1, small: NaN, plain: NaN },
      { x: 0.5, small: 0.5, plain: 0.5 },
      { x: 2, small: NaN, plain: 2 },
    ]);
    expect(warningsOf(program)).toMatch(/a reject .* needs an _rng function[^]*printed "done"/);
  });

  test("`variables` gives whole variables, members and single values, in its order, once each", async () => {
    const program = await generating(
      `vector[101] wide = linspaced_vector(101, 1, 101) * x; matrix[2, 2] m = [[1, 2], [3, x]];
       tuple(real, vector[2]) t = (x, [5, 6]'); real drawn = std_normal_rng();`,
      "",
      { variables: ["m[2, 1]", "wide[101]", "t.2", "m", "x"] },
    );
    expect(program.model.names).toEqual(
      "m[2,1] wide[101] t.2[1] t.2[2] m[1,1] m[1,2] m[2,2] x".split(" "),
    );
    expect(Object.values(program.valuesAt([4]))).toEqual([3, 404, 5, 6, 1, 2, 4, 4]);
    expect(warningsOf(program)).toBe("");
  });
});

test("data may be typed arrays, booleans, words for non-finite numbers, or absent if empty", async () => {
  const program = await compiled(
    `data {
       array[2] int k; vector[2] v; matrix[2, 3] m; array[2, 1] row_vector[2] r; int flag; int big;
       array[4] real odd; vector[0] absent; matrix[0, 3] flat; array[2, 0] int hollow;
     }
     ${ONE}
     generated quantities {
       array[7] real seen = {k[2], v[2], m[1, 3], r[2, 1, 1], flag, big, cols(flat) + size(hollow)};
       array[4] int kinds = {is_nan(odd[1]), odd[2] > 1e308, odd[3] < -1e308, is_inf(odd[4])};
     }`,
    {
      ...{ k: Int32Array.of(1, 2), v: Float32Array.of(0, 0.5), r: [[[1, 2]], [[3, 4]]] },
      ...{ m: [Float64Array.of(1, 2, 7), [4, 5, 6]], flag: true, big: 9n, unused: "ignored" },
      ...{ odd: ["NaN", "Inf", "-Infinity", Infinity], flat: [], hollow: [[], []] },
    },
  );
  const values = program.valuesAt([0]);
  expect(valuesOf(values, "seen")).toEqual([2, 0.5, 7, 3, 1, 9, 5]);
  expect(valuesOf(values, "kinds")).toEqual([1, 1, 1, 1]);
});

test("loading the compiler leaves no globals and no handlers on the process", () => {
  const script = `
    const { stanModel } = await import("./dist/stan.js");
    const state = () => [
      Reflect.ownKeys(globalThis).map(String),
      process.eventNames().map((name) => [String(name), process.listenerCount(name)]),
    ];
    const before = state();
    await stanModel(${JSON.stringify(ONE)});
    console.log(JSON.stringify([before, state()]));`;
  const flags = ["--input-type=module", "-e", script];
  const [before, after] = JSON.parse(execFileSync(process.execPath, flags, { encoding: "utf8" }));
  expect(after).toEqual(before);
});
