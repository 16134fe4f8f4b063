#!/usr/bin/env node
// The command's entry point: runs the program, and turns failures into exit codes.

import { readFileSync } from "node:fs";
import { CommanderError } from "commander";
import { LangevinError, type ErrorCode } from "../base/errors.js";
import { EXIT } from "./interruption.js";
import { say } from "./output.js";
import { createProgram } from "./program.js";

const BAD_INPUT: ErrorCode[] = [
  "invalid-argument",
  "invalid-data",
  "too-large",
  "unsupported",
  "file",
];

function report(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : EXIT.badInput;
  if (!(error instanceof LangevinError)) {
    // This is the user's own model throwing, or a bug: either way the stack is what helps.
    say((error as Error)?.stack ?? String(error));
    return EXIT.failed;
  }
  say(`Error (${error.code}): ${error.message}`);
  if (error.code === "aborted") return EXIT.interrupted;
  return BAD_INPUT.includes(error.code) ? EXIT.badInput : EXIT.failed;
}

// A reader such as `head` may close the pipe early.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code === "EPIPE") return;
  say(`Error (file): Cannot write the result (${error.message}).`);
  process.exitCode = EXIT.failed;
});

const { version } = JSON.parse(readFileSync(new URL("../package.json", import.meta.url), "utf8"));
try {
  await createProgram(version).parseAsync();
} catch (error) {
  process.exitCode = report(error);
}
