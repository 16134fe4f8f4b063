// Times the first replicates of a stored plan, in WASM or in pure TypeScript, and prints the
// nanoseconds of one.

import { readFileSync } from "node:fs";
import { createSampler, type Plan } from "../../src/index.js";
import { Baseline } from "../baseline/replicate.js";
import { time } from "../measure.js";
import { MODELS } from "./models.js";

const COUNT = 8;
const [side, name, planFile] = process.argv.slice(2);
const model = MODELS[name]()!;
const plan: Plan = JSON.parse(readFileSync(planFile, "utf8"));
const runner = side === "wasm" ? createSampler(model, plan) : new Baseline(model, plan);
console.log(time(() => void runner.run(1, 0, COUNT)) / COUNT);
