// Times one kernel on one model, in WASM and in pure TypeScript. Prints both, in nanoseconds.

import { readFileSync } from "node:fs";
import { paperPlan, type Plan } from "../../src/plan.js";
import { Engine } from "../../src/wasm/engine.js";
import { Kernel } from "../baseline/kernel.js";
import { createGradient } from "../baseline/models.js";
import { Move, Pair } from "../baseline/moves.js";
import { fillNormals, seedStream } from "../baseline/random.js";
import { race } from "../measure.js";
import { MODELS } from "./models.js";

const [modelName, kernelName] = process.argv.slice(2);
const model = MODELS[modelName]()!;
const { dimension } = model;
const plan: Plan = {
  ...paperPlan(model, ["position"]),
  method: kernelName === "ubu" ? "ubu" : "euler",
  synchronousProbability: 1,
};
const module = new WebAssembly.Module(readFileSync("build/bench.wasm"));
const engine = new Engine(module, model, ["position"]).load(plan);
const wasm = engine.exports as unknown as Record<string, (...args: number[]) => number>;
const [out, z, noise] = [dimension, dimension, 2 * dimension + 1024].map((size) => wasm.allocate(size));
wasm.seedPilot(1, 0);
wasm.repeatNormals(noise, 2 * dimension + 1024, 1);
const point = engine.view(noise, dimension).map((g) => 0.2 * g);
engine.view(z, dimension).set(point);

seedStream(1, 0);
const gradient = createGradient(model, plan);
const kernel = new Kernel(plan, gradient);
const pair = new Pair(dimension);
pair.apart = true;
const normals = new Float64Array(1024);
const move = new Move(engine.view(noise, 2 * dimension).slice(), dimension);
if (kernelName === "coupling") pair.follower.x[0] = 100;

const block = [(times: number) => wasm.repeatBlock(times), () => kernel.advance(pair, null, 5)];
const [ours, theirs] = {
  normals: [(times: number) => wasm.repeatNormals(noise, 1024, times), () => fillNormals(normals)],
  gradient: [(times: number) => wasm.repeatGradient(out, z, times), () => gradient(kernel.slope, point)],
  coupling: [(times: number) => wasm.repeatCoupling(noise, times), () => move.reflect(pair, 0)],
  euler: block,
  ubu: block,
}[kernelName]!;

/** Enough calls to a sample that the clock's own cost does not count. */
const times = ["euler", "ubu"].includes(kernelName) ? 4 : 200;
const timings = race([
  () => void ours(times),
  () => {
    for (let i = 0; i < times; i++) theirs(1);
  },
]);
console.log(JSON.stringify(timings.map((nanoseconds) => nanoseconds / times)));
