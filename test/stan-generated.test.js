// What a Stan program gives at a draw: its values, the loops, indices and sizes that depend on one,
// and its failures.

import { describe, expect, test } from "vitest";
import { createDensity, estimateSync, sample } from "../src/index.ts";
import { chooseQuantities } from "../src/models/quantities.ts";
import { toPortable } from "../src/run/job.ts";
import { stanModel } from "../src/stan/index.ts";
import { Generator } from "../src/wasm/generator.ts";
import { expectAgreement } from "./support/expect.js";
import { drawsOf } from "./support/stan-draws.js";

const ONE = "parameters { real mu; } model { mu ~ normal(1, 1); }";
/** The mean of a standard normal variable above 0. */
const HALF_MEAN = Math.sqrt(2 / Math.PI);

/** The draws at mu = 0. */
function generate(body, { before = "", ...options } = {}) {
  return drawsOf(`${before} ${ONE} generated quantities { ${body} }`, { point: [0], ...options });
}

function expectMeans({ of }, truths) {
  const columns = Object.keys(truths).map((name) => of[name]);
  const mean = columns.map((x) => x.reduce((a, b) => a + b) / x.length);
  const standardError = columns.map(
    (x, j) => Math.sqrt(x.reduce((total, y) => total + (y - mean[j]) ** 2, 0)) / x.length,
  );
  const bounds = Object.values(truths).map((truth) => 0.03 * (1 + Math.abs(truth)));
  expectAgreement(
    { names: Object.keys(truths), mean, standardError },
    Object.values(truths),
    bounds,
  );
}

/** At every draw, each of the values is what its function makes of the draw's values. */
function expectEach({ of }, rules) {
  for (const [name, rule] of Object.entries(rules))
    expect(of[name], name).toEqual(of[name].map((_, n) => rule((other) => of[other][n])));
}

describe("the values", () => {
  const CODE = `parameters { real<lower=0> s; }
    transformed parameters { vector[150] long = rep_vector(s, 150); }
    generated quantities {
      array[2] row_vector[2] r = {[1, 2], [3, s]};
      tuple(int, real) t = (bernoulli_rng(0.5), normal_rng(0, s));
      array[0] int none; real unset; real zero = -(s - 1);
    }`;

  test("are all there, in Stan's order, with the integers marked", async () => {
    const { names, isInteger, of } = await drawsOf(CODE, { point: [0], count: 1 });
    expect(names.slice(0, 3)).toEqual(["s", "long[1]", "long[2]"]);
    const rest = names.slice(151);
    expect(rest).toEqual(["r[1,1]", "r[2,1]", "r[1,2]", "r[2,2]", "t.1", "t.2", "unset", "zero"]);
    expect(names.filter((_, j) => isInteger[j])).toEqual(["t.1"]);
    expect(["r[2,1]", "unset", "zero"].map((name) => of[name][0])).toEqual([3, NaN, 0]);
  });

  test("depend on the point, the seed, the chain and the draw, and on nothing else", async () => {
    const model = await stanModel(CODE);
    const [all, few] = [undefined, ["t.2", "s"]].map(
      (names) => new Generator(chooseQuantities(model, names)),
    );
    const at = (...place) => all.draw([0], ...place)[156];
    expect(new Set([at(1, 0, 0), at(2, 0, 0), at(1, 1, 0), at(1, 0, 1), at(1, 0, 0)]).size).toBe(4);
    expect([...few.draw([0], 1, 0, 1)]).toEqual([at(1, 0, 1), 1]);
    expect(() => chooseQuantities(model, ["lung"])).toThrow(/Did you mean "long"/);
    expect(() => chooseQuantities(model, ["r[3,1]"])).toThrow(/r has no such value/);
  });

  test("are not compiled for an estimate, and what is refused spoils nothing else", async () => {
    const model = await stanModel(`${ONE} generated quantities {
      real a = normal_rng(mu, 1); real b = get_real(to_complex(a, 1)); }`);
    const job = { model, observables: ["position"] };
    expect(Object.keys(toPortable(job).model.program)).not.toContain("quantities");
    const { names, warnings } = chooseQuantities(model);
    expect(names).toEqual(["mu", "a"]);
    expect(warnings).toEqual([{ code: "left-out", message: expect.stringMatching(/leave out b/) }]);
    expect(() => chooseQuantities(model, ["b"])).toThrow(/not supported/);
  });

  test("that are too large fail only the draws", async () => {
    const code = `${ONE} generated quantities { real y; { vector[30000000] v; y = normal_rng(v[1], 1); } }`;
    const model = JSON.parse(JSON.stringify(await stanModel(code)));
    expect(model.names).toEqual(["mu"]);
    await expect(sample(model)).rejects.toMatchObject({
      code: "too-large",
      message: expect.stringMatching(/Computing y .*variables/),
    });
    expect(chooseQuantities(await stanModel(code, {}, { variables: ["mu"] })).names).toEqual([
      "mu",
    ]);
  });

  test("equal calls are different draws, in a function and in a vector too", async () => {
    const draws = await generate(
      `real a = square(normal_rng(mu, 1) - normal_rng(mu, 1)); real b = square(f_rng() - f_rng());
       real c = square(sum(normal_rng(rep_vector(mu, 4), 1)));`,
      { before: "functions { real f_rng() { return std_normal_rng(); } }" },
    );
    expectMeans(draws, { a: 2, b: 2, c: 4 });
  });
});

