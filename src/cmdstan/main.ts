// The entry point of all that a stand-in for CmdStan runs. The first argument names the piece.

import { dirname } from "node:path";
import { fileURLToPath } from "node:url";
import { say } from "../cli/output.js";
import { LangevinError } from "../base/errors.js";
import { printError } from "./console.js";
import { diagnose } from "./diagnose.js";
import { runModel } from "./model.js";
import { make, stanc } from "./stanc.js";
import { stansummary } from "./stansummary.js";

const folder = dirname(dirname(fileURLToPath(import.meta.url)));
const PIECES: Record<string, (args: string[]) => Promise<void>> = {
  make: () => make(folder),
  model: runModel,
  stanc,
  stansummary,
  diagnose,
};

// A reader such as `head` may close the pipe early.
process.stdout.on("error", () => {});

const [piece, ...args] = process.argv.slice(2);
try {
  await PIECES[piece](args);
} catch (error) {
  const text =
    error instanceof LangevinError
      ? `Error (${error.code}): ${error.message}`
      : `Error in unbiased-langevin: ${(error as Error)?.stack ?? error}`;
  (piece === "model" ? printError : say)(text);
  process.exitCode = 1;
}
