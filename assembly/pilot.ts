// The build that the library embeds: the ABI, and the probes that the pilot tunes with.
// The probes are not public, and the published .wasm leaves them out.

import { Engine, engine, setEngine } from "./engine";
import { Status } from "./fault";
import { Rescaled } from "./models/rescaled";

import { TapeModel } from "./models/tape-model";
import { address, copy, firstNonFinite } from "./vector";

export * from "./index";
export * from "./csv/index";
export * from "./diagnostics/index";
export { digamma as digammaOf, logGamma as logGammaOf } from "./math/gamma";
export { elementary } from "./math/elementary";
export { special } from "./math/special";
export * from "./probes/algebra";
export * from "./probes/descent";
export * from "./probes/elementary";
export * from "./probes/latent";
export { interpret } from "./probes/emit";
export * from "./probes/solvers";
export * from "./probes/tables";
export * from "./probes/warps";
export * from "./sampler";
export * from "./probes/generate";
export { drawGaussian, factorPrecision } from "./probes/laplace";
export {
  advanceWalk,
  prepareWalks,
  recordWalk,
  startTwin,
  walkMoments,
  walkPosition,
  walkStays,
} from "./probes/walk";
export { restartSequence } from "./random/source";

/** The bytes that the allocator gives for none. */
const EMPTY_BLOCK: usize = 12;

let kept: Engine | null = null;
let keptEnd: usize = 0;

/** Marks the engine and the memory in use as what `rewind` goes back to. Returns that memory's end. */
export function keep(): usize {
  kept = engine();
  return (keptEnd = heap.alloc(0));
}

/** Frees all that was allocated since. */
export function rewind(): void {
  setEngine(kept);
  // The allocator frees its latest block, by the length in the word before it.
  store<usize>(keptEnd - 4, heap.alloc(0) + EMPTY_BLOCK - keptEnd);
  heap.free(keptEnd);
  keep();
}

/** Loads another plan for the model in hand. A model that absorbed its preconditioner must keep that preconditioner. */
export function reload(plan: usize): void {
  setEngine(new Engine(0, plan, engine()));
  takeStatus();
}

/** Gradients spent since `load`. */
export function evaluations(): f64 {
  return engine().target.evaluations;
}

/** Returns the status since the last call, and clears it. */
export function takeStatus(): i32 {
  const fault = engine().fault;
  const status = fault.status;
  fault.status = Status.Done;
  return status;
}

export function gradientAt(out: usize, z: usize): void {
  engine().target.gradient(out, z);
}

/** ∇U at each of `count` points, row by row, up to the first fault. `z` and `slope` are scratch. */
export function gradientRows(out: usize, points: usize, count: i32, z: usize, slope: usize): i32 {
  const run = engine();
  const dimension = run.plan.dimension;
  for (let at = 0; at < count * dimension && !run.fault.raised; at += dimension) {
    copy(z, address(points, at), dimension);
    run.target.gradient(slope, z);
    if (firstNonFinite(slope, dimension) >= 0) run.fault.raise(Status.Diverged);
    copy(address(out, at), slope, dimension);
  }
  return takeStatus();
}

export function potentialAt(z: usize): f64 {
  return engine().target.potential(z);
}

export function potentialAndGradientAt(out: usize, z: usize): f64 {
  return engine().target.potentialAndGradient(out, z);
}

/** The centres and then the spreads of the groups' effects, at u. The plan must rescale them. */
export function effectsAt(u: usize): usize {
  const run = engine();
  return new Rescaled(run.model, run.model.rescaling(), run.plan.rescaling).describe(u);
}

/** How many of a program's constraints failed at the point of the latest gradient. */
export function brokenConstraints(): f64 {
  const model = engine().model;
  return model instanceof TapeModel ? (model as TapeModel).brokenConstraints() : 0;
}

export function observeAt(z: usize): usize {
  engine().observer.fixDraws();
  return engine().observer.evaluate(z);
}

export function userPointAt(z: usize): usize {
  engine().observer.fixDraws();
  return engine().target.toUser(z);
}

/** Switches to the pilot's stream number `index`, which no replicate uses. */
export function seedPilot(seed: f64, index: f64): void {
  engine().noise.seed(<u64>seed, -1 - <i64>index);
}

export function drawNormals(): usize {
  return engine().noise.next();
}

/** Starts a lone chain at z. */
export function startWalk(z: usize): void {
  const pair = engine().term.fine.pair;
  pair.apart = false;
  copy(pair.leader.position, z, engine().plan.dimension);
  engine().kernel.start(pair.leader);
}

/** Moves it one block at the base level, and gives its position and ∇U there. */
export function walk(z: usize, gradient: usize): void {
  const run = engine();
  const pair = run.term.fine.pair;
  const dimension = run.plan.dimension;
  run.kernel.advance(pair, null, run.plan.baseLevel);
  copy(z, pair.leader.position, dimension);
  copy(gradient, run.kernel.gradientAt(pair.leader), dimension);
}

export function beginTerm(level: i32): void {
  engine().term.begin(level);
}

export function advanceTerm(gradients: f64): i32 {
  const run = engine();
  const limit = run.target.evaluations + gradients;
  while (!run.term.advance() && !run.fault.raised) {
    if (run.target.evaluations >= limit) return Status.Running;
  }
  return takeStatus();
}

export function termValues(): usize {
  return engine().term.values;
}

export function termMeetingTime(): i32 {
  return engine().term.fine.meetingTime;
}
