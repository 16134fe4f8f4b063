// Draws: their law, the bound on their bias, and what is said when something is wrong.

import { describe, expect, test, vi } from "vitest";
import { boundAndTruth, twoModes } from "../bench/cases/bound.ts";
import {
  defineModel,
  doubleWell,
  gaussian,
  logisticRegression,
  sample,
  tuneSync,
} from "../src/index.ts";
import { summarizeDraws } from "../src/diagnostics/summary.ts";
import { Probe } from "../src/pilot/probe/probe.ts";
import { Lane } from "../src/run/pool.ts";
import { boundFrom } from "../src/sample/bound.ts";
import { Chains } from "../src/sample/chains.ts";
import { fitOf } from "../src/sample/gather.ts";
import { controlsOf } from "../src/sample/options.ts";
import { moveToOwnVariables, tuneInOwnVariables } from "../src/sample/own-variables.ts";
import { runChains } from "../src/sample/run.ts";
import { finishSync } from "../src/base/work.ts";
import { mixture } from "./support/densities.js";
import {
  expectAgreement,
  expectFailure,
  messageOf,
  smallRegression,
  warningCodes,
  WELL,
} from "./support/expect.js";

const HERE = { seed: 1, workers: 0 };
const controlled = async (model, options, controls) =>
  fitOf(await runChains(model, { ...HERE, ...options }, controls));
const line = (logDensity, slope, rest) =>
  defineModel({
    dimension: 1,
    logDensity: ([x]) => logDensity(x),
    gradLogDensity: ([x], out) => void (out[0] = slope(x)),
    ...rest,
  });
const total = (values) => values.reduce((a, b) => a + b, 0);
const standard = (mean) => gaussian({ mean, sd: mean.map(() => 1) });
const plain = standard([1, -2]);

function expectQuantiles(fit, place, truths, bound) {
  expectAgreement(
    { mean: fit.quantiles[place], standardError: fit.quantileErrors[place] },
    truths,
    bound,
  );
}

describe("the law of the draws", () => {
  test("a correlated Gaussian, with every field of the fit", async () => {
    const covariance = [
      [4, 1.9],
      [1.9, 1],
    ];
    const fit = await sample(gaussian({ mean: [1, -2], covariance }), HERE);
    expectAgreement(fit, [1, -2], 0.05);
    expectQuantiles(fit, 0, [1 - 2 * 1.644854, 1, 1 + 2 * 1.644854], 0.12);
    expect(fit).toMatchObject({
      names: ["x1", "x2"],
      chains: 4,
      draws: 1000,
      seed: 1,
      divergences: 0,
      warnings: [],
    });
    // 1 − 0.05^(1/64)
    expect(fit.totalVariation).toBeCloseTo(0.04573, 5);
    expect(Math.min(...fit.bulkEss, ...fit.tailEss)).toBeGreaterThan(1000);
    for (const column of [...fit.values, ...Object.values(fit.sampler)])
      expect(column).toHaveLength(4000);
    expect(Object.keys(fit.cost).sort()).toEqual([
      "gradients",
      "pilotGradients",
      "pilotSeconds",
      "seconds",
    ]);
    expect(fit.cost.gradients).toBeGreaterThan(total(fit.sampler.leapfrogSteps));
  });

  test("a regression, whose preconditioner is folded into its data", async () => {
    const { table, truth } = smallRegression();
    expectAgreement(await sample(logisticRegression(table), HERE), truth, 0.025);
  });

  test("a model's own observable", async () =>
    expectAgreement(
      await sample({ ...doubleWell({ dimension: 2 }), observable: "squaredNorm" }, HERE),
      [WELL[2]],
      0.035,
    ));

  test("steps so long that most are refined", async () => {
    // A start that is given keeps the cliff from being warped away.
    const gumbel = line(
      (x) => -x - Math.exp(-x),
      (x) => Math.exp(-x) - 1,
    );
    const fit = await controlled(
      gumbel,
      { draws: 10_000, pairs: 4 },
      { acceptance: 0.4, thinning: 1, settings: { start: [0] } },
    );
    expect(total(fit.sampler.leapfrogSteps)).toBeGreaterThan(
      2 * total(fit.sampler.treeDepth.map((depth) => 2 ** depth)),
    );
    expectAgreement(fit, [0.5772156649], 0.02);
    expectQuantiles(
      fit,
      0,
      [0.05, 0.5, 0.95].map((p) => -Math.log(-Math.log(p))),
      0.06,
    );
  });

  test("deep trees, in an odd dimension", async () => {
    // Without a bound the chains have no springs, on which any step would be exact.
    const fit = await controlled(
      standard([0, 0, 0]),
      { draws: 2500, pairs: 0 },
      { acceptance: 0.999, thinning: 1 },
    );
    expect(total(fit.sampler.treeDepth) / 10_000).toBeGreaterThan(3);
    for (const place of [0, 1, 2]) expectQuantiles(fit, place, [-1.644854, 0, 1.644854], 0.04);
  });

  test("chains leave slow variables for the model's own, with the points of their burn-in", () => {
    const probe = new Probe(gaussian({ mean: [300, -40], sd: [2, 0.1] }), ["position"], 1);
    const chains = new Chains(probe, { ...controlsOf({}), chains: 4, draws: 1000 }, 6);
    chains.place([Float64Array.of(0, 0)]);
    expect(finishSync(tuneInOwnVariables(chains, { thinning: 1, cost: 10 }))).toBeNull();
    const own = finishSync(tuneInOwnVariables(chains, { thinning: 30, cost: 1000 }));
    expect(own.cost).toBeLessThan(30);

    // In these variables a chain can hardly move, so it ends where it starts: 3 sd out.
    const stuck = {
      centre: [306, -40],
      scale: [1e-9, 1e-9],
      method: "mala",
      baseLevel: 0,
      burnIn: 3,
    };
    probe.load({ ...probe.planFor({}), ...stuck });
    chains.states = chains.states.map((state) => ({ ...state, position: undefined }));
    finishSync(moveToOwnVariables(chains, own));
    for (const { position } of chains.states) expect(position[0]).toBeCloseTo(306, 4);
    const drawn = finishSync(chains.advance(1000, 1));
    const values = [0, 1].map((j) =>
      Float64Array.from(drawn.flatMap(({ points }) => [...points.filter((_, at) => at % 2 === j)])),
    );
    expectAgreement(finishSync(summarizeDraws(values, 4)), [300, -40], [0.05, 0.003]);
  });

  test("separate modes get their weights", async () => {
    const fit = await sample(defineModel(mixture(-10, 10, 1, 0.2)), HERE);
    expectAgreement(fit, [-6], 0.25);
    expect(messageOf(fit, "multiple-modes")).toMatch(/jump/);
    expect(fit.totalVariation).toBeLessThan(0.1);
  });
});

