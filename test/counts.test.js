// Tables of counts, and rows that repeat.

import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import {
  createSampler,
  estimate,
  estimateSync,
  logisticRegression,
  tuneSync,
} from "../src/index.ts";
import { prepareSync } from "../src/run/prepare.ts";
import { readRegression } from "../src/table/regression.ts";
import { planRecord, recordLength, writeRecord } from "../src/wasm/records.ts";
import { bitsOf, expectAgreement, expectFailure, quadrature } from "./support/expect.js";

const DOSES = [-1, 0, 1, 2.5];
const SUCCESSES = [1, 4, 9, 6];
const TRIALS = [12, 10, 14, 6];
const x = DOSES.map((dose) => [dose]);
const counted = { x, y: SUCCESSES, trials: TRIALS };
const weighted = {
  x: [...x, ...x],
  y: [1, 1, 1, 1, 0, 0, 0, 0],
  weights: [...SUCCESSES, ...TRIALS.map((count, i) => count - SUCCESSES[i])],
};
const repeat = (values, counts) => values.flatMap((value, i) => Array(counts[i]).fill(value));
const expanded = {
  x: repeat(weighted.x, weighted.weights),
  y: repeat(weighted.y, weighted.weights),
};

/** The expanded table's posterior means under the scaled prior, row by row. */
function expandedTruth() {
  const doses = expanded.x.flat();
  const mean = doses.reduce((sum, dose) => sum + dose) / doses.length;
  const variance = doses.reduce((sum, dose) => sum + (dose - mean) ** 2, 0) / (doses.length - 1);
  const logDensity = (a, b) =>
    doses.reduce(
      (sum, dose, i) => sum - Math.log1p(Math.exp((1 - 2 * expanded.y[i]) * (a + b * dose))),
      -((a + b * mean) ** 2 + b * b * variance) / 12.5,
    );
  return quadrature(logDensity, [-5, 7], 151);
}
const TRUTH = expandedTruth();