describe("what depends on a draw", () => {
  test("while loops, with break, continue and return, nested and in branches", async () => {
    const before = `functions {
      vector pair_rng(real m) { while (1) { real y = normal_rng(m, 1); if (y > 0) return [y, -y]'; } return [0, 0]'; }
      real again_rng() { real y = std_normal_rng(); return y > 0 ? y : again_rng(); } }`;
    const draws = await generate(
      `real a = -1; int tries = 0; while (a < 0) { a = normal_rng(mu, 1); tries += 1; }
       real b; while (1) { b = normal_rng(mu, 1); if (b < 0) continue; break; }
       vector[2] c = a > b ? pair_rng(mu) : [0, 0]';
       real d = again_rng();
       vector[15] e; int turns = 0;
       { int i = 1; while (i <= 15) { real y = -1; while (y < 0) { y = normal_rng(mu, 1); turns += 1; }
         if (bernoulli_rng(0.5)) { e[i] = y; i += 1; } } }
       real product = e[1] * e[2];
       int late = 0; real flag = 0; while (flag < 2) { if (flag > 0) late += 1; flag += bernoulli_rng(0.5); }`,
      { before },
    );
    const half = {
      a: HALF_MEAN,
      b: HALF_MEAN,
      "c[2]": -HALF_MEAN / 2,
      d: HALF_MEAN,
      "e[15]": HALF_MEAN,
    };
    expectMeans(draws, { ...half, tries: 2, turns: 60, product: HALF_MEAN ** 2, late: 2 });
  });

  test("for loops to a drawn count, from one, and left by one", async () => {
    const draws = await generate(
      `int n = poisson_rng(4); int total = 0; int odd = 0; int rest = 0; int first = 0; int found = find(n);
       for (i in 1:n) total += i;
       for (i in 1:n) { if (i > 5) break; if (i % 2 == 0) continue; odd += 1; }
       for (i in n:6) rest += 1;
       for (i in 1:100000000) { first = i; if (bernoulli_rng(0.01)) break; }`,
      {
        before:
          "functions { int find(int n) { for (i in 1:n) if (i * i > n) return i; return -1; } }",
      },
    );
    expectEach(draws, {
      total: (get) => (get("n") * (get("n") + 1)) / 2,
      odd: (get) => Math.ceil(Math.min(5, get("n")) / 2),
      rest: (get) => Math.max(0, 7 - get("n")),
      found: (get) => (get("n") < 2 ? -1 : Math.floor(Math.sqrt(get("n"))) + 1),
    });
    expectMeans(draws, { first: 100 });
  });

  test("indices, for reading and for writing, in short containers and in long ones", async () => {
    const before = `transformed data { matrix[5, 4] M = to_matrix(linspaced_vector(20, 1, 20), 5, 4);
      array[30] int ten; for (i in 1:30) ten[i] = 10 * i; array[2] vector[2] pairs = {[1, 2]', [3, 4]'}; }`;
    const draws = await generate(
      `int i = categorical_rng(uniform_simplex(5)); int j = discrete_range_rng(1, 4); int k = 1 + bernoulli_rng(0.5);
       real cell = M[i, j]; row_vector[4] across = M[i]; vector[2] down = M[{i, 1}, j];
       array[2] int tens = ten[{i + 20, j}]; real pair = pairs[k, 3 - k];
       matrix[5, 4] W = M; W[i, j] = 0; real left = sum(W);
       array[14] int order = linspaced_int_array(14, 1, 14);
       for (n in 1:14) { int m = discrete_range_rng(n, 14); int kept = order[n]; order[n] = order[m]; order[m] = kept; }
       real squares = dot_self(to_vector(order));
       array[3] real z = normal_rng(rep_vector(mu, 3), 1);
       real least = z[sort_indices_asc(z)[1]]; int place = rank(z, k);
       real mass = categorical_lpmf(k | [0.25, 0.75]'); real chance = poisson_cdf(j - 2 | 1);`,
      { before, count: 2000 },
    );
    const z = (get) => [1, 2, 3].map((n) => get(`z[${n}]`));
    expectEach(draws, {
      cell: (get) => get("i") + 5 * get("j") - 5,
      "across[3]": (get) => get("i") + 10,
      "down[2]": (get) => 5 * get("j") - 4,
      "tens[1]": (get) => 10 * get("i") + 200,
      pair: (get) => get("k") + 1,
      left: (get) => 210 - get("cell"),
      squares: () => 1015,
      least: (get) => Math.min(...z(get)),
      place: (get) => z(get).filter((x) => x < z(get)[get("k") - 1]).length,
    });
    const mass = Math.log(3 / 16) / 2;
    expectMeans(draws, { "order[1]": 7.5, "order[14]": 7.5, mass, chance: 5.5 / 4 / Math.E });
  });

  test("the order and the ranks of a long list, with ties", async () => {
    const { of } = await generate(
      `array[25] int x = poisson_rng(rep_vector(6, 25)); int k = discrete_range_rng(1, 25);
       array[25] int up = sort_indices_asc(x); array[25] int down = sort_indices_desc(x);
       array[25] int ranks; for (i in 1:25) ranks[i] = rank(x, i); int picked = rank(x, k);`,
      { count: 20 },
    );
    const places = Array.from({ length: 25 }, (_, i) => i + 1);
    for (let n = 0; n < 20; n++) {
      const [x, up, down, ranks] = ["x", "up", "down", "ranks"].map((name) =>
        places.map((i) => of[`${name}[${i}]`][n]),
      );
      expect(up).toEqual(places.toSorted((i, j) => x[i - 1] - x[j - 1]));
      expect(down).toEqual(places.toSorted((i, j) => x[j - 1] - x[i - 1]));
      expect(ranks).toEqual(x.map((own) => x.filter((other) => other < own).length));
      expect(of.picked[n]).toBe(ranks[of.k[n] - 1]);
    }
  });

  test("a Viterbi path is the best of all", async () => {
    const T = 5;
    const { of } = await generate(
      `array[${T}] real y = normal_rng(rep_vector(mu + 2, ${T}), 2); array[${T}] int path;
       { array[${T}, 3] int back; array[${T}, 3] real best;
         for (k in 1:3) best[1, k] = -square(y[1] - k);
         for (t in 2:${T}) for (k in 1:3) {
           best[t, k] = negative_infinity();
           for (j in 1:3) { real score = best[t - 1, j] - 1.3 * (j != k) - square(y[t] - k);
             if (score > best[t, k]) { back[t, k] = j; best[t, k] = score; } } }
         for (k in 1:3) if (best[${T}, k] == max(best[${T}])) path[${T}] = k;
         for (t in 1:${T - 1}) path[${T} - t] = back[${T + 1} - t, path[${T + 1} - t]]; }`,
      { count: 30 },
    );
    const steps = Array.from({ length: T }, (_, t) => t);
    const paths = Array.from({ length: 3 ** T }, (_, code) =>
      steps.map((t) => 1 + (Math.floor(code / 3 ** t) % 3)),
    );
    for (let n = 0; n < 30; n++) {
      const cost = (path) =>
        path.reduce(
          (total, k, t) =>
            total + (of[`y[${t + 1}]`][n] - k) ** 2 + (t && k !== path[t - 1] ? 1.3 : 0),
          0,
        );
      const best = paths.reduce((a, b) => (cost(b) < cost(a) ? b : a));
      expect(steps.map((t) => of[`path[${t + 1}]`][n])).toEqual(best);
    }
  });

  test("the ends of slices, and sizes", async () => {
    const before = `functions { vector start(vector x, int n) { return x[1:n]; } }
      transformed data { vector[12] x = linspaced_vector(12, 1, 12); }`;
    const draws = await generate(
      `int n = binomial_rng(8, 0.3); real a = sum(x[1:n]); real b = sum(segment(x, n + 1, 2)); real c = sum(start(x, n));
       vector[12] v = x; v[(n + 1):(n + 2)] = [0, 0]'; real d = sum(v);
       real e = sum(x[1:categorical_rng([0.5, 0.5]')]);
       real f; { vector[n] claims; for (i in 1:n) claims[i] = exponential_rng(0.5); f = sum(claims); }
       int g = 0; for (i in 1:n) g += size(x[i:n]);`,
      { before },
    );
    const triangle = (get) => (get("n") * (get("n") + 1)) / 2;
    const b = (get) => 2 * get("n") + 3;
    expectEach(draws, { a: triangle, b, c: triangle, d: (get) => 78 - b(get), g: triangle });
    expectMeans(draws, { e: 2, f: 4.8 });
  });
});

