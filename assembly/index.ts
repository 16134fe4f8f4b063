// The ABI of unbiased-langevin.wasm, as docs/abi.md describes it. Everything here is public.

import { Engine, engine, setEngine } from "./engine";
import { allocateVector } from "./vector";

export function abiVersion(): i32 {
  return 1;
}

/** Frees everything allocated and loaded. Earlier pointers become invalid. */
export function reset(): void {
  setEngine(null);
  heap.reset();
}

/** Room for `count` f64, all zero. */
export function allocate(count: i32): usize {
  return allocateVector(count);
}

/** Loads a model and a plan. Both records must stay as they are until `reset`. */
export function load(model: usize, plan: usize): void {
  setEngine(new Engine(model, plan));
}

/** Chooses the replicates `first` to `first + count − 1`, and empties the tally. */
export function begin(seed: f64, first: f64, count: i32): void {
  engine().batch.begin(<u64>seed, <i64>first, count);
}

/** Spends about `gradients` evaluations of the model on them, and returns a status. */
export function advance(gradients: f64): i32 {
  return engine().batch.advance(gradients);
}

export function outputCount(): i32 {
  return engine().observer.outputCount;
}

export function tally(): usize {
  return engine().batch.total.data;
}

export function fault(): usize {
  return engine().fault.details;
}
