// Kick, exact flow, kick; Stein's control variates; and the gradient in single precision.
// Most plans here are written out, so that no change in the pilot can change what is tested.

import { writeFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { syntheticTable } from "../bench/tables.ts";
import {
  defineModel,
  doubleWell,
  estimateSync,
  gaussian,
  logisticRegression,
  tuneSync,
} from "../src/index.ts";
import { paperPlan } from "../src/plan/plan.ts";
import { Engine } from "../src/wasm/engine.ts";
import { compiledModule } from "../src/wasm/module.ts";
import { finishSync } from "../src/base/work.ts";
import { launch, output, scratch } from "./support/command.js";
import { expectAgreement, penguins, smallRegression, WELL } from "./support/expect.js";

const file = scratch();

const planFor = (model, fields, observable = "position") => ({
  ...paperPlan(model, [observable]),
  ...{ formatVersion: 2, method: "ubu", spring: 1, friction: 1.5, blockTime: 1, baseLevel: 0 },
  ...{ burnIn: 6, horizon: 30, lag: 2, synchronousProbability: 0, startSpread: 1 },
  ...{ levelProbability: 0.4, ...fields },
});

const engineFor = (model, plan) => new Engine(compiledModule(), model, ["position"]).load(plan);

/** The outputs of `count` terms at a level. Two plans get the same random paths. */
function terms(model, plan, level, count) {
  const engine = engineFor(model, plan);
  const wasm = engine.exports;
  return Array.from({ length: count }, (_, index) => {
    wasm.seedPilot(1, index);
    wasm.beginTerm(level);
    expect(wasm.advanceTerm(Infinity)).toBe(0);
    return Array.from(engine.view(wasm.termValues(), wasm.outputCount()));
  });
}

const tailsOf = ({ marginals: [{ above, aboveError }] }) => ({
  mean: above,
  standardError: aboveError,
});
const spreadsOf = ({ sd, sdError }) => ({ mean: sd, standardError: sdError });

/** The logarithm of a gamma(2) variable: skewed, and with an exponential cliff. */
const skewed = defineModel({
  dimension: 1,
  gradLogDensity: (x, out) => void (out[0] = 2 - Math.exp(x[0])),
});
const SKEWED = { mean: 0.4227843351, sd: Math.sqrt(Math.PI ** 2 / 6 - 1) };
const EDGES = [-1.5, 0, 0.5, 1.5];
const TAILS = EDGES.map((edge) => (1 + Math.exp(edge)) * Math.exp(-Math.exp(edge)));
const PRECONDITIONER = { centre: [0.5], scale: [0.8], edges: [EDGES], clip: 4 };
const CONTROLS = {
  controlVariates: [0.8],
  marginalControls: [[0, 0.8, 0.64, 1, 1, ...EDGES.map((edge) => (edge - 0.5) / 0.8)]],
};

function expectSkewed(plan, replicates, bound) {
  const result = estimateSync(skewed, { seed: 1, replicates, plan, workers: 0 });
  expectAgreement(result, [SKEWED.mean], bound);
  expectAgreement(spreadsOf(result), [SKEWED.sd], 2 * bound);
  expectAgreement(tailsOf(result), TAILS, bound);
}

describe("on a Gaussian", () => {
  const model = gaussian({ mean: [0], sd: [1] });
  const NORMAL_TAILS = [0.9331927987311419, 0.5, 0.3085375387259869, 0.06680720126885807];

  test.each([0.4, 2.5, 40])("one level with a step of %f has no bias", (blockTime) => {
    const plan = planFor(model, { blockTime, maxLevel: 0, edges: [EDGES] });
    const result = estimateSync(model, { seed: 1, replicates: 8000, plan });
    expectAgreement(spreadsOf(result), [1], 0.008);
    expectAgreement(tailsOf(result), NORMAL_TAILS, 0.005);
  });

  test.each([0.4, 2.5, 40])("a step of %f and its halves take the same path", (blockTime) => {
    // The levels couple different moves, so their pairs meet apart. This window opens long after.
    const plan = planFor(model, { blockTime, burnIn: 200, horizon: 210 });
    const increments = terms(model, plan, 1, 5);
    expect(Math.max(...increments.flat().map(Math.abs))).toBeLessThan(1e-13);
  });

  test("the control variates leave only rounding", () => {
    const marginalControls = [[0, 0, 1, 1, 1, ...EDGES]];
    const plan = planFor(model, { controlVariates: [1], marginalControls, edges: [EDGES] });
    for (const values of terms(model, plan, 0, 20)) {
      const outputs = [...values.slice(0, 2), ...values.slice(-EDGES.length)];
      [0, 1, ...NORMAL_TAILS].forEach((truth, j) => expect(outputs[j]).toBeCloseTo(truth, 13));
    }
  });

  test("the second order takes all the variance of a square", () => {
    const plane = gaussian({ mean: [0, 0, 0], sd: [1, 1, 1] });
    const secondOrder = [0, 2, 5].map((own) => [0, 1, 2, 3, 4, 5].map((at) => Number(at === own)));
    const plan = planFor(plane, { secondOrder }, "square");
    const { mean } = estimateSync(plane, { seed: 1, replicates: 8, plan, observable: "square" });
    for (const value of mean) expect(value).toBeCloseTo(1, 13);
  });
});

describe("on a skewed density", () => {
  test("increments fall sixteenfold a level, for the mean and for the tails", () => {
    // A late window, so that the pairs have met and only the discretisation is left.
    const plan = planFor(skewed, { ...PRECONDITIONER, ...CONTROLS, burnIn: 30, horizon: 50 });
    // The squares are heavy-tailed, so the rate is taken over four levels.
    const [coarse, fine] = [3, 7].map((level) => terms(skewed, plan, level, 300));
    const square = (rows, j) => rows.reduce((sum, row) => sum + row.at(j) ** 2, 0);
    const rates = [0, -4, -3, -2, -1].map((j) => (square(coarse, j) / square(fine, j)) ** (1 / 4));
    // Nearer to order 2 than to 1.5 or 2.5.
    expect(Math.min(...rates)).toBeGreaterThan(16 / Math.SQRT2);
    expect(Math.max(...rates)).toBeLessThan(16 * Math.SQRT2);
  });

  test.each([1, 3])("a far start with no burn-in leaves no bias, at lag %i", (lag) => {
    const start = { starts: [[-6]], startSpread: 0, burnIn: 0, horizon: 12, lag };
    expectSkewed(planFor(skewed, { ...PRECONDITIONER, ...CONTROLS, ...start }), 20_000, 0.05);
  });

  test.each([
    ["no spring", { spring: 0 }],
    ["a spring far too stiff", { spring: 4, baseLevel: 1 }],
    ["a wrong second order", { secondOrder: [[-0.7]] }],
    ["wrong marginal controls", { marginalControls: [[0, -1, -0.5, -0.8, -1, -2, -0.3, 1, 1.2]] }],
  ])("%s leaves no bias", (_, fields) =>
    expectSkewed(planFor(skewed, { ...PRECONDITIONER, ...CONTROLS, ...fields }), 10_000, 0.02),
  );
});

describe("single precision", () => {
  const { table, truth } = smallRegression();
  const model = logisticRegression(table);
  const double = planFor(model, { centre: [0, 1], scale: [0.6, 0.6], controlVariates: [0.6, 0.6] });
  const single = { ...double, singlePrecision: true };

  test("gives a regression's true means", () =>
    expectAgreement(
      estimateSync(model, { seed: 1, replicates: 5000, plan: single }),
      truth,
      0.004,
    ));

  test("moves the first levels a little, and no level above the one that corrects them", () => {
    const moves = [0, 1, 2, 3, 4].map((level) => {
      const [rough, exact] = [single, double].map((plan) => terms(model, plan, level, 20).flat());
      return Math.max(...rough.map((value, i) => Math.abs(value - exact[i])));
    });
    expect(Math.min(...moves.slice(0, 4))).toBeGreaterThan(1e-10);
    expect(Math.max(...moves)).toBeLessThan(1e-5);
    expect(moves[4]).toBe(0);
  });

  test("is corrected by the levels where it is far off", () => {
    // A preconditioner this far from the mass leaves single precision a logit's whole part and no more.
    const far = 1.2e7;
    const preconditioner = { centre: [-far * 0.6, 1], starts: [[far, 0]], spring: undefined };
    const plan = {
      ...single,
      ...preconditioner,
      controlVariates: [],
      levelProbability: 1,
      maxLevel: 3,
    };
    const run = (fields) =>
      estimateSync(model, {
        seed: 1,
        replicates: 3000,
        plan: { ...plan, baseLevel: 1, ...fields },
      });
    const uncorrected = run({ maxLevel: 3 });
    expect(Math.abs(uncorrected.mean[1] - truth[1])).toBeGreaterThan(
      8 * uncorrected.standardError[1],
    );
    expectAgreement(run({ maxLevel: null }), truth, 0.02);
  });

  test("can be asked of a model that an earlier plan loaded", () => {
    const run = (engine) => Array.from(finishSync(engine.run(1, { first: 0, count: 4 })));
    const kept = engineFor(model, double);
    kept.reload(single);
    expect(run(kept)).toEqual(run(engineFor(model, single)));
    kept.reload(double);
    expect(run(kept)).toEqual(run(engineFor(model, double)));
  });

  test("is the pilot's choice only where it pays and is safe", () => {
    const choice = (data, settings) =>
      tuneSync(logisticRegression(data), { seed: 1, settings }).singlePrecision;
    const { x } = syntheticTable(200, 12);
    const huge = { x, y: x.map((row) => Math.round(1e8 / (1 + Math.exp(row[0])))) };
    expect(choice(penguins())).toBe(true);
    expect(choice(penguins(), { singlePrecision: false })).toBeUndefined();
    expect(choice(syntheticTable(200, 12), { precondition: false })).toBeUndefined();
    expect(choice(table)).toBeUndefined();
    expect(choice({ ...huge, trials: x.map(() => 1e8) })).toBeUndefined();
  });
});

test("a host of the first ABI, which drops the later fields, still gets true means", async () => {
  const model = doubleWell({ dimension: 10 });
  const plan = tuneSync(model, { seed: 1, observable: ["squaredNorm", "position"] });
  expect(plan.spring).toBeDefined();
  writeFileSync(file("result.json"), JSON.stringify({ plan, seed: 1, replicates: 1000 }));
  const host = launch(process.execPath, ["examples/abi-host.js", file("result.json")]);
  expectAgreement(JSON.parse(await output(host)), [WELL[10], ...Array(10).fill(0)], 0.03);
});
