// createDensity for every kind of model, against closed forms.

import { describe, expect, test } from "vitest";
import * as library from "../src/index.ts";
import { MODEL_KINDS } from "../src/models/kinds.ts";
import { stanModel } from "../src/stan/index.ts";
import { expectFailure } from "./support/expect.js";
import { differences, expectClose, usualPoint } from "./support/stan.js";

const { createDensity, defineModel, doubleWell, gaussian, ginzburgLandau, logisticRegression } =
  library;
const sum = (values) => values.reduce((total, value) => total + value, 0);
const squaredNorm = (x) => sum(x.map((value) => value ** 2));
const rows = { x: [[0.5], [1.5], [2.5]], prior: { sd: 2 } };

function lattice(psi) {
  const at = (i, j, k) => psi[9 * (i % 3) + 3 * (j % 3) + (k % 3)];
  const energies = psi.map((value, site) => {
    const [i, j, k] = [Math.floor(site / 9), Math.floor(site / 3) % 3, site % 3];
    const steps = [at(i + 1, j, k), at(i, j + 1, k), at(i, j, k + 1)].map((next) => next - value);
    return -(value ** 2) / 2 + 0.1 * squaredNorm(steps) + value ** 4 / 4;
  });
  return -sum(energies);
}

const binomial = (y, trials) => (beta) => {
  const terms = rows.x.map(([x], i) => {
    const logit = beta[0] + beta[1] * x;
    return y[i] * logit - trials[i] * Math.log1p(Math.exp(logit));
  });
  return sum(terms) - squaredNorm(beta) / 8;
};

/** Gamma(3, 2) and Beta(2, 4), on the scales of the log and the logit, with their Jacobians. */
function gammaAndBeta([u, v]) {
  const p = 1 / (1 + Math.exp(-v));
  return 3 * u - 2 * Math.exp(u) + 2 * Math.log(p) + 4 * Math.log(1 - p);
}

const CASES = [
  [
    "a diagonal Gaussian",
    gaussian({ mean: [1, -2], sd: [2, 0.5] }),
    ([a, b]) => -((a - 1) ** 2) / 8 - 2 * (b + 2) ** 2,
  ],
  [
    "a full Gaussian",
    gaussian({
      mean: [1, 0],
      covariance: [
        [2, 1],
        [1, 1],
      ],
    }),
    ([a, b]) => -((a - 1) ** 2 - 2 * (a - 1) * b + 2 * b ** 2) / 2,
  ],
  [
    "the double well",
    doubleWell({ dimension: 5 }),
    (x) => squaredNorm(x) / 2 - squaredNorm(x) ** 2 / 4,
  ],
  ["the lattice", ginzburgLandau({ side: 3 }), lattice],
  ["a regression", logisticRegression({ ...rows, y: [0, 1, 1] }), binomial([0, 1, 1], [1, 1, 1])],
  [
    "a regression of counts",
    logisticRegression({ ...rows, y: [1, 2, 6], trials: [4, 5, 7] }),
    binomial([1, 2, 6], [4, 5, 7]),
  ],
  [
    "JavaScript with bounds",
    defineModel({
      dimension: 2,
      bounds: [{ lower: 0 }, { lower: 0, upper: 1 }],
      logDensity: ([x, p]) => 2 * Math.log(x) - 2 * x + Math.log(p) + 3 * Math.log(1 - p),
      gradLogDensity: ([x, p], out) => out.set([2 / x - 2, 1 / p - 3 / (1 - p)]),
    }),
    gammaAndBeta,
  ],
  [
    "a Stan program",
    await stanModel(`parameters { real<lower=0> x; real<lower=0, upper=1> p; }
      model { x ~ gamma(3, 2); p ~ beta(2, 4); }`),
    gammaAndBeta,
  ],
];

test("the cases cover every kind of model", () =>
  expect(new Set(CASES.map(([, { kind }]) => kind))).toEqual(new Set(MODEL_KINDS)));

test.each(CASES)("%s has its closed form", (_, model, truth) => {
  const density = createDensity(model);
  expect(density.dimension).toBe(model.dimension);
  const near = usualPoint(model.dimension);
  const far = near.map((value, i) => 3 * value + Math.sin(i + 1));
  const gradient = new Float64Array(model.dimension);
  const [first, second] = [near, far].map((x) => {
    const logDensity = density.evaluate(x, gradient);
    expectClose(gradient, differences({ at: (point) => ({ logDensity: truth(point) }) }, x), 1e-9);
    expect(density.evaluate(Float64Array.from(x))).toBe(logDensity);
    return logDensity;
  });
  expect(second - first).toBeCloseTo(truth(far) - truth(near), 10);
});

describe("at the edges", () => {
  test("a model with no log density gives its gradient, and NaN", () => {
    const model = defineModel({ dimension: 1, gradLogDensity: (x, out) => (out[0] = -3 * x[0]) });
    const gradient = [0];
    expect([createDensity(model).evaluate([2], gradient), gradient]).toEqual([NaN, [-6]]);
  });

  test("past a wall the density is zero, and the next point is unharmed", async () => {
    const code = 'parameters { real x; } model { if (x > 1) reject("far"); target += -x^2; }';
    const { evaluate } = createDensity(await stanModel(code));
    const gradient = [0];
    expect([evaluate([2], gradient), gradient]).toEqual([-Infinity, [NaN]]);
    expect([evaluate([0.5], gradient), gradient]).toEqual([-0.25, [-1]]);
  });

  test("a list of the wrong length is named", async () => {
    const { evaluate } = createDensity(doubleWell({ dimension: 2 }));
    await expectFailure(() => evaluate([1]), "invalid-argument", /x must be a list of 2/);
    await expectFailure(() => evaluate([1, 2], [0]), "invalid-argument", /gradient must be/);
  });
});
