// Checkpoints and shards, and a sample of each stored format.

import { copyFileSync, readFileSync, writeFileSync } from "node:fs";
import { beforeAll, describe, expect, test } from "vitest";
import { estimate, mergeShards, runShard } from "../src/cluster/index.ts";
import { defineModel, doubleWell, estimateSync, gaussian } from "../src/index.ts";
import { scratch } from "./support/command.js";
import { bitsOf, expectFailure } from "./support/expect.js";

const file = scratch();
const model = gaussian({ mean: [1, 2], sd: 1 });
const options = { seed: 1, replicates: 101, observable: "square", workers: 0 };
const edit = (from, to, change) =>
  writeFileSync(file(to), change(readFileSync(file(from), "utf8")));
const shard = (name, index, changes, from = model) =>
  runShard(from, { ...options, shard: { index, count: 3 }, out: file(name), ...changes });

describe("checkpoints", () => {
  const checkpoint = file("checkpoint");
  beforeAll(() => estimate(model, { ...options, checkpoint, replicates: 37 }));

  test("extend to the bits of one run, and remember their seed", async () => {
    const result = await estimate(model, { ...options, checkpoint, seed: undefined });
    expect(bitsOf(result)).toBe(bitsOf(estimateSync(model, options)));
  });

  test.each([
    [doubleWell({ dimension: 2 }), {}, "file", /another model/],
    [gaussian({ mean: [1, 3], sd: 1 }), {}, "file", /another data set/],
    [model, { seed: 2 }, "file", /another seed/],
    [model, { method: "mala" }, "file", /another set of options/],
    [model, { replicates: 5 }, "invalid-argument", /cannot be cut down/],
    [model, { checkpoint: file("no", "folder") }, "file", /Cannot write/],
  ])("refuse another run, and stay whole: %#", async (other, changes, code, message) => {
    const before = readFileSync(checkpoint, "utf8");
    await expectFailure(
      () => estimate(other, { ...options, checkpoint, ...changes }),
      code,
      message,
    );
    expect(readFileSync(checkpoint, "utf8")).toBe(before);
  });

  test("notice a threshold that an observable holds", async () => {
    const above = (threshold) => ({
      checkpoint: file("tail"),
      seed: 1,
      observable: { names: ["p"], evaluate: (x, out) => void (out[0] = x[0] > threshold) },
    });
    const first = await estimate(model, above(1));
    expect((await estimate(model, above(1))).mean).toEqual(first.mean);
    await expectFailure(() => estimate(model, above(1.2)), "file", /another observable/);
  });

  test("notice data that a closure holds", async () => {
    const at = (mean) =>
      defineModel({ dimension: 1, gradLogDensity: (x, out) => void (out[0] = mean - x[0]) });
    await estimate(at(1), { checkpoint: file("closure") });
    await expectFailure(
      () => estimate(at(2), { checkpoint: file("closure") }),
      "file",
      /another data set/,
    );
  });
});

describe("shards", () => {
  beforeAll(async () => {
    for (const index of [1, 2, 3]) await shard(`s${index}`, index);
    await shard("seed", 3, { seed: 2 });
    await shard("plan", 3, { settings: { lag: 9 } });
    await shard("data", 3, {}, gaussian({ mean: [1, 3], sd: 1 }));
    await shard("model", 3, {}, doubleWell({ dimension: 2 }));
    await shard("count", 3, { replicates: 102 });
    edit("s3", "cut", (text) => text.slice(0, 900));
    edit("s3", "flipped", (text) => text.replace(/("tallies":\["[^"]{30})./, "$1#"));
    edit("s3", "newer", (text) => text.replace('"formatVersion":1', '"formatVersion":2'));
    edit(
      "s3",
      "reformatted",
      (text) => `\ufeff${JSON.stringify(JSON.parse(text), null, 2).replaceAll("\n", "\r\n")}`,
    );
  });

  test("merge in any order to the bits of one run", () => {
    const merged = mergeShards([file("s2"), file("reformatted"), file("s1")]);
    expect(bitsOf(merged)).toBe(bitsOf(estimateSync(model, options)));
  });

  test.each([
    ["s1", /Shard 1\/3 is repeated, in .*s1/],
    [null, /Missing shard 3\/3/],
    ["seed", /seed and .* another seed/],
    ["plan", /another plan/],
    ["data", /another data set/],
    ["model", /another model/],
    ["count", /another number of shards or replicates/],
    ["cut", /cut is damaged/],
    ["flipped", /flipped is damaged.*checksum/],
    ["newer", /newer has format version 2.*Upgrade/, "unsupported"],
  ])("refuse %s by name", (third, message, code = "file") =>
    expectFailure(
      () => mergeShards(["s1", "s2", third].filter(Boolean).map((name) => file(name))),
      code,
      message,
    ),
  );

  test("need a seed", () =>
    expectFailure(() => shard("x", 1, { seed: undefined }), "invalid-argument", /seed/));
});

describe("files of format version 1", () => {
  const sample = (name) => `test/fixtures/format-1/${name}.json`;
  const stored = JSON.parse(readFileSync(sample("result"), "utf8"));
  const well = doubleWell({ dimension: 2 });
  const expected = {
    mean: stored.mean,
    standardError: stored.standardError,
    levels: stored.levels,
  };

  test("shards merge", () =>
    expect(mergeShards([sample("shard-2"), sample("shard-1")])).toMatchObject(expected));

  test("a checkpoint resumes", async () => {
    copyFileSync(sample("checkpoint"), file("old"));
    expect(await estimate(well, { checkpoint: file("old"), replicates: 8 })).toMatchObject(
      expected,
    );
  });

  test("a result's plan and seed repeat it", () =>
    expect(
      estimateSync(well, { plan: stored.plan, seed: stored.seed, replicates: 8 }),
    ).toMatchObject(expected));
});
