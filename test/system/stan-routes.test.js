// A compiled program is plain data, so every route gives the same bits.

import { readFileSync, writeFileSync } from "node:fs";
import { beforeAll, expect, onTestFinished, test } from "vitest";
import * as cluster from "../../src/cluster/index.ts";
import { estimate } from "../../src/index.ts";
import { stanModel } from "../../src/stan/index.ts";
import { planRecord } from "../../src/wasm/records.ts";
import { command, output, resultOf, scratch, start } from "../support/command.js";
import { bitsOf, expectAgreement } from "../support/expect.js";
import { startRedis } from "../support/redis.js";
import { gentooMeans } from "../support/stan-examples.js";

const file = scratch();
const options = { seed: 1, replicates: 128, marginals: true };
const job = (replicates = 128, data = "examples/gentoo.csv") => [
  ...["stan", "examples/gentoo.stan", "--data", data],
  ...["--seed", 1, "--replicates", replicates],
];
let model, expected;

beforeAll(async () => {
  const rows = readFileSync("examples/gentoo.csv", "utf8").trim().split("\n").slice(1);
  const column = (j) => Float64Array.from(rows, (row) => row.split(",")[j]);
  const data = { N: rows.length, flipper_length_mm: column(0), body_mass_g: column(1) };
  model = await stanModel(readFileSync("examples/gentoo.stan", "utf8"), data);
  expected = await estimate(model, { ...options, workers: 0 });
});

const expectSame = (result) => expect(bitsOf(result)).toBe(bitsOf(expected));

test("on the calling thread it is right", () =>
  expectAgreement(expected, gentooMeans(), [1, 0.2, 1, 2]));

test.each([1, 2])("on %i workers", async (workers) =>
  expectSame(await estimate(model, { ...options, workers })),
);

test("after JSON", async () =>
  expectSame(await estimate(JSON.parse(JSON.stringify(model)), options)));

test("as shards", async () => {
  const shards = [1, 2, 3].map((index) => file(`shard-${index}.json`));
  for (const [i, out] of shards.entries())
    await output(start([...job(), "--shard", `${i + 1}/3`, "--out", out]));
  expectSame(await resultOf(["merge", ...shards]));
});

test("from a checkpoint, which other data cannot resume", async () => {
  const checkpoint = file("checkpoint.json");
  await output(start([...job(50), "--checkpoint", checkpoint]));
  const counts = [];
  const onProgress = ({ replicates }) => counts.push(replicates);
  expectSame(await cluster.estimate(model, { ...options, checkpoint, onProgress }));
  expect(Math.min(...counts)).toBeGreaterThanOrEqual(50);
  writeFileSync(file("more.csv"), `${readFileSync("examples/gentoo.csv", "utf8")}220,5000\n`);
  const { code, stderr } = await command([
    ...job(200, file("more.csv")),
    "--checkpoint",
    checkpoint,
  ]);
  expect({ code, stderr }).toEqual({ code: 2, stderr: expect.stringMatching(/checkpoint\.json/) });
});

test("on a queue whose worker has no file", async () => {
  const redis = await startRedis();
  const worker = start(["worker", "--queue", redis.url, "--workers", 1], { cwd: file() });
  onTestFinished(async () => {
    worker.child.kill("SIGKILL");
    await Promise.all([worker.done, redis.stop()]);
  });
  expectSame(await resultOf([...job(), "--queue", redis.url]));
});

/** Runs a range of replicates as docs/abi.md says, on the published module. */
function runBare({ data }, plan, seed, count) {
  const bytes = readFileSync("dist/unbiased-langevin.wasm");
  const called = () => expect.unreachable("A tape must not call the host.");
  const host = { gradLogDensity: called, logDensity: called, observe: called };
  const wasm = new WebAssembly.Instance(new WebAssembly.Module(bytes), { host }).exports;
  const doubles = (pointer, length) => new Float64Array(wasm.memory.buffer, pointer >>> 0, length);
  const write = (fields) => {
    const numbers = fields.flatMap((field) => [field.length, ...field]);
    const pointer = wasm.allocate(numbers.length);
    doubles(pointer, numbers.length).set(numbers);
    return pointer;
  };
  wasm.load(write([[5], ...data]), write(planRecord(plan).map((pieces) => pieces.flat())));
  wasm.begin(seed, 0, count);
  let status;
  do status = wasm.advance(10_000);
  while (status === 1);
  return { status, read: (name, length) => Array.from(doubles(wasm[name](), length)) };
}

test("through the bare ABI", () => {
  const { status, read } = runBare(model, expected.plan, 1, 128);
  expect(status).toBe(0);
  expect(read("tally", 6)).toEqual([128, expected.cost.gradients, ...expected.mean]);
});

test("where a wall is status 7, with its place and the values there", async () => {
  const program = (bound) =>
    stanModel(
      `parameters { real x; } model { x ~ std_normal(); if (x > ${bound}) reject("far"); }`,
    );
  // Rescaling would map a fixed wall away.
  const options = { seed: 1, replicates: 2, settings: { rescale: false } };
  const { plan } = await estimate(await program(100), options);
  const walled = await program(1);
  const { status, read } = runBare(walled, plan, 1, 128);
  const [, , index, x] = read("fault", 4);
  expect(status).toBe(7);
  expect(walled.program.walls[index]).toMatch(/far/);
  expect(x).toBeGreaterThan(1);
});
