// How checkpoints, shards and reports are written.

import fs from "node:fs";
import { syncBuiltinESMExports } from "node:module";
import { beforeEach, describe, expect, onTestFinished, test, vi } from "vitest";
import { deliver } from "../src/cli/run.ts";
import { estimate, runShard } from "../src/cluster/index.ts";
import { estimateSync, gaussian, tuneSync } from "../src/index.ts";
import { command, scratch } from "./support/command.js";
import { expectFailure } from "./support/expect.js";

const file = scratch();
const model = gaussian({ mean: [1], sd: 1 });
const options = { plan: tuneSync(model, { seed: 1 }), seed: 1, replicates: 4, workers: 0 };
const shard = { index: 1, count: 1 };

// A report's writer also prints its result.
beforeEach(() => {
  const spies = [process.stdout, process.stderr].map((to) => vi.spyOn(to, "write"));
  for (const spy of spies) spy.mockReturnValue(true);
  return () => spies.forEach((spy) => spy.mockRestore());
});

/** Each writes a file whose content depends on `replicates`. */
const WRITERS = {
  checkpoint: (checkpoint, replicates) => estimate(model, { ...options, replicates, checkpoint }),
  shard: (out, replicates) => runShard(model, { ...options, replicates, shard, out }),
  report: (report, replicates) =>
    deliver("A report", estimateSync(model, { ...options, replicates }), { report }),
};

describe.each(Object.entries(WRITERS))("a %s", (kind, write) => {
  const at = (...names) => file(kind, ...names);
  fs.mkdirSync(at("far"), { recursive: true });

  test("goes through symbolic links, even to a file that is not there yet", async () => {
    fs.symlinkSync("far/middle", at("link"));
    fs.symlinkSync("target", at("far", "middle"));
    await write(at("link"), 4);
    const first = fs.readFileSync(at("far", "target"), "utf8");
    await write(at("link"), 8);
    expect(fs.readFileSync(at("far", "target"), "utf8")).not.toBe(first);
    expect(fs.readlinkSync(at("link"))).toBe("far/middle");
    expect(fs.readdirSync(at("far")).sort()).toEqual(["middle", "target"]);
  });

  test("keeps the file's mode and owner", async () => {
    await write(at("kept"), 4);
    // The usual umask would take a bit from this mode. Only root can give a file away.
    fs.chmodSync(at("kept"), 0o660);
    if (process.getuid() === 0) fs.chownSync(at("kept"), 1234, 5678);
    const { mode, uid, gid, ino } = fs.statSync(at("kept"));
    await write(at("kept"), 8);
    expect(fs.statSync(at("kept"))).toMatchObject({ mode, uid, gid });
    expect(fs.statSync(at("kept")).ino).not.toBe(ino);
  });

  test("is synced, then renamed, and then its folder is synced", async () => {
    const { fsyncSync, renameSync } = fs;
    const steps = [];
    vi.spyOn(fs, "fsyncSync").mockImplementation((descriptor) => {
      steps.push(fs.fstatSync(descriptor).ino);
      fsyncSync(descriptor);
    });
    vi.spyOn(fs, "renameSync").mockImplementation((from, to) => {
      steps.push("rename");
      renameSync(from, to);
    });
    syncBuiltinESMExports();
    onTestFinished(() => {
      vi.restoreAllMocks();
      syncBuiltinESMExports();
    });
    await write(at("synced"), 4);
    const [written, folder] = [at("synced"), at()].map((path) => fs.statSync(path).ino);
    expect(steps.slice(-3)).toEqual([written, "rename", folder]);
  });
});

describe("an output is refused before the work", () => {
  const onProgress = () => expect.unreachable();
  fs.symlinkSync("loop", file("loop"));
  fs.symlinkSync("no/folder", file("astray"));

  test.each(["loop", "astray", "shard", "new/"])("if it is %s", (name) =>
    expectFailure(
      () => runShard(model, { ...options, shard, out: file(name), onProgress }),
      "file",
      /Cannot write/,
    ),
  );

  test("if a shard would overwrite its own checkpoint", () => {
    fs.symlinkSync("both", file("alias"));
    const paths = { checkpoint: file("both"), out: file("alias") };
    return expectFailure(
      () => runShard(model, { ...options, shard, ...paths, onProgress }),
      "invalid-argument",
      /alias is named twice/,
    );
  });

  test("if it is a link to an input", async () => {
    await WRITERS.shard(file("input"), 4);
    fs.symlinkSync("input", file("report.html"));
    const { code, stderr } = await command([
      "merge",
      file("input"),
      "--report",
      file("report.html"),
    ]);
    expect(stderr).toMatch(/report.html is named twice/);
    expect(code).toBe(2);
  });
});
