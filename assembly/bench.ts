// A build for bench/: each export repeats one kernel of the loaded engine.

import { reflectLastMove } from "./couplings/reflection";
import { engine } from "./engine";
import { RandomMove } from "./integrators/integrator";
import { fillNormals } from "./random/normal";
import { setEntry } from "./vector";

export * from "./pilot";

export function repeatNormals(out: usize, count: i32, times: i32): void {
  const stream = engine().noise.stream;
  while (times--) fillNormals(out, count, stream);
}

export function repeatGradient(out: usize, z: usize, times: i32): void {
  const target = engine().target;
  while (times--) target.gradient(out, z);
}

/** Blocks of a pair that is apart. The plan should make no attempt to meet. */
export function repeatBlock(times: i32): void {
  const run = engine();
  const pair = run.term.fine.pair;
  pair.apart = true;
  while (times--) run.kernel.advance(pair, null, run.plan.baseLevel);
}

/** A coupling that fails, and so does all its work. */
export function repeatCoupling(noise: usize, times: i32): void {
  const pair = engine().term.fine.pair;
  const move = new RandomMove();
  move.velocityNoise = 0.5;
  move.crossNoise = 0.1;
  move.positionNoise = 0.05;
  move.noise = noise;
  setEntry(pair.follower.position, 0, 100);
  while (times--) reflectLastMove(pair, move, 0, engine().plan.dimension);
}
