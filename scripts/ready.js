// Lets a script work alone in a fresh clone: installs the dependencies if need be, and builds.

import { execSync } from "node:child_process";
import { existsSync } from "node:fs";

// Its output goes to standard error, so that `npm start -s -- --json` prints only JSON.
if (!existsSync("node_modules/assemblyscript"))
  execSync("npm ci --include=dev", { stdio: [0, 2, 2] });
process.argv.push("--if-stale");
await import("./build.js");
