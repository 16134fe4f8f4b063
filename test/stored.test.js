// Checkpoints and shards, and a sample of each stored format.

import { createHash } from "node:crypto";
import { copyFileSync, readFileSync, writeFileSync } from "node:fs";
import { beforeAll, describe, expect, test } from "vitest";
import { estimate, mergeShards, runShard } from "../src/cluster/index.ts";
import { canonical } from "../src/cluster/identity.ts";
import { packRecord, unpackBody } from "../src/cluster/queue/record.ts";
import {
  defineModel,
  doubleWell,
  estimateSync,
  gaussian,
  loadModel,
  tuneSync,
} from "../src/index.ts";
import { scratch } from "./support/command.js";
import { bitsOf, expectFailure } from "./support/expect.js";
import { FORMAT_2 } from "./support/format-2.js";
import { moduleWithHelper } from "./support/modules.js";

const file = scratch();
const model = gaussian({ mean: [1, 2], sd: 1 });
const options = { seed: 1, replicates: 101, observable: "square", workers: 0 };
const edit = (from, to, change) =>
  writeFileSync(file(to), change(readFileSync(file(from), "utf8")));
const shard = (name, index, changes, from = model) =>
  runShard(from, { ...options, shard: { index, count: 3 }, out: file(name), ...changes });
const read = (path) => JSON.parse(readFileSync(path, "utf8"));
const merge = (...names) => mergeShards(names.map((name) => file(name)));

/** A file as another program would have written it, with the checksum of docs/formats.md. */
function rewrite(from, to, changes) {
  const whole = read(file(from));
  const run = { ...whole.run, ...changes };
  const text = canonical(run);
  const checksum = createHash("sha256").update(`${text.length}:${text}`).digest("hex");
  writeFileSync(file(to), JSON.stringify({ ...whole, checksum, run }));
}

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

describe("shards of two releases", () => {
  const release = "9.9.9+0123456789ab";
  const EARLY = { release: undefined, node: undefined, proof: undefined };
  beforeAll(async () => {
    for (const index of [1, 2, 3]) await shard(`r${index}`, index);
    await shard("retuned", 3, { settings: { lag: 9 } });
  });

  test("name the version, the sources and the Node that made them", () =>
    expect(read(file("r1")).run).toMatchObject({
      release: `${read("package.json").version}+${readFileSync("build/stamp", "utf8").slice(0, 12)}`,
      node: process.versions.node,
    }));

  test.each([{ release }, EARLY])("merge if the plan and the bits agree: %o", (changes) => {
    rewrite("r3", "other", changes);
    expect(bitsOf(merge("other", "r1", "r2"))).toBe(bitsOf(estimateSync(model, options)));
  });

  test.each([
    ["retuned", { release }, /another plan.*different releases.*9\.9\.9\+0123456789ab/],
    ["retuned", EARLY, /another plan.*different releases.*an early 0\.1\.0/],
    ["r3", { release, proof: "0" }, /other bits.*different releases.*9\.9\.9/],
    ["r3", { node: "99.0.0", proof: "0" }, /other bits.*different versions of Node.*99\.0\.0/],
  ])("are refused for that reason if not: %#", async (from, changes, message) => {
    rewrite(from, "other", changes);
    await expectFailure(() => merge("r1", "r2", "other"), "file", message);
  });

  test("a shard without a proof does not hide that two others disagree", async () => {
    rewrite("r1", "early", EARLY);
    rewrite("r3", "other", { proof: "0" });
    await expectFailure(() => merge("early", "r2", "other"), "file", /other bits/);
  });

  test("a shard of the first release merges with one of this, given its plan", async () => {
    const { plan, seed, mean } = read("test/fixtures/format-1/result.json");
    const second = { plan, seed, replicates: 8, shard: { index: 2, count: 2 }, out: file("new") };
    await runShard(doubleWell({ dimension: 2 }), second);
    expect(mergeShards(["test/fixtures/format-1/shard-1.json", file("new")]).mean).toEqual(mean);
  });
});

describe("a module whose helper differs, though not where the search starts", () => {
  let right, wrong, plan;
  beforeAll(async () => {
    right = await loadModel(moduleWithHelper(file("right"), 1));
    wrong = await loadModel(moduleWithHelper(file("wrong"), 2));
    plan = tuneSync(right, { seed: 1, observable: "square" });
  });

  test("does not resume a checkpoint", async () => {
    const resumable = { ...options, checkpoint: file("helper") };
    await estimate(right, { ...resumable, replicates: 5 });
    await expectFailure(() => estimate(wrong, resumable), "file", /what it imports/);
  });

  test("does not merge, even on the same plan", async () => {
    for (const index of [1, 2, 3])
      await shard(`h${index}`, index, { plan }, index < 3 ? right : wrong);
    await expectFailure(() => merge("h1", "h2", "h3"), "file", /h3 and .* what it imports/);
  });
});

describe("a model's further properties", () => {
  const withParts = (size) => ({ ...model, parts: { sizes: [[size, -0]], label: "a" } });

  test("tell runs apart", async () => {
    const resumable = { ...options, checkpoint: file("parts") };
    await estimate(withParts(1), resumable);
    await expectFailure(() => estimate(withParts(2), resumable), "file", /another model/);
  });

  test("are in the queue's record", () => {
    const job = { model: withParts(1), observables: ["position"], plan: tuneSync(model), seed: 1 };
    const { job: sent, data } = unpackBody(Buffer.concat(packRecord(job, {}).pieces));
    const whole = { ...sent.model, data: data.map((field) => Array.from(field)) };
    expect({ ...sent, model: whole }).toEqual(job);
  });
});

describe.each([
  ["format-1", () => doubleWell({ dimension: 2 })],
  ["format-1-module", () => loadModel("test/fixtures/models/tilted.js", { slope: 1 })],
  ["format-1-proof", () => loadModel("test/fixtures/models/tilted.js", { slope: 1 })],
  ...Object.entries(FORMAT_2).map(([name, { make, options }]) => [
    `format-2-${name}`,
    make,
    options,
  ]),
])("the files of %s", (folder, makeModel, given = {}) => {
  const sample = (name) => `test/fixtures/${folder}/${name}.json`;
  const { mean, standardError, levels, plan, seed } = read(sample("result"));
  const expected = { mean, standardError, levels };

  test("shards merge", () =>
    expect(mergeShards([sample("shard-2"), sample("shard-1")])).toMatchObject(expected));

  test("a checkpoint resumes", async () => {
    copyFileSync(sample("checkpoint"), file(folder));
    const result = await estimate(await makeModel(), {
      ...given,
      checkpoint: file(folder),
      replicates: 8,
    });
    expect(result).toMatchObject(expected);
  });

  test("a result's plan and seed repeat it", async () =>
    expect(estimateSync(await makeModel(), { plan, seed, replicates: 8 })).toMatchObject(expected));
});