describe("in the library", () => {
  test.each([
    ["trials", counted, "ubu"],
    ["trials", counted, "mala"],
    ["weights", weighted, "ubu"],
    ["repeated rows", expanded, "ubu"],
  ])("%s give the expanded table's posterior: %#", (_, table, method) => {
    const result = estimateSync(logisticRegression(table), { seed: 1, method });
    expectAgreement(result, TRUTH, 0.003);
    expect(result.plan).toMatchObject({ formatVersion: 3, mergeRows: true });
  });

  test.each(["scaled", "paper"])("the %s prior is the expanded table's", (prior) => {
    const factor = (table) => logisticRegression({ ...table, prior }).data[2];
    const expected = factor(expanded).map((value) => expect.closeTo(value, 12));
    expect(factor(counted)).toEqual(expected);
    expect(factor(weighted)).toEqual(expected);
  });

  test("weights multiply trials, and a count of 0 adds nothing", () => {
    const twice = (values) => values.map((value) => 2 * value);
    expect(
      logisticRegression({
        x: [[1e9], [-7], ...x],
        y: [3, 0, ...SUCCESSES],
        trials: [5, 0, ...TRIALS],
        weights: Int32Array.of(0, 4, 2, 2, 2, 2),
      }),
    ).toEqual(logisticRegression({ x, y: twice(SUCCESSES), trials: twice(TRIALS) }));
  });

  test("billions of trials give the logits of their shares", () => {
    const model = logisticRegression({ x: [[0], [1]], y: [2e9, 9e9], trials: [1e10, 1e10] });
    // The prior and the skew move each mean by about 1/n.
    const truth = [Math.log(1 / 4), Math.log(36)];
    expectAgreement(estimateSync(model, { seed: 1 }), truth, 1e-8, [1e-9, 1e-9]);
  });

  test.each([
    [{ weights: [1, -1, 1, 1] }, /^weights\[1\].*not -1/],
    [{ weights: [1, 1, 0.5, 1] }, /^weights\[2\].*not 0\.5/],
    [{ trials: [12, 10, NaN, 6] }, /^trials\[2\]/],
    [{ trials: [12, 3, 14, 6] }, /trials\[1\] \(3\).*y\[1\] is 4/],
    [{ trials: undefined }, /y\[1\] is 4.*give trials/],
    [{ weights: [0, 0, 0, 0] }, /every row's count is 0/],
    [{ weights: [0, 3, 0, 0] }, /"x1" is constant/],
    [{ weights: [1] }, /^weights, like x/, "invalid-argument"],
    [{ weights: [1, 1e12, 1, 1] }, /sum of the counts/, "too-large"],
  ])("%j is refused by name", (change, message, code = "invalid-data") =>
    expectFailure(() => logisticRegression({ ...counted, ...change }), code, message),
  );

  test("a run holds each distinct row once, unless few repeat", () => {
    const jobOf = (table) => prepareSync(logisticRegression(table), { seed: 1 }, 0).job;
    const [rows, counts] = jobOf(expanded).model.data;
    expect(rows).toEqual(DOSES.flatMap((dose) => [1, dose]));
    expect(counts).toEqual([...SUCCESSES, ...TRIALS]);
    const { plan } = jobOf({ x: expanded.y.map((_, i) => [i % 40]), y: expanded.y });
    expect(plan).not.toHaveProperty("mergeRows");
  });

  test("merged rows give the same bits on workers, from a plan and from a sampler", async () => {
    const model = logisticRegression(expanded);
    const options = { seed: 1, replicates: 64 };
    const result = estimateSync(model, options);
    const plan = JSON.parse(JSON.stringify(result.plan));
    expect(bitsOf(await estimate(model, { ...options, plan, workers: 2 }))).toBe(bitsOf(result));
    expect([...createSampler(model, plan).run(1, 0, 64).mean]).toEqual(result.mean);
  });

  test.each([
    ["counts", counted],
    ["repeated rows", expanded],
  ])("a host that writes three fields gets the posterior of %s", async (_, table) => {
    const model = logisticRegression(table);
    const host = { gradLogDensity() {}, logDensity() {}, observe() {} };
    const bytes = readFileSync("dist/unbiased-langevin.wasm");
    const wasm = (await WebAssembly.instantiate(bytes, { host })).instance.exports;
    const write = (record) => {
      const pointer = wasm.allocate(recordLength(record));
      writeRecord(new Float64Array(wasm.memory.buffer, pointer), record);
      return pointer;
    };
    const fields = [[4], ...model.data.slice(0, 3)].map((field) => [field]);
    wasm.load(write(fields), write(planRecord(tuneSync(model, { seed: 1 }))));
    wasm.begin(1, 0, 250);
    expect(wasm.advance(Infinity)).toBe(0);
    const tally = new Float64Array(wasm.memory.buffer, wasm.tally());
    const standardError = [0, 1].map((j) =>
      Math.sqrt(tally[2 + wasm.outputCount() + j] / 249 / 250),
    );
    expectAgreement({ mean: tally.slice(2, 4), standardError }, TRUTH, 0.003);
  });
});

describe("in a file", () => {
  const CELLS = "arm,ill,Freq\na,no,40\na,yes,20\nb,no,10\nb,yes,30\nc,no,0\nc,yes,0\n";
  const GROUPS = "dose,ill,well\n1,2,8\n2,5,4\n3,0,0\n4,9,3\n";
  const read = (content, request) =>
    readRegression(Buffer.from(content), { response: "ill", ...request });
  const warnings = (...args) => read(...args).notes.filter((note) => note.startsWith("Warning"));

  test("--weights: a category with no observations has no coefficient", () =>
    expect(read(CELLS, { weights: "freq" })).toMatchObject({
      names: ["arm=b"],
      x: [[0], [0], [1], [1]],
      y: [0, 1, 0, 1],
      weights: [40, 20, 10, 30],
    }));

  test("--failures and --trials agree, and the other column is no covariate", () => {
    const expected = { names: ["dose"], x: [[1], [2], [4]], y: [2, 5, 9], trials: [10, 9, 12] };
    const full = "dose,ill,well,n,share\n1,2,8,10,0.2\n2,5,4,9,0.56\n3,0,0,0,NA\n4,9,3,12,0.75\n";
    expect(read(GROUPS, { failures: "well" })).toMatchObject(expected);
    expect(read(full, { failures: "well" })).toMatchObject(expected);
    expect(read(full, { trials: "n" })).toMatchObject(expected);
    expect(read(full, { trials: "n" }).notes.join()).toMatch(/"well" follows from the counts/);
  });

  test("a missing count drops its row, aloud", () => {
    const { weights, notes } = read(CELLS.replace("20", "NA"), { weights: "Freq" });
    expect(weights).toEqual([40, 10, 30]);
    expect(notes.join()).toMatch(/missing values in "Freq" \(line 3\)/);
  });

  test.each(["site", "site_id"])("a %s for each row is a factor, as when expanded", (name) => {
    const rows = Array.from({ length: 15 }, (_, i) => `s${i},${i % 4},${20 + i}`);
    const { names, notes } = read(`${name},ill,n\n${rows.join("\n")}`, { trials: "n" });
    expect(names).toHaveLength(14);
    expect(notes.join()).not.toMatch(/typo/);
  });

  test.each([
    [CELLS, {}, '--weights "Freq"'],
    [CELLS, { covariates: ["arm"] }, '--weights "Freq"'],
    [CELLS.replace("Freq", "people"), {}, '--weights "people"'],
    ["age,ill,count\n31,no,4\n45,yes,2\n52,no,7\n", {}, '--weights "count"'],
    ["dose,cases,total\n1,0,9\n2,1,7\n3,1,8\n", { response: "cases" }, '--trials "total"'],
  ])("counts that no flag names are pointed out: %#", (content, request, flag) =>
    expect(warnings(content, request)).toEqual([expect.stringContaining(flag)]),
  );

  test("ordinary whole numbers are not", () => {
    expect(warnings(readFileSync("examples/penguins.csv"), { response: "sex" })).toEqual([]);
    expect(warnings("arm,weight,ill\na,70,no\na,81,no\na,64,yes\nb,90,yes\nb,77,no\n")).toEqual([]);
  });

  test.each([
    [GROUPS, {}, /--trials.*--failures "well"/],
    [
      CELLS.replace("20", "-20"),
      { weights: "Freq" },
      /^Line 3, column "Freq": "-20" is not a count/,
    ],
    [
      CELLS.replace("10", "1.5"),
      { weights: "Freq" },
      /^Line 4, column "Freq": "1.5" is not a count/,
    ],
    [CELLS.replace("10", "ten"), { weights: "Freq" }, /^Line 4, column "Freq"/],
    [GROUPS.replace("9", "0.9"), { failures: "well" }, /^Line 5, column "ill"/],
    [GROUPS, { trials: "well" }, /^Line 3, column "ill": "5" is more successes than the 4 trials/],
    [CELLS.replace(/\d+/g, "0"), { weights: "Freq" }, /every count is 0/],
    [CELLS, { weights: "Freq", covariates: ["Freq"] }, /"Freq" cannot be a covariate/],
    [GROUPS, { trials: "ill" }, /"ill" is named by two flags/],
    [GROUPS, { trials: "well", failures: "well" }, /not both/, "invalid-argument"],
    [GROUPS, { failures: "well", positive: "2" }, /Leave out --positive/, "invalid-argument"],
  ])("a fault is named: %#", (content, request, message, code = "invalid-data") =>
    expectFailure(() => read(content, request), code, message),
  );
});
