// The joint change of variables: what it finds, that it is a change of variables, and what it gains.

import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { finishSync } from "../src/base/work.ts";
import { estimateSync } from "../src/index.ts";
import { settleLatent } from "../src/pilot/locate/latent.ts";
import { Probe } from "../src/pilot/probe/probe.ts";
import { stanModel } from "../src/stan/index.ts";
import { minimumDegree } from "../src/stan/latent/ordering.ts";
import { bitsOf, expectAgreement, expectFailure, price, warningCodes } from "./support/expect.js";
import { correlatedSlopes, GAUSSIAN_PRIORS, noisyAutoregression } from "./support/latent.js";
import { normals } from "./support/pilot.js";
import { random } from "./support/random.js";

const latentVariables = ({ program }) => [
  ...new Set(program.latent?.coordinates.map((i) => program.coordinates[i].split(/[[ ]/)[0])),
];

/** A probe with the fitted map loaded, and points about where the fit ended. */
function settled(model) {
  const probe = new Probe(model, ["position"], 1);
  const { point } = finishSync(settleLatent(probe, new Float64Array(model.dimension)));
  const { coordinates } = model.program.latent;
  const draw = normals(2);
  const near = (spread) => {
    const moves = draw(model.dimension);
    return point.map((x, i) => (coordinates.includes(i) ? moves[i] : x + spread * moves[i]));
  };
  /** The root mean square of ∇U − u over the latent coordinates, which is 0 for a standard normal. */
  const misfit = (u) => {
    const gradient = probe.gradient(u);
    return Math.hypot(...coordinates.map((i) => gradient[i] - u[i])) / coordinates.length ** 0.5;
  };
  return { probe, near, misfit };
}

function logDeterminant(rows) {
  let total = 0;
  for (let k = 0; k < rows.length; k++) {
    const size = (row) => Math.abs(row[k]);
    const [pivot, ...others] = rows.splice(k).sort((a, b) => size(b) - size(a));
    const cleared = others.map((row) => row.map((x, j) => x - (row[k] / pivot[k]) * pivot[j]));
    rows.push(pivot, ...cleared);
    total += Math.log(size(pivot));
  }
  return total;
}

/** U in u is the model's less the log determinant of the map, and has the gradient that is claimed. */
function expectChangeOfVariables(model, { probe, near }) {
  const u = near(0.3);
  const bare = new Probe(model, ["position"], 1);
  bare.loadTransform();
  const slopes = (of) =>
    Array.from(u, (x, i) => {
      const [ahead, behind] = [1e-5, -1e-5].map((step) => of(u.with(i, x + step)));
      return ahead.map((value, j) => (value - behind[j]) / 2e-5);
    });
  // These programs report their latent values as they are, and the map leaves the others alone.
  const { coordinates } = model.program.latent;
  const places = coordinates.map((i) => model.names.indexOf(model.program.coordinates[i]));
  if (!places.includes(-1)) {
    const latentAt = (point) => places.map((place) => probe.userPoint(point)[place]);
    const x = u.slice();
    latentAt(u).forEach((value, k) => (x[coordinates[k]] = value));
    const jacobian = slopes(latentAt).filter((_, i) => coordinates.includes(i));
    expect(probe.potential(u)).toBeCloseTo(bare.potential(x) - logDeterminant(jacobian), 4);
  }
  const gradient = probe.gradient(u);
  slopes((point) => [probe.potential(point)]).forEach(([slope], i) =>
    expect(Math.abs(slope - gradient[i])).toBeLessThan(1e-4 * (1 + Math.abs(slope))),
  );
}

describe("under a normal likelihood, u is a standard normal whatever the scales", () => {
  test.each(Object.entries(GAUSSIAN_PRIORS))("%s", async (_, make) => {
    const { code, data } = make();
    const model = await stanModel(code, data);
    expect(model.program.latent.coordinates.length).toBeGreaterThan(model.dimension - 5);
    const map = settled(model);
    for (let n = 0; n < 4; n++) expect(map.misfit(map.near(1))).toBeLessThan(1e-6);
    expectChangeOfVariables(model, map);
  });
});

function grouped(likelihood, { rows = 120, levels = [10], more = "" } = {}) {
  const [uniform, noise] = [random(3), normals(4)(rows)];
  const g = levels.map((count) => Array.from(noise, () => 1 + Math.floor(count * uniform())));
  const x = Array.from(noise, () => uniform() - 0.5);
  const y = x.map((value, n) => 2 + value + Math.sin(g[0][n]) + 0.5 * noise[n]);
  const each = (text) => levels.map((count, f) => text(f + 1, count)).join(" ");
  const code = `data { int N; array[${levels.length}, N] int g; vector[N] x; vector[N] y; array[N] int k; }
    parameters { real a; real b; ${more} ${each((f, count) => `real<lower=0> s${f}; vector[${count}] z${f};`)} }
    model {
      vector[N] eta = a + b * x ${each((f) => `+ s${f} * z${f}[g[${f}]]`)};
      ${each((f) => `s${f} ~ normal(0, 1); z${f} ~ std_normal();`)} ${likelihood}
    }`;
  const k = y.map((value) => Math.floor(Math.exp(value)));
  return stanModel(code, { N: rows, g, x, y, k });
}

describe("under another likelihood, u is near one", () => {
  const more = "real<lower=0> w;";
  test.each([
    ["Poisson", "k ~ poisson_log(eta);", ""],
    ["binomial", "k ~ binomial_logit(200, eta);", ""],
    ["negative binomial", "w ~ gamma(2, 0.5); k ~ neg_binomial_2_log(eta, w);", more],
    ["gamma", "w ~ gamma(2, 0.5); exp(y) ~ gamma(w, w ./ exp(eta));", more],
    ["Student", "w ~ normal(0, 9); 1000 * y ~ student_t(4, 1000 * eta, 1000 * w);", more],
  ])("%s", async (_, likelihood, more) => {
    const model = await grouped(likelihood, { more });
    expect(latentVariables(model)).toEqual(["a", "b", "z1"]);
    const map = settled(model);
    for (let n = 0; n < 4; n++) expect(map.misfit(map.near(0.1))).toBeLessThan(0.5);
    expectChangeOfVariables(model, map);
  });
});

test("large crossed factors are set apart, and their levels still standardised", async () => {
  const more = "real<lower=0> w;";
  const model = await grouped("y ~ normal(eta, w);", { rows: 2500, levels: [200, 120], more });
  expect(model.program.latent.coupling).toBe("the largest group apart");
  const { misfit, near } = settled(model);
  expect(misfit(near(0))).toBeLessThan(0.4);
});

describe("many levels have a stage of their own", () => {
  const more = "real<lower=0> w;";
  const isStaged = ({ program }) => program.latent.coupling === "together, in two stages";

  test.each([
    ["alone", [60]],
    ["crossed with a factor of few levels", [60, 5]],
  ])("%s, which is exact at the fit, and near that over the posterior", async (_, levels) => {
    const model = await grouped("y ~ normal(eta, w);", { rows: 300, levels, more });
    expect(isStaged(model)).toBe(true);
    const map = settled(model);
    expect(map.misfit(map.near(0))).toBeLessThan(1e-6);
    for (let n = 0; n < 4; n++) expect(map.misfit(map.near(0.1))).toBeLessThan(0.25);
    expectChangeOfVariables(model, map);
  });

  test("and the scale of the few levels still moves the first stage exactly", async () => {
    const model = await grouped("y ~ normal(eta, w);", { rows: 300, levels: [60, 5], more });
    const { near, misfit } = settled(model);
    const [u, i] = [near(0), model.program.coordinates.findIndex((name) => /^s2/.test(name))];
    for (const move of [-6, 3]) expect(misfit(u.with(i, u[i] + move))).toBeLessThan(1e-6);
  });

  test("under a Poisson likelihood", async () => {
    const model = await grouped("k ~ poisson_log(eta);", { rows: 300, levels: [60] });
    expect(isStaged(model)).toBe(true);
    const map = settled(model);
    for (let n = 0; n < 4; n++) expect(map.misfit(map.near(0.1))).toBeLessThan(0.5);
    expectChangeOfVariables(model, map);
  });

  test("but the many steps of a recursion do not", async () => {
    const { code, data } = noisyAutoregression(80);
    expect(isStaged(await stanModel(code, data))).toBe(false);
  });
});

describe("a group that multiplies a larger one is standardised first", () => {
  const [items, persons] = [8, 40];
  const [uniform, draw] = [random(5), normals(6)];
  const [ability, slope, level] = [persons, items, items].map((count) => Array.from(draw(count)));
  const y = slope.map((a, i) =>
    ability.map((x) => Number(uniform() * (1 + Math.exp(Math.exp(a / 3) * (level[i] - x))) < 1)),
  );
  const SCALES = "s ~ lognormal(-1, 0.3); m ~ normal(0, 0.5); theta ~ std_normal();";

  test.each([
    ["centred", "a ~ normal(m, s); b ~ normal(0, 1);", "exp(a[i])", ["m", "a"]],
    ["non-centred", "a ~ std_normal(); b ~ normal(0, 1);", "exp(m + s * a[i])", ["m", "a"]],
    [
      "with a prior that joins it to another",
      "for (i in 1:I) [a[i], b[i]] ~ multi_normal_cholesky([m, 0], [[s, 0], [0.3, 1]]);",
      "exp(a[i])",
      ["m", "a", "b"],
    ],
  ])("%s", async (_, priors, factor, outer) => {
    const model = await stanModel(
      `data { int I; int J; array[I, J] int y; }
      parameters { real<lower=0> s; real m; vector[I] a; vector[I] b; vector[J] theta; }
      model { ${SCALES} ${priors} for (i in 1:I) y[i] ~ bernoulli_logit(${factor} * (theta - b[i])); }`,
      { I: items, J: persons, y },
    );
    const { latent, coordinates } = model.program;
    expect(
      latentVariables({ program: { coordinates, latent: { coordinates: latent.outer } } }),
    ).toEqual(outer);
    const map = settled(model);
    for (let n = 0; n < 4; n++) expect(map.misfit(map.near(0.1))).toBeLessThan(0.7);
    expectChangeOfVariables(model, map);
  });
});

describe("the latent values", () => {
  const of = async (parameters, model) =>
    latentVariables(
      await stanModel(
        `transformed data { vector[4] y = [1, 3, 2, 5]'; }
        parameters { real<lower=0> s; vector[4] z; ${parameters} } model { ${model} }`,
      ),
    );

  test("are none in a plain regression", async () => {
    const design = "matrix[4, 4] X = add_diag(rep_matrix(1, 4, 4), 2);";
    expect(await of("", `${design} z ~ normal(0, 3); y ~ normal(X * z, s);`)).toEqual([]);
  });

  test("take in what is added to a group, but not what multiplies it or stands apart", async () => {
    const model = "z ~ normal(0, s); [m, c, d] ~ std_normal(); y ~ normal(m + c * z, 1);";
    expect(await of("real m; real c; real d;", model)).toEqual(["z", "m"]);
  });
});

test("a term that a branch guards cannot make the map undefined", async () => {
  const model = await stanModel(
    `parameters { real v; real c; vector[4] z; }
    model {
      vector[4] x = exp(v / 2) * z;
      [v, c] ~ std_normal(); z ~ std_normal(); 1 ~ normal(x, 1);
      if (c > 0) 1 ~ bernoulli_logit(sqrt(c) * x);
    }`,
  );
  const { probe, near } = settled(model);
  for (const c of [-1, 1]) expect(probe.potential(near(0).with(1, c))).toBeLessThan(Infinity);
});

test("a scale that underflows leaves the map finite", async () => {
  const model = await stanModel(
    `parameters { real v; vector[4] z; }
    model { v ~ normal(0, 500); z ~ std_normal(); 1 ~ normal(exp(v) * z, 1); }`,
  );
  const { near, misfit } = settled(model);
  for (const v of [-100, -400, -800]) expect(misfit(near(0).with(0, v))).toBeLessThan(1e-9);
});

test("minimum degree takes a chain in a few rounds, and leaves its hub to the last", () => {
  const size = 1000;
  const neighbours = new Map([[size, new Set()]]);
  for (let i = 0; i < size; i++) {
    neighbours.set(i, new Set([i - 1, i + 1, size].filter((j) => j >= 0)));
    neighbours.get(size).add(i);
  }
  const { order, corner } = minimumDegree(neighbours, 2 * size);
  expect(order.toSorted((a, b) => a - b)).toEqual([...Array(size + 1).keys()]);
  expect(corner).toBeGreaterThan(size - 8);
  expect(order.indexOf(size)).toBeGreaterThan(size - 8);
  expect(order.slice(0, size / 2).every((i) => i % 2 === 0)).toBe(true);
});

describe("estimate", () => {
  test.each([
    ["correlated slopes", correlatedSlopes(18)],
    ["correlated slopes of many levels", correlatedSlopes(60)],
    ["a noisy autoregression", noisyAutoregression(80)],
  ])("is right and quick on %s", async (_, { code, data, truths }) => {
    const found = truths();
    const model = await stanModel(code, data, { variables: found.map(({ name }) => name) });
    const result = estimateSync(model, { seed: 1 });
    expectAgreement(
      result,
      found.map(({ mean }) => mean),
      found.map(({ sd }) => sd / 25),
    );
    expect(warningCodes(result)).toEqual([]);
    expect(price(result)).toBeLessThan(60);
  });

  test.each([
    ["far away", [2.6, 3.4, 3.1, 2.2, 3.9, 2.9, 3.3, 2.5]],
    ["in reach", [4.9, 1.3, 3.1, 5.2, 0.7, 2.9, 4.4, 1.9]],
  ])("is right on a group whose bounds are %s", async (_, y) => {
    const model = await stanModel(
      `data { vector[8] y; } parameters { real<lower=0> s; vector<lower=1, upper=5>[8] x; }
      model { s ~ normal(0, 1); x ~ normal(3, s); y ~ normal(x, 0.4); }`,
      { y },
      { variables: ["s", "x"] },
    );
    expect(latentVariables(model)).toEqual(["x"]);
    const moments = new Array(9).fill(0);
    let total = 0;
    for (let s = 0.005; s < 5; s += 0.01) {
      const parts = y.map((datum) => {
        let [mass, moment] = [0, 0];
        for (let x = 1.001; x < 5; x += 0.002) {
          const weight = Math.exp(-(((x - 3) / s) ** 2) / 2 - ((datum - x) / 0.4) ** 2 / 2) / s;
          [mass, moment] = [mass + weight, moment + weight * x];
        }
        return [mass, moment / mass];
      });
      const weight = parts.reduce((p, [mass]) => p * mass, Math.exp(-(s * s) / 2));
      total += weight;
      [s, ...parts.map(([, mean]) => mean)].forEach((mean, k) => (moments[k] += weight * mean));
    }
    const result = estimateSync(model, { seed: 1 });
    expect(result.plan.latent).toBeDefined();
    expectAgreement(
      result,
      moments.map((moment) => moment / total),
      0.01,
    );
  });

  test("finds a second mode far along a scale, and gives it its weight", async () => {
    const y = [0.9, -1.7, 0.2, 1.4, -0.6, 0.3];
    const model = await stanModel(
      `data { vector[6] y; } parameters { real v; vector[6] x; }
      model {
        target += log_mix(0.5, normal_lpdf(v | 0, 0.3), normal_lpdf(v | -7, 0.3));
        x ~ normal(0, exp(v)); y ~ normal(x, 1);
      }`,
      { y },
      { variables: ["v"] },
    );
    let [mass, moment] = [0, 0];
    for (let v = -10; v < 3; v += 0.05) {
      const variance = 1 + Math.exp(2 * v);
      const prior = Math.exp(-(v ** 2) / 0.18) + Math.exp(-((v + 7) ** 2) / 0.18);
      const weight = y.reduce(
        (p, x) => (p * Math.exp(-(x * x) / 2 / variance)) / variance ** 0.5,
        prior,
      );
      [mass, moment] = [mass + weight, moment + weight * v];
    }
    for (const seed of [1, 2, 3])
      expectAgreement(estimateSync(model, { seed }), [moment / mass], 0.1);
  });
});

describe("a stored plan with a joint map", () => {
  const sample = (name) => readFileSync(`test/fixtures/format-3-latent/${name}`, "utf8");
  const [data, stored] = ["data", "result"].map((name) => JSON.parse(sample(`${name}.json`)));
  const { plan } = stored;
  const compiled = (changes) => stanModel(sample("counts.stan"), { ...data, ...changes });
  const run = (model, changes) =>
    estimateSync(model, { seed: 2, replicates: 64, plan: { ...plan, ...changes } });

  test("still gives its result, and the same bits again", async () => {
    const model = await compiled();
    const result = run(model);
    const bounds = stored.sd.map((sd) => sd / 10);
    expectAgreement(result, stored.mean, bounds, stored.standardError);
    expect(bitsOf(run(model, JSON.parse(JSON.stringify(result.plan))))).toBe(bitsOf(result));
  });

  test("is refused if its tape was changed, or it lacks numbers", async () => {
    const model = await compiled();
    const { tape, numbers } = plan.latent;
    const refuses = (changes, pattern) =>
      expectFailure(
        () => run(model, { latent: { ...plan.latent, ...changes } }),
        "invalid-argument",
        pattern,
      );
    await refuses({ tape: tape.with(2, tape[2].with(0, 7.5)) }, /checksum/);
    await refuses({ numbers: numbers.slice(1) }, /plan.latent.numbers/);
  });

  test("is refused where the walls that it maps away lie elsewhere", async () => {
    const model = await compiled({ widest: 9 });
    await expectFailure(() => run(model), "invalid-argument", /does not fit this model/);
  });
});