describe("the bound", () => {
  test("is an upper confidence limit, in which a late pair counts once for each lag", () => {
    const times = (late) => [...new Array(300 - late.length).fill(10), ...late];
    expect(boundFrom(times([]), 10, 5)).toEqual({ totalVariation: 0.009937, late: 0 });
    // R's qbeta(0.95, 3, 298)
    expect(boundFrom(times([11, 15]), 10, 5).totalVariation).toBeCloseTo(0.020836, 5);
    expect(boundFrom(times([11, 21]), 10, 5).totalVariation).toBeCloseTo(2 * 0.020836, 5);
    expect(boundFrom([11, 12], 10, 5).totalVariation).toBe(1);
  });

  test("is above the true distance after too short a burn-in", async () => {
    const { bound, truth } = await boundAndTruth({ dimension: 1, distance: 6, burnIn: 1 }, 1);
    expect(truth).toBeGreaterThan(0.2);
    expect(bound).toBeGreaterThan(truth);
  });

  test("is absent where chains do not cross between modes", async () => {
    const model = twoModes(20, 0.5);
    const fit = await controlled(
      model,
      { draws: 100, variables: ["x1"] },
      { thinning: 1, settings: { pilotBudget: 40_000 } },
    );
    expect(fit.totalVariation).toBeNull();
    expect(warningCodes(fit)).toEqual(expect.arrayContaining(["multiple-modes", "no-bound"]));
    expect(messageOf(fit, "high-rhat")).toMatch(/x1 \(\d\.\d+\)/);
  });

  test.each([
    [5, /budget ended/],
    [1000, /did not meet in the time/],
  ])(
    "is absent, but draws come, when the budget of %i gradients ends",
    async (pilotBudget, cause) => {
      const model = gaussian({ mean: [300, 0], sd: [100, 0.01] });
      const fit = await controlled(model, {}, { settings: { pilotBudget } });
      expectAgreement(fit, [300, 0], [3, 3e-4]);
      expect(fit.totalVariation).toBeNull();
      expect(warningCodes(fit)).toEqual(["no-bound"]);
      expect(messageOf(fit, "no-bound")).toMatch(cause);
    },
  );

  test("estimate's errors for such reasons point here, if the model has a log density", async () => {
    const options = { seed: 1, settings: { pilotBudget: 5 } };
    await expectFailure(() => tuneSync(plain, options), "pilot-budget", /use sample/);
    const slopeOnly = defineModel(mixture(0, 1, 1, 0.5, false));
    await expectFailure(() => tuneSync(slopeOnly, options), "pilot-budget", /pilotBudget\.$/);
  });
});

