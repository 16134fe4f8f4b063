// Checkpoints and shards of a Stan program, which outlive changes to its compiler.

import { createHash } from "node:crypto";
import { copyFileSync, readFileSync } from "node:fs";
import fc from "fast-check";
import { beforeAll, describe, expect, test } from "vitest";
import { compare } from "../src/cluster/agreement.ts";
import { estimate, mergeShards, runShard } from "../src/cluster/index.ts";
import { readPlan, readStored, restore, writeStored } from "../src/cluster/stored.ts";
import { estimateSync } from "../src/index.ts";
import { stanModel } from "../src/stan/index.ts";
import { Sha256 } from "../src/stan/sha256.ts";
import { tallyLayout } from "../src/wasm/tally.ts";
import { scratch } from "./support/command.js";
import { expectFailure } from "./support/expect.js";

const file = scratch();
const sample = (name) => `test/fixtures/format-2-hierarchy/${name}`;
const read = (path) => JSON.parse(readFileSync(path, "utf8"));
const code = readFileSync(sample("kilns.stan"), "utf8");
const [data, result, plan, stored] = ["kilns", "result", "plan", "model"].map((name) =>
  read(sample(`${name}.json`)),
);
/** One brick of the 21 is stronger by 1, which is two thirds of their sd. */
const otherData = { ...data, strength: data.strength.with(0, 24.1) };
const options = { seed: 1, marginals: true, replicates: 64, workers: 0 };
const BOTH_CAUSES = /another program or other data.*since been corrected/;

let model, other;
beforeAll(async () => {
  model = await stanModel(code, data);
  other = await stanModel(code, otherData);
});

let copies = 0;
/** A copy of a stored run, with changes. */
function copy(path, changes = {}) {
  const to = file(`copy-${copies++}`);
  writeStored(to, { ...readStored(path, read(path).run.kind), ...changes });
  return to;
}
/** As if its compiler had written other tapes, whatever today's writes. */
const ELSEWHERE = { model: "0", data: "0", proof: "0", release: "0.0.1+0" };
const old = (name, changes) => copy(sample(`${name}.json`), { ...ELSEWHERE, ...changes });
const codes = ({ warnings }) => warnings.map((warning) => warning.code);

/** Half of the replicates are the sample's own, and the rest are at worst independent of its. */
function expectSampleResult({ mean, standardError, replicates }) {
  expect(replicates).toBe(64);
  mean.forEach((value, j) => {
    expect(Math.abs(value - result.mean[j])).toBeLessThan(4 * result.standardError[j]);
    expect(standardError[j]).toBeLessThan(0.02 * result.sd[j]);
  });
}

async function secondShard(from, more = {}) {
  const out = file(`shard-${copies++}`);
  await runShard(from, { ...options, shard: { index: 2, count: 2 }, out, ...more });
  return out;
}

describe("a program's source", () => {
  const text = "data { int N; array[N] real y; matrix[0, 2] none; }\n#include rest.stan\n";
  const rest = "parameters { real m; }\nmodel { m ~ normal(y[1], 1); }";
  const sourceOf = async (program, given, includes = { "rest.stan": rest }) =>
    (await stanModel(program, given, { includes })).source;
  const given = { N: 3, y: [1, 0, NaN] };

  test("is the same however the text and the data were saved", async () => {
    const windows = (each) => `\ufeff${each.replaceAll("\n", "\r\n")}\r\n`;
    const includes = { "unused.stan": "1", "rest.stan": windows(rest).slice(1) };
    const expected = await sourceOf(text, given);
    const again = { spare: 1, none: [], y: Float32Array.of(1, -0, NaN), N: 3n };
    expect(await sourceOf(windows(text), again, includes)).toEqual(expected);
    expect(await sourceOf(text, { N: 3, y: [true, 0, "nan"] })).toEqual(expected);
  });

  test("changes with an included file, and with a value", async () => {
    const first = await sourceOf(text, given);
    const included = await sourceOf(text, given, { "rest.stan": rest.replace(", 1", ", 2") });
    const changed = await sourceOf(text, { N: 3, y: [1, Number.MIN_VALUE, NaN] });
    expect([included.text === first.text, included.data === first.data]).toEqual([false, true]);
    expect([changed.text === first.text, changed.data === first.data]).toEqual([true, false]);
  });

  test("is digested by SHA-256", () =>
    fc.assert(
      fc.property(fc.array(fc.integer(), { maxLength: 70, size: "max" }), (words) => {
        const hash = new Sha256();
        words.forEach((word) => hash.add(word));
        const bytes = Buffer.from(Int32Array.from(words).buffer).swap32();
        expect(hash.finish()).toBe(createHash("sha256").update(bytes).digest("hex"));
      }),
      { seed: 1, numRuns: 200 },
    ));
});

