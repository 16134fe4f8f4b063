// Inputs that trip other samplers.

import { describe, expect, test } from "vitest";
import {
  createSampler,
  defineModel,
  doubleWell,
  estimate,
  estimateSync,
  gaussian,
  ginzburgLandau,
  logisticRegression,
  tuneSync,
} from "../src/index.ts";
import { mixture } from "./support/densities.js";
import {
  bitsOf,
  expectAgreement,
  expectFailure,
  penguins,
  quadrature,
  warningCodes,
} from "./support/expect.js";

const run = (model, options) => estimateSync(model, { seed: 1, ...options });
const custom = (dimension, gradLogDensity, rest) =>
  defineModel({ dimension, gradLogDensity, ...rest });
const downhill = (x, out) => x.forEach((value, i) => (out[i] = -value));
const inefficiency = ({ cost, standardError, sd }) =>
  cost.gradients * Math.max(...standardError.map((error, j) => (error / sd[j]) ** 2));

describe("regressions", () => {
  const { x, y } = penguins();
  const heavy = x.map((row) => [50_000 + 25 * (row[5] - 4200), row[1]]);

  test.each(["scaled", { sd: 10 }])("two identical covariates, with the prior %o", (prior) => {
    const result = run(logisticRegression({ x: heavy.map(([a, b]) => [a, a, b]), y, prior }));
    const [, first, second] = result.mean;
    expect(Math.abs(first - second)).toBeLessThan(
      4 * (result.standardError[1] + result.standardError[2]),
    );
    expect(result.standardError[1]).toBeLessThan(result.sd[1] / 300);
    expect(result.cost.gradients + result.cost.pilotGradients).toBeLessThan(600_000);
    expect(result.warnings).toEqual([]);
  });

  test("a covariate near 50,000 is as efficient as a standardised one", () => {
    const raw = run(logisticRegression({ x: heavy, y }));
    const scaled = run(
      logisticRegression({ x: heavy.map(([a, b]) => [(a - 50_000) / 20_000, b]), y }),
    );
    expect(inefficiency(raw)).toBeLessThan(2 * inefficiency(scaled));
    expect(inefficiency(raw)).toBeLessThan(1);
    expect(raw.mean[1] * 20_000).toBeCloseTo(scaled.mean[1], 2);
  });

  test("separated data give the right means, and a warning about the prior", () => {
    const points = [-2, -1, 1, 2];
    const variance = 10 / 3;
    const logDensity = (a, b) =>
      -points.reduce((sum, t) => sum + Math.log1p(Math.exp(-Math.sign(t) * (a + b * t))), 0) -
      (a * a + b * b * variance) / 12.5;
    const result = run(logisticRegression({ x: points.map((t) => [t]), y: [0, 0, 1, 1] }));
    expectAgreement(result, quadrature(logDensity, [-15, 15]), 0.01);
    expect(result.warnings[0].message).toMatch(/prior decides the scale/);
  });

  test("logits of ±800 change nothing", () => {
    const base = {
      x: [[-1], [-0.5], [0.5], [1], [0.2], [-0.1]].flatMap((row) => Array(40).fill(row)),
      intercept: false,
    };
    base.y = [0, 0, 1, 1, 0, 1].flatMap((value) => Array(40).fill(value));
    const near = run(logisticRegression({ ...base, prior: { sd: 5 } }));
    const far = run(
      logisticRegression({
        ...base,
        x: [...base.x, [400], [-400]],
        y: [...base.y, 1, 0],
        prior: { sd: 5 },
      }),
    );
    expect(400 * far.mean[0]).toBeGreaterThan(800);
    expectAgreement(far, near.mean, 0.002, near.standardError);
  });

  test.each([
    [
      {
        x: [
          [1, 5],
          [2, 5],
        ],
        y: [0, 1],
        names: ["age", "site"],
      },
      /"site" is constant/,
    ],
    [{ x: [[1], [2], [3]], y: [0, 1, 2] }, /y\[2\] is 2/],
    [
      {
        x: [
          [1, 1],
          [2, 2],
          [3, 3],
        ],
        y: [0, 1, 0],
        prior: "paper",
      },
      /improper/,
    ],
  ])("a column that cannot be used is named: %#", (table, message) =>
    expectFailure(() => logisticRegression(table), "invalid-data", message),
  );
});