describe("nothing is dropped in silence", () => {
  test.each([-Infinity, NaN])(
    "a trajectory that meets a log density of %d diverges",
    async (outside) => {
      const half = line(
        (x) => (x > 0 ? (-x * x) / 2 : outside),
        (x) => (x > 0 ? -x : NaN),
        { initial: [1] },
      );
      const fit = await sample(half, HERE);
      expectAgreement(fit, [Math.sqrt(2 / Math.PI)], 0.025);
      expect(fit.divergences).toBe(total(fit.sampler.divergent));
      expect(messageOf(fit, "divergences")).toContain(fit.divergences.toLocaleString("en-US"));
    },
  );

  test("a trajectory that reaches its cap", async () => {
    const fit = await controlled(
      plain,
      { draws: 50 },
      { maxDepth: 2, acceptance: 0.999, thinning: 1 },
    );
    expect(fit.cappedTrajectories).toBe(
      fit.sampler.treeDepth.filter((depth) => depth === 2).length,
    );
    expect(messageOf(fit, "max-depth")).toMatch(
      `${fit.cappedTrajectories} of the 200 transitions reached the cap of 3 steps`,
    );
    expect(messageOf(fit, "low-ess")).toMatch(/x\d \(\d+\)/);
  });

  test("a value that is sometimes NaN; but not a constant, or one that always is", async () => {
    const observable = {
      names: ["root", "one", "never"],
      evaluate: ([x], out) => out.set([Math.sqrt(x), 1, NaN]),
    };
    const fit = await sample({ ...plain, observable }, HERE);
    const missing = fit.values[0].filter(Number.isNaN).length;
    expect(fit.rhat).toEqual([NaN, NaN, NaN]);
    expect(fit.warnings).toEqual([
      { code: "nan-values", message: expect.stringContaining(`for root (${missing}).`) },
    ]);
  });
});

describe("running", () => {
  const bitsOf = ({ cost, ...fit }) => ({ ...fit, cost: [cost.gradients, cost.pilotGradients] });

  test("the bits depend on the seed, and not on the workers or the variables", async () => {
    const run = (options) =>
      sample(doubleWell({ dimension: 3 }), { ...HERE, draws: 200, ...options });
    const here = await run();
    expect(bitsOf(await run({ workers: 2 }))).toEqual(bitsOf(here));
    expect((await run({ variables: [here.names.at(-1)] })).values).toEqual([here.values.at(-1)]);
    expect((await run({ seed: 2 })).values[0]).not.toEqual(here.values[0]);
  });

  test("workers summarise many values to the same bits, and the calling thread if they fail", async () => {
    const run = (workers) =>
      sample(standard([...Array(130).keys()]), { seed: 1, pairs: 0, workers });
    const here = bitsOf(await run(0));
    const summarize = vi.spyOn(Lane.prototype, "summarize");
    try {
      expect(bitsOf(await run(2))).toEqual(here);
      expect(summarize).toHaveBeenCalledTimes(3);
      summarize.mockRejectedValueOnce(new Error("It has died."));
      expect((await run(2)).rhat).toEqual(here.rhat);
    } finally {
      summarize.mockRestore();
    }
    // The draws are turned into columns in several pieces.
    here.values.forEach((draws, j) => expect(Math.abs(total(draws) / 4000 - j)).toBeLessThan(0.1));
  });

  test("a chain's number chooses its streams, and its blocks can be read twice", async () => {
    const read = (run) => Array.from(run.blocks(0), (block) => [...block]).flat();
    const [first, second] = await Promise.all(
      [1, 2].map((firstChain) =>
        runChains(plain, { ...HERE, chains: 1, draws: 100 }, { firstChain }),
      ),
    );
    expect(read(first)).toHaveLength(200);
    expect(read(first)).toEqual(read(first));
    expect(read(first).filter((value) => read(second).includes(value))).toEqual([]);
  });

  test("an abort keeps the draws so far, and says so", async () => {
    const stopper = new AbortController();
    const [stages, seen] = [new Set(), []];
    const fit = await sample(standard(new Array(300).fill(0)), {
      ...HERE,
      chains: 1,
      pairs: 2,
      draws: 100_000,
      variables: ["x1"],
      signal: stopper.signal,
      onPilotProgress: ({ stage }) => stages.add(stage),
      onProgress: (progress) => (seen.push(progress), stopper.abort()),
    });
    expect([...stages]).toEqual(["locate", "shape", "pace"]);
    expect(seen).toMatchObject([{ draws: fit.draws, fraction: fit.draws / 100_000 }]);
    expect(fit.values[0]).toHaveLength(fit.draws);
    expect(messageOf(fit, "stopped-early")).toMatch(/aborted with .* of the 100,000/);
  });

  test.each([
    [plain, { signal: AbortSignal.abort() }, "aborted", /before the first draw/],
    [plain, { timeLimit: 1e-9 }, "aborted", /timeLimit/],
    [plain, { draws: 0 }, "invalid-argument", /draws must be/],
    [plain, { chain: 2 }, "invalid-argument", /Did you mean "chains"/],
    [plain, { variables: ["x3"] }, "invalid-argument", /"x3", which the model does not report/],
    [defineModel(mixture(0, 1, 1, 0.5, false)), {}, "unsupported", /logDensity/],
    [standard(new Array(50_000).fill(0)), {}, "too-large", /50,000 values.* variables/],
    [
      line(
        () => -Infinity,
        () => NaN,
      ),
      {},
      "non-finite",
      /NaN or infinite/,
    ],
    [
      line(
        (x) => -Math.exp(x),
        (x) => -Math.exp(x),
      ),
      {},
      "improper-density",
      /x1/,
    ],
    [
      line(
        () => 0,
        () => 0,
      ),
      {},
      "improper-density",
      /x1/,
    ],
  ])("refusal %#", (model, options, code, pattern) =>
    expectFailure(() => sample(model, { ...HERE, ...options }), code, pattern),
  );
});
