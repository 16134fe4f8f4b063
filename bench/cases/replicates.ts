// Times the same replicates in WASM and in pure TypeScript. Prints the nanoseconds of one, for each.

import { createSampler, tuneSync, type Method } from "../../src/index.js";
import { Baseline } from "../baseline/replicate.js";
import { race } from "../measure.js";
import { MODELS } from "./models.js";

const [name, method] = process.argv.slice(2);
const model = MODELS[name]();
let timings: number[] | null = null;
if (model) {
  const plan = tuneSync(model, { seed: 1, method: method as Method });
  const sampler = createSampler(model, plan);
  const baseline = new Baseline(model, plan);
  const count = method === "ubu" ? 16 : 4;
  const tasks = [() => void sampler.run(1, 0, count), () => void baseline.run(1, 0, count)];
  timings = race(tasks).map((nanoseconds) => nanoseconds / count);
}
console.log(JSON.stringify(timings));
