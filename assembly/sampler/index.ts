// What `sample` calls. These are not public, and the published .wasm leaves them out.

import { engine } from "../engine";
import { Status } from "../fault";
import { walkTrace } from "../probes/walk";
import { address, copy, squaredNorm } from "../vector";
import { SamplerChain } from "./chain";

let chain: SamplerChain | null = null;

/** Makes room for a chain, and returns its scales. Call it once after each load, before those below. */
export function prepareChain(hasLogDensity: bool): usize {
  chain = new SamplerChain(engine());
  chain!.leapfrog.hasPotential = hasLogDensity;
  return chain!.leapfrog.scales;
}

/** Where to write 1 for each coordinate that has a spring, and 0 for the others. */
export function chainSprings(): usize {
  return chain!.leapfrog.springs.mask;
}

/** Starts the chain at z, or if that is 0 from the plan's starts and with its burn-in. */
export function startChain(
  z: usize,
  stepSize: f64,
  longestTime: f64,
  maxDepth: i32,
  refinements: i32,
): void {
  const started = chain!;
  started.kernel.stepSize = stepSize;
  started.kernel.longestTime = longestTime;
  started.kernel.maxDepth = maxDepth;
  started.leapfrog.refinements = refinements;
  started.leapfrog.hasSprings = squaredNorm(chainSprings(), engine().plan.dimension) > 0;
  started.start(z);
}

/** Has the chain's draws recorded as a walk's are. */
export function traceChain(): void {
  chain!.trace = walkTrace();
}

export function adaptChain(acceptance: f64, adaptsScales: bool, shortestStep: f64): void {
  chain!.adapt(acceptance, adaptsScales, shortestStep);
}

/** Asks for one draw or more, and says where their points and statistics go, row by row. */
export function recordChain(draws: i32, thinning: i32, points: usize, statistics: usize): void {
  chain!.record(draws, thinning, points, statistics);
}

export function advanceChain(gradients: f64): i32 {
  const target = engine().target;
  const limit = target.evaluations + gradients;
  while (!chain!.advance()) {
    if (target.evaluations >= limit) return Status.Running;
  }
  return Status.Done;
}

/** Copies the chain's z, and returns its step size. */
export function chainState(z: usize): f64 {
  const kernel = chain!.kernel;
  copy(z, kernel.state.position, engine().plan.dimension);
  return kernel.stepSize;
}

/** φ at each of `count` points, row by row. A value that is not finite is kept. `z` is scratch. */
export function observeRows(out: usize, points: usize, count: i32, z: usize): void {
  const run = engine();
  const dimension = run.plan.dimension;
  const size = run.observer.size;
  for (let row = 0; row < count; row++) {
    copy(z, address(points, row * dimension), dimension);
    copy(address(out, row * size), run.observer.evaluate(z), size);
  }
}