test("a size may be drawn by a loop, and an end that is out of range stands for no other", async () => {
  const before = `functions { int some_rng() { int n = 0; while (n == 0) n = binomial_rng(2, 0.5); return n; } }
    transformed data { vector[2] short = [1, 2]'; vector[300] long = ones_vector(300); }`;
  const draws = await generate(
    `real a = sum(short[1:some_rng()]);
     int n = discrete_range_rng(1, 20); real b = sum(short[n:2]) + sum(long[1:n]);
     int start = poisson_rng(100) + 1; real c = sum(long[start:(start + 2)]);`,
    { before, count: 1000 },
  );
  expectMeans(draws, { a: 5 / 3 });
  expectEach(draws, { b: (get) => get("n") + ([3, 2][get("n") - 1] ?? 0), c: () => 3 });
});

describe("failures", () => {
  test("make all of a draw's generated quantities NaN, and are counted by their first cause", async () => {
    const { of, failed, warnings } = await generate(
      `real u = uniform_rng(0, 1); real sure = 1;
       int count = poisson_rng(u < 0.1 ? 1e10 : 1);
       real wide = normal_rng(u < 0.2 ? positive_infinity() : 0, u < 0.3 ? 0 : 1);
       real y = -1; while (!(y > 0)) y = normal_rng(0, u - 0.4);
       real picked = {1, 2}[u < 0.5 ? 3 : 1];
       if (u < 0.6) reject("low"); real<lower=0.7> checked = u;`,
    );
    const lost = of.sure.filter(Number.isNaN).length;
    expect(Object.keys(failed).join("\n")).toMatch(
      /poisson_rng[^]*mu must be finite[^]*sigma[^]*index[^]*"low"[^]*checked/,
    );
    expect(Object.values(failed).reduce((a, b) => a + b)).toBe(lost);
    const shares = [0.1, 0.1, 0.2, 0.1, 0.1, 0.1];
    Object.values(failed).forEach((count, i) =>
      expect(Math.abs(count / 4000 - shares[i]) / Math.sqrt(shares[i] / 4000)).toBeLessThan(4),
    );
    expect(of.u.every((u, n) => u >= 0.7 !== Number.isNaN(of.count[n]))).toBe(true);
    expect(of.mu.every((mu) => mu === 0)).toBe(true);
    expect(warnings[0].message).toContain(`NaN at ${lost.toLocaleString("en-US")} of 4,000 draws`);
  });

  test("on a branch that is not taken do not count, and a NaN value spoils no other", async () => {
    const { of, failed } = await generate(
      `real u = std_normal_rng(); real a = u > 0 ? gamma_rng(u, 1) : 0; real b = 0;
       if (u > 50) { b = normal_rng(0, -1) + {1, 2}[3]; }
       while (u > 50) b = {1, 2}[3];
       if (u > 0) while (b < 1) b += u + binomial_rng(3, u / (1 + u));
       real root = sqrt(u);`,
    );
    expect(failed).toEqual({});
    expect([...of.a, ...of.b].every(Number.isFinite)).toBe(true);
    expect(of.root.some(Number.isNaN)).toBe(true);
  });

  test("of a NaN argument are seen, whatever its range would be", async () => {
    const calls = [
      "bernoulli_rng(inv_logit(x))",
      "categorical_logit_rng([x, 0]')",
      "categorical_logit_rng(log([0, 0]' * u))",
      "multinomial_logit_rng([x, 0]', 3)[1]",
      "poisson_log_rng(x)",
      "normal_rng(tanh(x), 1)",
    ];
    const cases = calls.map((call, i) => `if (k == ${i + 1}) y = ${call};`);
    const { of } = await generate(
      `int k = discrete_range_rng(0, ${calls.length}); real u = uniform_rng(1, 2); real x = log(-u); real y = 0;
       ${cases.join(" ")}`,
      { count: 200 },
    );
    expect(new Set(of.k)).toEqual(new Set([0, NaN]));
  });

  test("at every draw leave the names", async () => {
    const { names, failed } = await generate("real a = normal_rng(0, -1); vector[2] b;", {
      count: 2,
    });
    expect(names).toEqual(["mu", "a", "b[1]", "b[2]"]);
    expect(failed).toEqual({ "normal_rng: sigma is -1, but must be above 0": 2 });
  });

  test("a loop that does not end, and fatal_error, stop the run", async () => {
    const model = await stanModel(`${ONE} generated quantities { real a = 1; real y = -1;
      if (mu > 5) fatal_error("no"); while (y < 0) y = normal_rng(mu, 1); }`);
    const quantities = chooseQuantities(model);
    // A smaller limit on work, which is the second of the subroutines' sizes.
    const generator = new Generator({ ...quantities, fields: quantities.fields.with(2, [0, 1e5]) });
    expect(() => generator.draw([-50], 1, 0, 0)).toThrow(/A loop that computes y did not end/);
    expect(() => generator.draw([50], 1, 0, 0)).toThrow(/fatal_error\("no"\)/);
    expect(generator.draw([0], 1, 0, 0)[2]).toBeGreaterThan(0);
  });
});

