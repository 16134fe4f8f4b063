// Long computations as generators that pause often, so one body serves sync and async callers.

import { LangevinError } from "./errors.js";
import { nextTask } from "../platform/node.js";

/**
 * A computation that yields every few milliseconds at most, and returns a T. While it waits for
 * other threads it yields a promise, which only `finishAsync` can honour.
 */
export type Work<T> = Generator<void | Promise<unknown>, T, void>;

/** How long the event loop may wait. */
const SLICE_MILLISECONDS = 12;

/** `time` is a reading of `performance.now()`. */
export function secondsSince(time: number): number {
  return (performance.now() - time) / 1000;
}

export function abortError(): LangevinError {
  return new LangevinError(
    "aborted",
    "The run was aborted in its pilot, or before two replicates had finished, so there is no error bar to give. " +
      "Let it run for longer.",
  );
}

export function finishSync<T>(work: Work<T>, signal?: Pick<AbortSignal, "aborted">): T {
  for (;;) {
    if (signal?.aborted) throw abortError();
    const step = work.next();
    if (step.done) return step.value;
  }
}

/** Shared by all work on this thread, so that a row of short jobs also gives way. */
let lastPause = 0;

export async function finishAsync<T>(
  work: Work<T>,
  signal?: Pick<AbortSignal, "aborted">,
): Promise<T> {
  for (;;) {
    if (performance.now() - lastPause > SLICE_MILLISECONDS) {
      await nextTask();
      lastPause = performance.now();
    }
    if (signal?.aborted) throw abortError();
    const step = work.next();
    if (step.done) return step.value;
    if (step.value) await briefly(step.value);
  }
}

/** Waits for a promise, but no longer than an abort should take to be seen. */
function briefly(promise: Promise<unknown>): Promise<void> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, 2 * SLICE_MILLISECONDS);
    void promise.then(() => resolve(clearTimeout(timer)));
  });
}