describe("files that know a program by its tapes", () => {
  test("resume as they are", async () => {
    const checkpoint = copy(sample("checkpoint.json"));
    expectSampleResult(await estimate(model, { ...options, checkpoint }));
  });

  test("resume after one trial, and keep its warning", async () => {
    const notices = [];
    const resuming = {
      ...options,
      checkpoint: old("checkpoint"),
      onNotice: (n) => notices.push(n),
    };
    const first = await estimate(model, { ...resuming, replicates: 40 });
    const second = await estimate(model, resuming);
    expectSampleResult(second);
    expect(first.warnings.at(-1).message).toMatch(/^32 replicates.*128 fresh.*than 0\.0\d+ sd/);
    expect(second.warnings).toEqual(first.warnings);
    expect(second.plan).toEqual(plan);
    expect(read(resuming.checkpoint).run.plan.warnings).toEqual(first.warnings);
    expect(notices.filter((notice) => /fresh/.test(notice))).toHaveLength(1);
    await expectFailure(() => estimate(other, resuming), "file", /another data set/);
  });

  test.each([
    ["other data", () => other, BOTH_CAUSES],
    ["another prior", () => stanModel(code.replace("(0, 2)", "(0, 1.5)"), data), BOTH_CAUSES],
    ["more groups", () => stanModel(code, { ...data, K: 7 }), /9 coordinates.*other data/],
    ["other names", () => stanModel(code.replaceAll("tau", "s"), data), /value 2 is tau.* is s\./],
    [
      "no groups",
      () => stanModel(code.replace("normal(mu, tau)", "normal(20, 2)"), data),
      BOTH_CAUSES,
    ],
  ])("are refused for %s, and stay whole", async (_, make, message) => {
    const checkpoint = copy(sample("checkpoint.json"));
    const before = readFileSync(checkpoint, "utf8");
    const changed = await make();
    await expectFailure(() => estimate(changed, { ...options, checkpoint }), "file", message);
    expect(readFileSync(checkpoint, "utf8")).toBe(before);
  });

  test("stay whole if the trial is stopped", async () => {
    const [checkpoint, stop] = [old("checkpoint"), new AbortController()];
    const stopping = { ...options, checkpoint, signal: stop.signal, onNotice: () => stop.abort() };
    await expectFailure(() => estimate(model, stopping), "aborted", /./);
    expect(read(checkpoint).run.source).toBeUndefined();
  });

  test("merge with each other to the stored result", () => {
    const merged = mergeShards([sample("shard-2.json"), sample("shard-1.json")]);
    expect(merged).toMatchObject({ mean: result.mean, sd: result.sd, warnings: [] });
  });

  test("merge with a shard that this release finishes", async () => {
    const second = await secondShard(model, { checkpoint: old("shard-2.checkpoint") });
    const merged = mergeShards([old("shard-1"), second]);
    expectSampleResult(merged);
    expect(codes(merged)).toEqual(["recompiled", "recompiled"]);
  });

  test("merge with a shard that is run again on their plan, unless its data differ", async () => {
    const again = { plan: readPlan(sample("shard-1.json")) };
    const merged = mergeShards([await secondShard(model, again), old("shard-1")]);
    expectSampleResult(merged);
    expect(codes(merged)).toEqual(["recompiled"]);
    const wrong = await secondShard(other, again);
    await expectFailure(() => mergeShards([sample("shard-1.json"), wrong]), "file", BOTH_CAUSES);
  });

  test("do not merge with a shard that was tuned anew, and say how to run it", async () => {
    const retuned = await secondShard(model, { plan: { ...plan, lag: plan.lag + 1 } });
    await expectFailure(() => mergeShards([old("shard-1"), retuned]), "file", /plan.*--plan/);
  });

  test("must still match each other exactly, beside a newer shard", async () => {
    const newer = await secondShard(model, { plan });
    const paths = [newer, old("shard-1"), old("shard-2", { data: "1" })];
    await expectFailure(() => mergeShards(paths), "file", /another data set/);
  });

  test("resume without a trial on the model that was stored with them", async () => {
    const checkpoint = file("as-stored");
    copyFileSync(sample("checkpoint.json"), checkpoint);
    const resumed = await estimate(stored, { ...options, checkpoint });
    expect(resumed).toMatchObject({ mean: result.mean, warnings: [] });
    const elsewhere = { ...options, checkpoint: old("checkpoint") };
    await expectFailure(() => estimate(stored, elsewhere), "file", /another model/);
  });

  test("resume on that model after a trial, if this release computes other bits", async () => {
    const checkpoint = copy(sample("checkpoint.json"), { proof: "0", release: "0.0.1+0" });
    expect(codes(await estimate(stored, { ...options, checkpoint }))).toEqual(["recompiled"]);
  });

  test("have a plan whose rescaling keeps its members and its meaning", () => {
    expect(model.program.members).toEqual(stored.program.members);
    // On the same noise, chains in the same coordinates differ only by rounding.
    const [then, now] = [stored, model].map((each) =>
      estimateSync(each, { plan, seed: 1, replicates: 4 }),
    );
    now.mean.forEach((value, j) => expect(value).toBeCloseTo(then.mean[j], 6));
  });
});

