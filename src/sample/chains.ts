// Chains of the no-U-turn sampler, moved on together in segments that any thread can run.

import { columnSums, stack } from "../math/algebra.js";
import { clamp, mean, type Vector } from "../math/vector.js";
import { gradientWork, stepWork } from "../models/kinds.js";
import type { Probe } from "../pilot/probe/probe.js";
import { STATISTICS, type ChainState, type ChainTask, type Drawn } from "../pilot/probe/tasks.js";
import type { Stride } from "../pilot/shape/window.js";
import type { Work } from "../base/work.js";

import type { Design } from "./options.js";

/** Chain c has the streams from FIRST_STREAM + c STREAMS on, above the pilot's. */
const FIRST_STREAM = 2 ** 40;
const STREAMS = 2 ** 21;
/** A segment is about this many multiplications, a tenth of a second, and holds at most so many numbers. */
const SEGMENT_WORK = 2e8;
const SEGMENT_NUMBERS = 2e6;
/** The first has at most so many draws, and they then double, so that an early stop has some to keep. */
const FIRST_SEGMENT = 1000;

export type Statistic = (typeof STATISTICS)[number];

/** The sum of one statistic over some segments' draws. */
export function totalOf(segments: Vector[], name: Statistic): number {
  return columnSums(stack(segments, STATISTICS.length))[STATISTICS.indexOf(name)];
}

/** They run under the plan that the probe has loaded. */
export class Chains {
  states: ChainState[] = [];
  /** The transitions that each has made. */
  transitions = 0;
  /** The gradients of a recent transition, on average. */
  price = 1;
  /** The segments that each has run, which number its streams. */
  segments = 0;
  /** The number of transitions at which they will end, once that is known. */
  lastTransition = Infinity;

  constructor(
    readonly probe: Probe,
    readonly design: Design,
    readonly refinements: number,
  ) {}

  /** Puts them at some of these points in z, untuned unless a stride is known. */
  place(starts: Vector[], stride?: Stride): void {
    const { dimension } = this.probe;
    const { chains, firstChain } = this.design;
    this.states = Array.from({ length: chains }, (_, n) => ({
      position: starts[(firstChain + n + starts.length - 1) % starts.length],
      stepSize: 1 / Math.sqrt(Math.sqrt(dimension)),
      ...stride,
    }));
  }

  retune(changes: Partial<ChainState>): void {
    this.states = this.states.map((state) => ({ ...state, ...changes }));
  }

  /** One segment of each. */
  *advance(draws: number, thinning: number, adaptation?: ChainTask["adaptation"]): Work<Drawn[]> {
    const { firstChain, maxDepth } = this.design;
    const shared = { draws, thinning, maxDepth, refinements: this.refinements, adaptation };
    const gradientsLeft =
      (this.lastTransition - this.transitions) * this.price * this.states.length;
    const segment = this.segments++;
    const tasks = this.states.map((state, n) => {
      const stream = FIRST_STREAM + (firstChain + n) * STREAMS + segment;
      return { kind: "chain" as const, stream, state, ...shared, gradientsLeft };
    });
    // Such a task never fails: where the model does, a step is rejected.
    const drawn = (yield* this.probe.run(tasks))!;
    const costs = drawn.map(({ statistics }) => totalOf([statistics], "leapfrogSteps"));
    this.states = drawn.map(({ state }) => state);
    this.transitions += draws * thinning;
    this.price = mean(costs) / (draws * thinning);
    return drawn;
  }

  /** Hands `take` the chains' next `draws` draws, a segment at a time. */
  *draw(draws: number, thinning: number, take: (drawn: Drawn[]) => Work<void>): Work<void> {
    const { model, dimension } = this.probe;
    const cost = stepWork(gradientWork(model), dimension);
    for (let left = draws; left > 0;) {
      const work = thinning * this.price * cost;
      const most = Math.min(SEGMENT_WORK / work, SEGMENT_NUMBERS / (dimension + STATISTICS.length));
      const count = clamp(
        Math.floor(most),
        1,
        Math.min(left, Math.max(FIRST_SEGMENT, draws - left)),
      );
      yield* take(yield* this.advance(count, thinning));
      left -= count;
    }
  }
}
