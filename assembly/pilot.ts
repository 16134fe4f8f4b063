// The build that the library embeds: the ABI, and the probes that the pilot tunes with.
// The probes are not public, and the published .wasm leaves them out.

import { engine } from "./engine";
import { Status } from "./fault";
import * as blocks from "./tape/blocks";
import { allocateVector, copy, dot } from "./vector";

export * from "./index";
export { digamma as digammaOf, logGamma as logGammaOf } from "./math/gamma";
export { special } from "./math/special";

/** A whole matrix operation of the tape, for the compiler to fold constants with. */
export function runBlock(kind: i32, size: i32, columns: i32, out: usize, operands: usize): void {
  blocks.runBlock(kind, size, columns, out, operands, allocateVector(blocks.scratchLength(size)));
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

export function potentialAt(z: usize): f64 {
  return engine().target.potential(z);
}

export function potentialAndGradientAt(out: usize, z: usize): f64 {
  return engine().target.potentialAndGradient(out, z);
}

export function observeAt(z: usize): usize {
  return engine().observer.evaluate(z);
}

export function userPointAt(z: usize): usize {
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

/** Moves it one block at the base level, and gives its position, ∇U there and its |v|². */
export function walk(z: usize, gradient: usize): f64 {
  const run = engine();
  const pair = run.term.fine.pair;
  const dimension = run.plan.dimension;
  run.kernel.advance(pair, null, run.plan.baseLevel);
  copy(z, pair.leader.position, dimension);
  copy(gradient, run.kernel.gradientAt(pair.leader), dimension);
  return dot(pair.leader.velocity, pair.leader.velocity, dimension);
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