describe("files that know a program by its source", () => {
  const checkpoint = file("by-source");
  const planned = { ...options, plan };
  beforeAll(() => estimate(model, { ...planned, checkpoint, replicates: 32 }));
  const resume = (from, changes) =>
    estimate(from, { ...planned, checkpoint: copy(checkpoint, changes) });

  test("resume in silence whatever else a model holds, or if only a comment differs", async () => {
    const larger = JSON.parse(JSON.stringify({ ...model, program: { ...model.program, more: 1 } }));
    for (const each of [larger, await stanModel(`// Note\n${code}`, data)])
      expect(codes(await resume(each))).toEqual([]);
  });

  test("resume after a trial if the compiler has changed", async () => {
    const resumed = await resume(model, ELSEWHERE);
    expectSampleResult(resumed);
    expect(resumed.warnings.at(-1).message).toMatch(/program and the data are the same, but/);
  });

  test("keep opening, as the first of them were written", async () => {
    const path = (name) => `test/fixtures/format-2-source/${name}.json`;
    expect(model.source).toEqual(read(path("checkpoint")).run.source);
    const resumed = await estimate(model, { ...options, checkpoint: copy(path("checkpoint")) });
    for (const each of [resumed, mergeShards([sample("shard-1.json"), path("shard-2")])]) {
      expectSampleResult(each);
      expect(codes(each)).toContain("recompiled");
    }
  });

  test("are refused if a result has been corrected", () =>
    expectFailure(
      () => resume({ ...other, source: model.source }),
      "file",
      /level\[1\].*corrects/,
    ));

  test("are refused for the least change of data or text", async () => {
    const near = { ...data, strength: data.strength.with(0, 23.1000001) };
    const edited = code.replace("(20, 5)", "(20, 5.000001)");
    await expectFailure(async () => resume(await stanModel(code, near)), "file", /another data/);
    await expectFailure(async () => resume(await stanModel(edited, data)), "file", /text differs/);
  });

  test("merge across compilers, but not across data", async () => {
    const second = await secondShard(model, { plan });
    const first = old("shard-1", { source: model.source });
    expect(codes(mergeShards([first, second]))).toEqual(["recompiled"]);
    const wrong = old("shard-1", { source: other.source });
    await expectFailure(() => mergeShards([wrong, second]), "file", /another data set/);
  });
});

describe("the test of agreement", () => {
  const held = restore(read(sample("checkpoint.json")).run).total();
  const { mean, squares, size } = tallyLayout(plan);
  const conflict = (one, two) => compare(one, two, plan, result.names).conflict;
  /** The same tally, with an output moved by so many standard errors of a difference. */
  const moved = (output, errors) =>
    held.with(
      mean + output,
      held[mean + output] + errors * Math.sqrt(held[squares + output] / 496),
    );

  // Student's t with 62 degrees of freedom has 1e-4 / 18 in its tails beyond 4.97.
  test("draws its line where Student's t does, for means and for spreads", () => {
    expect(conflict(held, moved(1, 4.92))).toBeUndefined();
    expect(conflict(held, moved(1, 5.02))).toMatch(/mean of tau differs by 5 /);
    expect(conflict(held, moved(size, -6))).toMatch(/spread of mu differs by 6 /);
  });

  test("draws no conclusion from one replicate", () =>
    expect(compare(held, moved(1, 50).with(0, 1), plan, result.names)).toEqual({
      resolution: Infinity,
    }));

  test("allows for rounding in a value that does not vary", () => {
    const exact = held.with(squares, 0);
    expect(conflict(exact, exact.with(mean, exact[mean] * (1 + 1e-14)))).toBeUndefined();
    expect(conflict(exact, exact.with(mean, exact[mean] + 1e-5))).toMatch(/mean of mu/);
  });
});