describe("users' gradients", () => {
  test.each([
    ["NaN everywhere", () => NaN],
    ["infinite in a tail", (x) => (x[1] > 2.5 ? Infinity : -x[1])],
    ["NaN in a far tail", (x) => (x[1] > 4.2 ? NaN : -x[1])],
  ])("%s names the coordinate and the point", (_, slope) => {
    const model = custom(2, (x, out) => out.set([-x[0], slope(x)]), { names: ["a", "b"] });
    return expectFailure(
      () => run(model, { replicates: 1e5 }),
      "non-finite",
      /coordinate b \(index 1\) at x = \[/,
    );
  });

  test.each([
    ["the wrong sign", (x, out) => out.set(x), /wrong sign/],
    ["one term 5% off", (x, out) => out.set([-x[0], -1.05 * x[1]]), /coordinate x2/],
  ])("%s is caught against logDensity", async (_, gradient, message) => {
    const model = custom(2, gradient, { logDensity: (x) => -(x[0] ** 2 + x[1] ** 2) / 2 });
    for (const method of ["ubu", "euler"])
      await expectFailure(() => run(model, { method }), "gradient-mismatch", message);
  });

  test.each([
    ["the wrong sign", 2, (x, out) => out.set(x)],
    ["the wrong sign on a double well", 1, (x, out) => void (out[0] = x[0] ** 3 - x[0])],
    ["a flat density", 2, () => {}],
    ["one flat coordinate", 2, (x, out) => void (out[0] = -x[0])],
    ["a flat direction", 2, (x, out) => out.set([x[1] - x[0], x[0] - x[1]])],
    ["a density that is flat on one side", 1, (x, out) => void (out[0] = 1 / (1 + Math.exp(x[0])))],
    ["a flat density on a half line", 1, () => {}, { bounds: [{ lower: 0 }] }],
  ])("%s is refused quickly", (_, dimension, gradient, rest) => {
    let calls = 0;
    const model = custom(dimension, (x, out) => void (calls++, gradient(x, out)), rest);
    expect(() => run(model)).toThrow(/proper.*(wrong|right) sign/);
    expect(calls).toBeLessThan(1e6);
  });

  test.each(["ubu", "euler"])(
    "an edge that the bounds do not declare is an error with %s",
    (method) => {
      const logDensity = ([x]) => (x > -1 ? (-x * x) / 2 : -Infinity);
      return expectFailure(
        () => run(custom(1, downhill, { logDensity }), { method }),
        "non-finite",
        /Declare each edge/,
      );
    },
  );

  test("an observable that writes to x does not move the chain", () => {
    const largest = (sort) => ({
      names: ["max"],
      evaluate: (x, out) => void (out[0] = sort(x)[2]),
    });
    const [careless, careful] = [(x) => x.sort(), (x) => x.toSorted()].map((sort) =>
      run(gaussian({ mean: [2, 0, -2], sd: 1 }), {
        observable: largest(sort),
        settings: { precondition: false },
      }),
    );
    expect(careless.mean).toEqual(careful.mean);
  });

  test("the wrong sign is refused whatever the seed, though the start is a stationary point", () => {
    const model = custom(1, (x, out) => out.set(x));
    for (let seed = 1; seed <= 20; seed++) expect(() => run(model, { seed })).toThrow(/wrong sign/);
  });

  test("an observable or a log density that gives nothing back properly is named", async () => {
    const observable = { names: ["p"], evaluate: (x) => x[0] };
    await expectFailure(
      () => run(custom(1, downhill), { observable }),
      "invalid-argument",
      /evaluate.*into out/,
    );
    await expectFailure(
      () => run(custom(1, downhill, { logDensity() {} })),
      "invalid-argument",
      /not undefined/,
    );
  });

  test("a gradient that is returned and not written is named as such", () =>
    expectFailure(() => run(custom(1, (x) => [-x[0]])), "invalid-argument", /into out/));

  test("a callback's error reaches the caller, and the next run works", async () => {
    const mine = new RangeError("mine");
    let calls = 0;
    const model = custom(1, (x, out) => {
      if (++calls === 60_000) throw mine;
      downhill(x, out);
    });
    await expect(estimate(model, { seed: 1, replicates: 5000 })).rejects.toBe(mine);
    expectAgreement(await estimate(model, { seed: 1, observable: "square" }), [1], 0.02);
  });
});

describe("awkward densities", () => {
  const sd = [1e-4, 1e-2, 1, 1e2, 1e4];
  const mean = sd.map(() => 1e6);
  const written = custom(5, (x, out) => sd.forEach((s, i) => (out[i] = (1e6 - x[i]) / s / s)));

  test.each([
    ["built in", gaussian({ mean, sd })],
    ["the user's", written],
  ])("scales from 1e-4 to 1e4, %s", (_, model) => {
    const result = run(model);
    expectAgreement(
      result,
      mean,
      sd.map((s) => s / 50),
    );
    result.sd.forEach((value, i) => expect(value / sd[i]).toBeCloseTo(1, 1));
  });

  test.each([
    [-10, 10, 0.1, 0.5],
    [-5, 5, 0.3, 0.2],
    [0, 20, 0.1, 0.7],
    [100, 110, 0.2, 0.5],
    [0, 200, 1, 0.05],
  ])("two narrow modes with no log density to weigh them, at %d and %d", (...args) =>
    expectFailure(
      () => run(defineModel(mixture(...args, false))),
      "multiple-modes",
      /separate modes, near x = /,
    ),
  );

  test("Euler does not keep to one of two modes either", () =>
    expectFailure(
      () => run(defineModel(mixture(0, 10, 0.5, 0.5)), { method: "euler" }),
      "no-meeting",
      /modes far apart/,
    ));

  test("modes that the chains seldom cross between bring a warning", () => {
    expect(
      warningCodes(
        run(defineModel(mixture(0, 7.6, 1, 0.5)), { replicates: 10, settings: { maxBlocks: 1e6 } }),
      ),
    ).toContain("multiple-modes");
  });
});

describe("runs are independent", () => {
  test("no two replicates are alike", () => {
    const model = doubleWell({ dimension: 1 });
    const sampler = createSampler(model, tuneSync(model, { seed: 1 }));
    const values = Array.from({ length: 2000 }, (_, i) => sampler.run(i % 2, i >> 1, 1).mean[0]);
    expect(new Set(values).size).toBe(2000);
  });

  test("a small result is unchanged by a run with d = 100,000", () => {
    const small = run(doubleWell({ dimension: 2 }));
    const before = JSON.stringify(small);
    const large = run(gaussian({ mean: Array(100_000).fill(1), sd: 1 }), {
      observable: "squaredNorm",
      replicates: 8,
    });
    expect(Math.abs(large.mean[0] / 200_000 - 1)).toBeLessThan(0.002);
    expect(JSON.stringify(small)).toBe(before);
  });

  test("two calls at once each give what they give alone", async () => {
    const jobs = [doubleWell({ dimension: 30 }), ginzburgLandau({ side: 3 })];
    const together = await Promise.all(
      jobs.map((model) => estimate(model, { seed: 1, workers: 0 })),
    );
    expect(together.map(bitsOf)).toEqual(jobs.map((model) => bitsOf(run(model))));
  });
});

describe("arguments", () => {
  const well = doubleWell({ dimension: 1 });
  const plan = tuneSync(well, { seed: 1 });

  test.each([
    [{ replicates: 0 }, /^replicates must be/],
    [{ replicates: 1.5 }, /^replicates must be/],
    [{ replicates: NaN }, /^replicates must be/],
    [{ replicate: 10 }, /no "replicate"\. Did you mean "replicates"/],
    [{ settings: { burnin: 1 } }, /Did you mean "burnIn"/],
    [{ settings: { burnIn: 9, horizon: 3 } }, /horizon must be at least/],
    [{ settings: { coupling: "rejection" } }, /"mala" or "random-walk"/],
    [{ settings: { start: [1, 2] } }, /settings.start/],
    [{ method: "nuts" }, /^method/],
    [{ seed: -1 }, /^seed/],
    [{ tolerance: 0 }, /^tolerance/],
    [{ observable: "cube" }, /^observable/],
    [{ marginals: { bins: 1 } }, /^marginals.bins/],
    [{ plan: { ...plan, dimension: 2 } }, /plan.dimension/],
    [{ plan: { ...plan, centre: [] } }, /plan.centre/],
    [{ plan, observable: "square" }, /plan.observables/],
    [{ plan, marginals: { thresholds: [0] } }, /tuned without this marginals/],
    [{ plan, method: "mala" }, /tuned without this method/],
  ])("options %#", (options, message) =>
    expectFailure(() => estimate(well, options), "invalid-argument", message),
  );

  test.each([
    [() => logisticRegression({ x: [[1, 2], [3]], y: [0, 1] }), /^x\[1\]/],
    [() => logisticRegression({ x: [[1], [NaN]], y: [0, 1] }), /^x\[1\]\[0\]/],
    [() => logisticRegression({ x: [[1], [2]], y: [0] }), /^y/],
    [() => doubleWell({ dimension: 0 }), /^dimension/],
    [() => ginzburgLandau({ side: 1 }), /^side/],
    [
      () =>
        gaussian({
          mean: [0, 0],
          covariance: [
            [1, 2],
            [2, 1],
          ],
        }),
      /positive definite/,
    ],
    [() => custom(1, downhill, { bounds: [{ lower: 1 }], initial: [0] }), /^initial\[0\]/],
    [() => estimateSync({}), /^model/],
  ])("models %#", (action, message) => expectFailure(action, "invalid-argument", message));

  test("a setting that the method does not use is pointed out", () => {
    const { warnings } = run(well, { method: "mala", settings: { friction: 2, clip: false } });
    expect(warnings).toEqual([
      { code: "unused-setting", message: expect.stringMatching(/use friction\./) },
    ]);
  });

  test("a size past the limit is refused", () =>
    expectFailure(() => doubleWell({ dimension: 1e9 }), "too-large", /1,000,000/));
});
