// `npm run bench` runs every suite; `npm run bench -- kernels stan` runs those named.

import { cpus } from "node:os";
import { bound } from "./suites/bound.js";
import { calibration } from "./suites/calibration.js";
import { agreement } from "./suites/agreement.js";
import { compiler } from "./suites/compiler.js";
import { coverage } from "./suites/coverage.js";
import { draws } from "./suites/draws.js";
import { efficiency } from "./suites/efficiency.js";
import { pilot } from "./suites/pilot.js";
import { queue } from "./suites/queue.js";
import { repeats } from "./suites/repeats.js";
import { scaling } from "./suites/scaling.js";
import { stan } from "./suites/stan.js";
import { stanGradients } from "./suites/stan-gradients.js";
import { workers } from "./suites/workers.js";
import { kernels } from "./suites/kernels.js";
import { replicates } from "./suites/replicates.js";

const SUITES: Record<string, () => void | Promise<void>> = {
  kernels,
  replicates,
  efficiency,
  coverage,
  draws,
  bound,
  calibration,
  stan,
  "stan-gradients": stanGradients,
  compiler,
  pilot,
  workers,
  scaling,
  repeats,
  queue,
  agreement,
};

const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(SUITES);
const unknown = chosen.find((name) => !Object.hasOwn(SUITES, name));
if (unknown) {
  console.error(`There is no suite "${unknown}". Choose from: ${Object.keys(SUITES).join(", ")}.`);
  process.exit(2);
}
console.log(`${cpus().length} × ${cpus()[0].model}, Node ${process.version}`);
for (const name of chosen) await SUITES[name]();
