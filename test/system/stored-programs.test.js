// Stored Stan runs of an earlier release, through the command and a queue.

import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { readStored, writeStored } from "../../src/cluster/stored.ts";
import { output, resultOf, scratch, start } from "../support/command.js";
import { bitsOf } from "../support/expect.js";
import { useQueue } from "../support/queue.js";

const file = scratch();
const queue = useQueue();
const sample = (name) => `test/fixtures/format-2-hierarchy/${name}`;
const RUN = [
  "stan",
  sample("kilns.stan"),
  "--data",
  sample("kilns.json"),
  "--seed",
  1,
  "--replicates",
  64,
];
const stored = JSON.parse(readFileSync(sample("result.json"), "utf8"));

/** A copy of a sample, as if its compiler had written other tapes. */
function old(name, kind, copy) {
  writeStored(file(copy), { ...readStored(sample(name), kind), model: "0", data: "0", proof: "0" });
  return file(copy);
}

function expectRecompiled({ mean, warnings }) {
  expect(warnings.map(({ code }) => code)).toEqual(["recompiled"]);
  mean.forEach((value, j) =>
    expect(Math.abs(value - stored.mean[j])).toBeLessThan(4 * stored.standardError[j]),
  );
}

test("a checkpoint has its trial on the queue, and resumes to the bits of one process", async () => {
  const resuming = (copy) => [...RUN, "--checkpoint", old("checkpoint.json", "checkpoint", copy)];
  queue.worker();
  const queued = JSON.parse(await output(queue.coordinator(resuming("queued"))));
  expectRecompiled(queued);
  expect(bitsOf(queued)).toBe(bitsOf(await resultOf(resuming("alone"))));
  await queue.expectClean();
});

test("a lost shard is run again on the plan of the other, and they merge", async () => {
  const first = old("shard-1.json", "shard", "first");
  await output(start([...RUN, "--shard", "2/2", "--plan", first, "--out", file("second")]));
  expectRecompiled(await resultOf(["merge", first, file("second")]));
});
