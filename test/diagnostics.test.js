import { readFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { loo } from "../src/diagnostics/loo.js";
import { summarizeDraws } from "../src/diagnostics/summary.js";
import { finishSync } from "../src/base/work.js";
import * as cases from "./support/draw-cases.js";

const answers = JSON.parse(readFileSync("test/fixtures/diagnostics/answers.json", "utf8"));

const summarize = (...parts) => finishSync(summarizeDraws(...parts));

function expectAnswers(found, wanted, tolerance) {
  for (const [key, texts] of Object.entries(wanted)) {
    const values = [found[key]].flat(2);
    expect(values, key).toHaveLength(texts.length);
    texts.map(Number).forEach((value, i) => {
      if (!Number.isFinite(value)) return expect(values[i], `${key} ${i}`).toBe(value);
      const gap = Math.abs(values[i] - value);
      expect(gap, `${key} ${i}`).toBeLessThanOrEqual(tolerance * Math.abs(value) + 1e-13);
    });
  }
}

const fitOf = ({ chains, values }) => ({
  chains,
  values,
  names: values.map((_, i) => `log_lik[${i + 1}]`),
});

describe("summaries", () => {
  test.each(Object.keys(cases.summaries))("match R's posterior: %s", (name) => {
    const { values, chains } = cases.summaries[name];
    // R centres each chain less carefully, which shows where the mean is 1e9 standard deviations.
    const tolerance = name === "far from zero" ? 1e-7 : 1e-10;
    expectAnswers(summarize(values, chains), answers.summaries[name], tolerance);
  });

  test("of one value owe nothing to the values before it", () => {
    const values = Object.values(cases.summaries)
      .flatMap((each) => each.values)
      .filter((each) => each.length === 1000);
    const together = summarize(values, 4);
    values.forEach((draws, i) => {
      for (const [key, [alone]] of Object.entries(summarize([draws], 4))) {
        expect(together[key][i]).toEqual(alone);
      }
    });
  });

  test("do not depend on the units, however large or small", () => {
    const [draws] = cases.summaries.correlated.values;
    const units = [1, 2 ** -700, 2 ** 1015];
    const scaled = units.map((unit) => draws.map((x) => x * unit));
    const found = summarize(scaled, 4);
    units.forEach((unit, i) => {
      for (const key of ["mean", "sd", "standardError"]) {
        expect(found[key][i]).toBe(found[key][0] * unit);
      }
      for (const key of ["rhat", "bulkEss", "tailEss"]) expect(found[key][i]).toBe(found[key][0]);
    });
  });

  test("flag chains that are each stuck at a point of their own", () => {
    const stuck = Float64Array.from({ length: 400 }, (_, i) => Math.floor(i / 100) ** 2);
    expect(summarize([stuck], 4).rhat).toEqual([Infinity]);
  });

  test("have no diagnostics for chains too short to split", () => {
    const found = summarize([Float64Array.of(1, 5, 2, 8, 3, 4)], 2);
    expect([found.rhat, found.bulkEss, found.tailEss]).toEqual([[NaN], [NaN], [NaN]]);
  });

  test("put any numbers in order", () => {
    const number = fc.oneof(fc.double({ noNaN: true }), fc.integer({ min: -3, max: 3 }));
    const probabilities = Array.from({ length: 257 }, (_, i) => i / 256);
    const isSorted = (list) => {
      const draws = Float64Array.from(list);
      const [found] = summarize([draws], 1, probabilities).quantiles;
      return draws.toSorted().every((value, i) => value === found[i]);
    };
    const lists = fc.array(number, { minLength: 257, maxLength: 257 });
    fc.assert(fc.property(lists, isSorted), { seed: 1, numRuns: 20 });
    // Far values leave the leading bits of the others alike, in long runs and in short ones.
    const near = (width) =>
      Array.from({ length: 255 }, (_, i) => 1 + width * ((i * 97) % 251) + (i % 3) / 1024);
    for (const width of [2 ** -52, 2 ** -40, 2 ** -24])
      expect(isSorted([-1e300, ...near(width), 1e300])).toBe(true);
  });

  test("give a tail the effective samples of the mean of its event", () => {
    const shape = [fc.integer({ min: 1, max: 3 }), fc.integer({ min: 40, max: 1500 })];
    const stickiness = fc.constantFrom(0, 0.9, 0.999);
    const agrees = (chains, length, memory, areTied, seed) => {
      let x = 0;
      const noise = fc.sample(fc.noBias(fc.nat(999)), { seed, numRuns: chains * length });
      const walk = Float64Array.from(noise, (each) => (x = memory * x + each / 250 - 2));
      const draws = areTied ? walk.map((each) => Math.round(3 * each)) : walk;
      const { quantiles, tailEss } = summarize([draws], chains, [0.05, 0.95]);
      const events = quantiles[0].map((limit) => draws.map((each) => Number(each <= limit)));
      const { sd, standardError } = summarize(events, chains);
      const wanted = Math.min(...sd.map((each, j) => (each / standardError[j]) ** 2));
      return Object.is(wanted, tailEss[0]) || Math.abs(tailEss[0] / wanted - 1) < 1e-9;
    };
    fc.assert(fc.property(...shape, stickiness, fc.boolean(), fc.nat(), agrees), {
      seed: 1,
      numRuns: 60,
    });
  });
});

describe("leave-one-out", () => {
  test.each(Object.keys(cases.loo))("matches R's loo: %s", (name) => {
    expectAnswers(loo(fitOf(cases.loo[name])), answers.loo[name], 1e-9);
  });

  test("names the observations that it cannot be trusted for, worst first", () => {
    const { warnings } = loo(fitOf(cases.loo["with outliers"]));
    expect(warnings.map((each) => each.code)).toEqual(["pareto-k"]);
    expect(warnings[0].message).toMatch(/above 0.7 for \d of 7 .*: log_lik\[7\] .*, log_lik\[6\]/);
  });

  test("takes the named variable alone", () => {
    const fit = fitOf(cases.loo.correlated);
    const renamed = { ...fit, names: ["ll[1]", "ll2", "ll[2]"] };
    expect(loo(renamed, "ll").pointwise).toEqual(loo(fit).pointwise.toSpliced(1, 1));
    expect(() => loo(renamed)).toThrow(/no variable is named "log_lik".*"ll", "ll2"/);
    expect(() => loo({ mean: [1] })).toThrow(/fit must be what sample returns/);
  });

  test.each([NaN, -Infinity])("refuses a log likelihood of %d, by name", (value) => {
    const fit = fitOf(cases.loo.correlated);
    fit.values = fit.values.with(1, fit.values[1].with(5, value));
    expect(() => loo(fit)).toThrow("log_lik[2] is NaN or infinite in 1 of 2000 draws");
  });
});