describe("a program with no parameters", () => {
  const CODE = "generated quantities { int n = poisson_rng(3); real two = 2; }";

  test("gives independent draws, and no density", async () => {
    const model = await stanModel(CODE);
    const fit = await sample(model, { seed: 1, workers: 0 });
    expect([fit.names, fit.isInteger, fit.warnings]).toEqual([["n", "two"], [true, false], []]);
    expectAgreement(fit, [3], 0.03);
    expect(fit.bulkEss[0]).toBeGreaterThan(3400);
    for (const use of [estimateSync, createDensity])
      expect(() => use(model)).toThrow(/no parameters.*sample/);
  });

  test("has an estimate of a quantity that is named", async () => {
    expectAgreement(
      estimateSync(await stanModel(CODE, {}, { variables: ["n"] }), { seed: 1 }),
      [3],
      0.03,
    );
  });
});

describe("estimates of random quantities", async () => {
  const code = `${ONE} generated quantities { real y = normal_rng(mu, 1); real squared = square(y);
    int n = poisson_log_rng(mu / 2); real z = mu - 1; while (z < mu) z = normal_rng(mu, 1);
    real noise = std_normal_rng(); }`;
  const model = await stanModel(code, {}, { variables: ["mu", "squared", "n", "z", "noise"] });
  const TRUTHS = [1, 3, Math.exp(0.625), 1 + HALF_MEAN, 0];

  test.each(["ubu", "mala"])(
    "by %s match their closed forms, with controls only for the rest",
    (method) => {
      const result = estimateSync(JSON.parse(JSON.stringify(model)), {
        seed: 1,
        method,
        marginals: true,
      });
      expectAgreement(result, TRUTHS, [0.02, 0.06, 0.03, 0.02, 0.02]);
      const { controlVariates, marginalControls = [] } = result.plan;
      expect(controlVariates.slice(1).flat().filter(Boolean)).toEqual([]);
      expect(marginalControls.filter(([place]) => place > 0)).toEqual([]);
    },
  );

  test("one that fails is an error that gives the cause", async () => {
    const failing = await stanModel(
      `${ONE} generated quantities { real y = normal_rng(0, mu); }`,
      {},
      { variables: ["y"] },
    );
    expect(() => estimateSync(failing, { seed: 1 })).toThrow(
      /fail .* normal_rng: sigma must be above 0/,
    );
  });

  test("chains that are compared share their draws", async () => {
    // Pure noise then cancels between levels, so they add nothing to its variance.
    const noise = await stanModel(code, {}, { variables: ["noise"] });
    const settings = { burnIn: 0, horizon: 0, levelProbability: 0.05, centreIncrements: false };
    const { standardError, replicates } = estimateSync(noise, {
      seed: 1,
      replicates: 4000,
      settings,
    });
    expect(standardError[0] ** 2 * replicates).toBeCloseTo(1, 0.7);
  });
});
