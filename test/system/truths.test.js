// Every method against the reference posteriors, and the coverage of the intervals.

import { describe, expect, test } from "vitest";
import {
  defineModel,
  doubleWell,
  estimate,
  estimateSync,
  logisticRegression,
} from "../../src/index.ts";
import { expectAgreement, WELL } from "../support/expect.js";
import { POSTERIORS } from "../support/posteriordb.js";
import { sharedJson, sharedTable } from "../support/shared-data.js";

async function expectTable(name, options, share) {
  const { table, truth } = sharedTable(name);
  const result = await estimate(logisticRegression(table), { seed: 1, ...options });
  expectAgreement(
    result,
    truth.mean,
    truth.sd.map((sd) => sd * share),
    truth.mean_se,
  );
  return { result, truth };
}

describe("logistic tables", () => {
  test.each([
    ["paper-logistic", 1],
    ["pima", 1],
    ["german-credit", 7],
  ])("%s, by default", async (name, mostCost) => {
    const { result, truth } = await expectTable(name, { replicates: 500 }, 0.004);
    result.sd.forEach((sd, j) => expect(Math.abs(sd / truth.sd[j] - 1)).toBeLessThan(0.03));
    const worst = Math.max(...result.standardError.map((error, j) => (error / truth.sd[j]) ** 2));
    expect(result.cost.gradients * worst).toBeLessThan(mostCost);
  });

  describe.each(["paper-logistic", "pima"])("%s", (name) => {
    test.each([
      ["mala", 2000, 0.002],
      ["random-walk", 20_000, 0.003],
      ["schrodinger-follmer", 40_000, 0.04],
    ])("by %s", (method, replicates, share) => expectTable(name, { method, replicates }, share));

    test("by Euler", () => expectTable(name, { method: "euler", replicates: 300 }, 0.025));

    test("by Euler, which removes a bias of the base level that its error bars can see", async () => {
      const { table, truth } = sharedTable(name);
      const square = (x) => (x[1] - truth.mean[1]) ** 2 / truth.sd[1] ** 2;
      const observable = { names: ["variance"], evaluate: (x, out) => void (out[0] = square(x)) };
      const run = (maxLevel) =>
        estimateSync(logisticRegression(table), {
          ...{ seed: 1, method: "euler", observable, replicates: 1500 },
          settings: { baseLevel: 2, maxLevel },
        });
      expectAgreement(run(null), [1], 0.012);
      expect(run(2).mean[0]).toBeGreaterThan(1.06);
    });
  });

  test("german-credit, by MALA", () => expectTable("german-credit", { method: "mala" }, 0.02));
});

test.each(Object.keys(POSTERIORS))("%s", (name) => {
  const reference = sharedJson(`posteriordb/${name}.json`);
  const { definition, observable } = POSTERIORS[name](reference.data);
  // A reference has some 10,000 effective samples, which is more than a default run aims at.
  const result = estimateSync(defineModel(definition), { seed: 1, observable, replicates: 1000 });
  expectAgreement(result, reference.mean, reference.mean_mcse, reference.mean_mcse);
  result.sd.forEach((sd, j) =>
    expect(Math.abs(sd / reference.sd_from_reference_draws[j] - 1)).toBeLessThan(0.06),
  );
});

describe("95% intervals at 100 replicates cover the truth 93 to 97% of the time", () => {
  const SEEDS = 1500;
  const coverage = (model, observable, truths) => {
    const hits = truths.map(() => 0);
    for (let seed = 1; seed <= SEEDS; seed++) {
      const { lower, upper } = estimateSync(model, { seed, observable, replicates: 100 });
      truths.forEach((truth, j) => (hits[j] += lower[j] <= truth && truth <= upper[j]));
    }
    for (const share of hits.map((count) => count / SEEDS)) {
      expect(share).toBeGreaterThanOrEqual(0.93);
      expect(share).toBeLessThanOrEqual(0.97);
    }
  };

  test("|x|² on a double well", () =>
    coverage(doubleWell({ dimension: 10 }), "squaredNorm", [WELL[10]]));

  test("each coefficient of a logistic posterior", () => {
    const { table, truth } = sharedTable("paper-logistic");
    const model = logisticRegression(table);
    // The stored truth is only five times as precise as these runs, so a long run of MALA sharpens it.
    const sharp = estimateSync(model, { seed: 0, method: "mala", tolerance: 6e-6 });
    expectAgreement(sharp, truth.mean, 6.1e-6, truth.mean_se);
    coverage(model, "position", sharp.mean);
  });
});
