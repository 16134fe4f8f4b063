// Times one kernel on one model, in WASM or in pure TypeScript, and prints the nanoseconds.

import { readFileSync } from "node:fs";
import { paperPlan, type Plan } from "../../src/plan/plan.js";
import { Engine } from "../../src/wasm/engine.js";
import { Pair } from "../baseline/chain.js";
import { exactFlow } from "../baseline/flows.js";
import { Kernel } from "../baseline/kernel.js";
import { allocate, MEMORY } from "../baseline/memory.js";
import { createForce, wellGradient } from "../baseline/models.js";
import { Move } from "../baseline/moves.js";
import { fillNormals, seedStream } from "../baseline/random.js";
import { time } from "../measure.js";
import { MODELS } from "./models.js";

const [side, modelName, kernelName] = process.argv.slice(2);
const model = MODELS[modelName]()!;
const { dimension } = model;
const plan: Plan = {
  ...paperPlan(model, ["position"]),
  method: kernelName === "euler" ? "euler" : "ubu",
  synchronousProbability: 1,
};
/** Enough calls to a sample that the clock's own cost does not count. */
const times = ["euler", "ubu"].includes(kernelName) ? 4 : 200;
const count = Math.max(1024, 2 * dimension);
const drawn = allocate(count);
seedStream(1, 0);
fillNormals(drawn, count);
const normals = MEMORY.subarray(drawn, drawn + count);
const point = normals.slice(0, dimension).map((g) => 0.2 * g);

function inWasm(): () => void {
  const module = new WebAssembly.Module(readFileSync("build/bench.wasm"));
  const engine = new Engine(module, model, ["position"]).load(plan);
  const wasm = engine.exports as unknown as Record<string, (...args: number[]) => number>;
  const [out, z, noise] = [dimension, dimension, normals.length].map((size) => wasm.allocate(size));
  wasm.seedPilot(1, 0);
  engine.view(z, dimension).set(point);
  engine.view(noise, normals.length).set(normals);
  if (kernelName === "normals") return () => wasm.repeatNormals(noise, 1024, times);
  if (kernelName === "gradient") return () => wasm.repeatGradient(out, z, times);
  if (kernelName === "coupling") return () => wasm.repeatCoupling(noise, times);
  return () => wasm.repeatBlock(times);
}

function inTypeScript(): () => void {
  const force = createForce(model, plan);
  const kernel = new Kernel(model, plan);
  const move = new Move(exactFlow(0, 1, 0.15), dimension);
  move.noise = drawn;
  const slope = new Float64Array(dimension);
  const pair = new Pair(dimension);
  pair.apart = true;
  if (kernelName === "gradient") MEMORY.set(point, pair.leader.x);
  if (kernelName === "coupling") MEMORY[pair.follower.x] = 100;
  const once =
    {
      normals: () => fillNormals(drawn, 1024),
      gradient:
        model.kind === "double-well" ? () => wellGradient(slope, point) : () => force(pair.leader),
      coupling: () => move.reflect(pair, 0),
    }[kernelName] ?? (() => kernel.advance(pair, null, 5));
  return () => {
    for (let i = 0; i < times; i++) once();
  };
}

console.log(time(side === "wasm" ? inWasm() : inTypeScript()) / times);
