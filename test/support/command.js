// Runs the built command.

import { spawn } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { afterAll } from "vitest";

export const CLI = resolve("dist/cli.js");

/** A child process, with its output so far and a promise of its end. */
export function launch(program, args, { input = "", ...options } = {}) {
  const child = spawn(program, args.map(String), options);
  const run = { child, stdout: "", stderr: "" };
  child.stdout.on("data", (text) => (run.stdout += text));
  child.stderr.on("data", (text) => (run.stderr += text));
  child.stdin.on("error", () => {}).end(input);
  run.done = new Promise((settle, fail) => {
    child
      .on("error", fail)
      .on("close", (code) => settle({ code, stdout: run.stdout, stderr: run.stderr }));
  });
  return run;
}

export const start = (args, options) => launch(process.execPath, [CLI, ...args], options);
export const command = (args, options) => start(args, options).done;

/** The standard output of a run that must succeed. */
export async function output(run) {
  const { code, stdout, stderr } = await run.done;
  if (code !== 0)
    throw new Error(`${run.child.spawnargs.join(" ")} exited with ${code}:\n${stdout}${stderr}`);
  return stdout;
}

export const resultOf = async (args, options) =>
  JSON.parse(await output(start([...args, "--json"], options)));

/** Names files in a folder that is removed after the test file. */
export function scratch() {
  const folder = mkdtempSync(join(tmpdir(), "unbiased-langevin-"));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return (...names) => join(folder, ...names);
}
