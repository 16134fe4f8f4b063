// Unbiased MALA, random-walk Metropolis and the Schrödinger-Föllmer sampler.

import { describe, expect, test } from "vitest";
import {
  defineModel,
  doubleWell,
  estimate,
  estimateSync,
  gaussian,
  ginzburgLandau,
  logisticRegression,
} from "../src/index.ts";
import { DENSITIES } from "./support/densities.js";
import {
  bitsOf,
  expectAgreement,
  expectFailure,
  LATTICE,
  smallRegression,
  WELL,
} from "./support/expect.js";

const { table, truth } = smallRegression();

describe.each([
  ["mala", "reflection", 3000],
  ["mala", "rejection", 3000],
  ["random-walk", "reflection", 3000],
  ["random-walk", "rejection", 3000],
  ["schrodinger-follmer", "reflection", 60_000],
])("%s, %s", (method, coupling, replicates) => {
  const run = (model, observable) =>
    estimateSync(model, { seed: 1, method, observable, replicates, settings: { coupling } });
  const bound = method === "schrodinger-follmer" ? 0.05 : 0.01;

  test.each([1, 10])("double well, d = %i", (dimension) =>
    expectAgreement(run(doubleWell({ dimension }), "squaredNorm"), [WELL[dimension]], bound),
  );

  test("a regression", () => expectAgreement(run(logisticRegression(table)), truth, bound));

  test("a bounded model of the user's", () => {
    const { definition, mean } = DENSITIES["beta(0.5, 3) on (2, 6)"];
    expectAgreement(run(defineModel(definition)), mean, bound);
  });
});

describe.each(["mala", "random-walk"])("%s", (method) => {
  test.each(["reflection", "rejection"])(
    "is unbiased from a far start with k = 0, by %s",
    (coupling) => {
      const settings = {
        coupling,
        start: [4, -4],
        burnIn: 0,
        horizon: 10,
        lag: 3,
        controlVariates: false,
      };
      const options = { seed: 1, method, observable: "squaredNorm", replicates: 100_000, settings };
      expectAgreement(estimateSync(gaussian({ mean: [0, 0], sd: 1 }), options), [2], 0.08);
    },
  );
});

test("MALA drifts downhill and has no step-size bias, on the d = 75 well and the lattice", () => {
  const run = (model, replicates) =>
    estimateSync(model, { seed: 1, method: "mala", observable: "squaredNorm", replicates });
  const well = run(doubleWell({ dimension: 75 }), 2000);
  expectAgreement(well, [WELL[75]], 0.003);
  // The random walk needs a hundred times this, and an uphill drift more.
  expect(well.cost.gradients * well.standardError[0] ** 2).toBeLessThan(10);
  expect(well.warnings).toEqual([]);
  expectAgreement(run(ginzburgLandau({ side: 4 }), 300), [64 * LATTICE[4]], 0.06);
});

test.each(["mala", "random-walk", "schrodinger-follmer"])(
  "%s runs on workers, and needs logDensity",
  async (method) => {
    const run = (workers) => estimate(doubleWell({ dimension: 3 }), { seed: 1, method, workers });
    expect(bitsOf(await run(2))).toBe(bitsOf(await run(0)));
    await expectFailure(
      () => estimate(defineModel(DENSITIES.Gumbel.definition), { method }),
      "unsupported",
      /logDensity/,
    );
  },
);

test("MALA does not stick in steep tails, where unclipped its error bars would be erratic", () => {
  for (let seed = 1; seed <= 40; seed++) {
    const options = { seed, method: "mala", observable: "squaredNorm", replicates: 1000 };
    expectAgreement(estimateSync(doubleWell({ dimension: 1 }), options), [WELL[1]], 0.008);
  }
});
