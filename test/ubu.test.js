// The default method, with no setting touched unless a test is about one.

import { describe, expect, test } from "vitest";
import {
  defineModel,
  doubleWell,
  estimateSync,
  gaussian,
  ginzburgLandau,
  logisticRegression,
  quantile,
  tuneSync,
} from "../src/index.ts";
import { DENSITIES } from "./support/densities.js";
import {
  expectAgreement,
  LATTICE,
  penguins,
  smallRegression,
  warningCodes,
  WELL,
} from "./support/expect.js";

const standard = gaussian({ mean: [0], sd: [1] });
const bare = {
  friction: 1,
  blockTime: 1,
  precondition: false,
  controlVariates: false,
  clip: false,
};

describe("a single level gives the discretised chain's exact variance", () => {
  const VARIANCES = [0.8385356655, 0.9585914657, 0.9895985494, 0.9973967704];
  const run = (level, replicates, more) => {
    const settings = { ...bare, baseLevel: level, maxLevel: level, ...more };
    return estimateSync(standard, { seed: 1, observable: "square", replicates, settings });
  };

  test.each([0, 1, 2, 3])("level %i", (level) =>
    expectAgreement(run(level, 40_000), [VARIANCES[level]], 0.0012),
  );

  test.each([1, 3])("from a far start with k = 0 and lag %i", (lag) =>
    expectAgreement(
      run(0, 200_000, { start: [8], burnIn: 0, horizon: 10, lag }),
      [VARIANCES[0]],
      0.015,
    ),
  );
});

test("E ξ² falls sixteenfold a level", () => {
  const settings = {
    levelProbability: 1,
    levelDecay: 2.01,
    maxLevel: 6,
    baseLevel: 2,
    controlVariates: false,
  };
  const { levels } = estimateSync(doubleWell({ dimension: 20 }), {
    seed: 1,
    replicates: 300,
    settings,
  });
  for (const i of [2, 3]) {
    const ratio = levels[i].secondMoment / levels[i + 1].secondMoment;
    expect(ratio).toBeGreaterThan(12);
    expect(ratio).toBeLessThan(21);
  }
});

describe("true moments", () => {
  test.each([1, 2, 10, 75, 100])("double well, d = %i", (dimension) => {
    const result = estimateSync(doubleWell({ dimension }), {
      seed: 1,
      observable: "squaredNorm",
      replicates: 1500,
    });
    expectAgreement(result, [WELL[dimension]], 0.004);
    expect(result.warnings).toEqual([]);
  });

  test.each([4, 10])("lattice, side %i", (side) => {
    const result = estimateSync(ginzburgLandau({ side }), {
      seed: 1,
      observable: "squaredNorm",
      replicates: 100,
    });
    expectAgreement(result, [LATTICE[side] * side ** 3], 0.002 * side ** 3);
  });

  test.each([true, false])("a small regression, control variates %s", (controlVariates) => {
    const { table, truth } = smallRegression();
    const result = estimateSync(logisticRegression(table), {
      seed: 1,
      replicates: 4000,
      settings: { controlVariates },
    });
    expectAgreement(result, truth, controlVariates ? 0.001 : 0.003);
  });

  test("a correlated Gaussian, with its second moments and sd", () => {
    const model = gaussian({
      mean: [1, -2],
      covariance: [
        [4, 5.97],
        [5.97, 9],
      ],
    });
    const product = { names: ["xy"], evaluate: (x, out) => void (out[0] = x[0] * x[1]) };
    const result = estimateSync(model, {
      seed: 1,
      replicates: 1000,
      observable: ["position", "square", product],
    });
    expect(result.names).toEqual(["x1", "x2", "x1^2", "x2^2", "xy"]);
    expectAgreement(result, [1, -2, 5, 13, 3.97], 0.08);
    expectAgreement({ mean: result.sd, standardError: result.sdError }, [2, 3], 0.02);
  });

  test("a clip that bites at the base level leaves no bias", () => {
    const result = estimateSync(standard, {
      seed: 1,
      observable: "square",
      replicates: 8000,
      settings: { clip: 1.6, baseLevel: 2 },
    });
    expectAgreement(result, [1], 0.01);
  });

  const { "asymmetric Laplace": kinked, ...others } = DENSITIES;

  test.each(Object.keys(others))("%s", (name) => {
    const { definition, mean } = others[name];
    const result = estimateSync(defineModel(definition), { seed: 1 });
    expectAgreement(
      result,
      mean,
      result.sd.map((sd) => sd / 12),
    );
  });

  // One run in thirty draws a deep level that widens its error bar, and warns of it.
  test("asymmetric Laplace", () => {
    const { definition, mean } = kinked;
    const results = [1, 2, 3].map((seed) => estimateSync(defineModel(definition), { seed }));
    const isPrecise = ({ effectiveSamples }) => effectiveSamples.every((count) => count > 144);
    expect(results.filter(isPrecise).length).toBeGreaterThanOrEqual(2);
    for (const result of results) {
      expectAgreement(result, mean, result.sd);
      if (!isPrecise(result)) expect(warningCodes(result)).toContain("heavy-tails");
    }
  });
});

test("histograms, tail probabilities and quantiles match a Gaussian's", () => {
  const marginals = { thresholds: [3, 7] };
  const [marginal] = estimateSync(gaussian({ mean: 3, sd: 2 }), {
    seed: 1,
    replicates: 3000,
    marginals,
  }).marginals;
  const places = [3, 7].map((threshold) => marginal.edges.indexOf(threshold));
  const pick = (values) => places.map((place) => values[place]);
  expectAgreement(
    { mean: pick(marginal.above), standardError: pick(marginal.aboveError) },
    [0.5, 0.02275013],
    0.004,
  );
  expect(marginal.probability.reduce((a, b) => a + b)).toBeCloseTo(1, 10);
  expect(Math.abs(marginal.quantiles[4].value - (3 + 2 * 1.96))).toBeLessThan(0.1);
  expect(Math.abs(quantile(marginal, 0.158655) - 1)).toBeLessThan(0.05);
});

test("a plan is plain JSON, and reusing it gives the same result without a pilot", () => {
  const model = logisticRegression(penguins());
  const plan = tuneSync(model, { seed: 3, observable: "square" });
  const stored = JSON.parse(JSON.stringify(plan));
  expect(stored).toEqual(plan);
  const reused = estimateSync(JSON.parse(JSON.stringify(model)), {
    seed: 3,
    plan: stored,
    replicates: 20,
  });
  expect(reused.mean).toEqual(
    estimateSync(model, { seed: 3, observable: "square", replicates: 20 }).mean,
  );
  expect(reused.cost.pilotGradients).toBe(0);
});

describe("warnings", () => {
  test("increments that fall too slowly", () => {
    const model = defineModel(DENSITIES["asymmetric Laplace"].definition);
    const settings = { levelProbability: 1, levelDecay: 16 };
    expect(warningCodes(estimateSync(model, { seed: 1, replicates: 4000, settings }))).toContain(
      "slow-level-decay",
    );
  });

  test("heavy tails, from an expectation that does not exist", () => {
    const observable = { names: ["1/x^4"], evaluate: (x, out) => void (out[0] = x[0] ** -4) };
    expect(warningCodes(estimateSync(standard, { seed: 1, observable }))).toContain("heavy-tails");
  });

  test("few replicates, with Student's interval", () => {
    const result = estimateSync(standard, { seed: 1, replicates: 3, observable: "square" });
    expect(warningCodes(result)).toEqual(["few-replicates"]);
    expect((result.upper[0] - result.mean[0]) / result.standardError[0]).toBeCloseTo(4.303, 3);
  });
});
