// Lets a tape treat numbers that come later, such as the pilot's fitted ones, as its constants.
//
// As constants they fill matrices and arrays in whatever order the instructions read them. Until then
// each is a stand-in: a value far above any true constant, which the writer only compares and copies.

import { LangevinError } from "../../base/errors.js";
import type { Slots } from "../../models/latent.js";

const FIRST = 2 ** 1000;
const STEP = 2 ** 960;

export function isStandIn(value: number): boolean {
  return value >= FIRST && value < Infinity;
}

export class StandIns {
  /** The numbers that the tape takes after its other inputs, once it is written. */
  readonly slots: Slots = { sources: [], factors: [] };
  private readonly meanings: Slots = { sources: [], factors: [] };
  private readonly known = new Map<number, Map<number, number>>();

  /** The graph's inputs from `first` on are the numbers. */
  constructor(readonly first: number) {}

  of(source: number, factor: number): number {
    const { known, meanings } = this;
    if (!known.has(factor)) known.set(factor, new Map());
    const own = known.get(factor)!;
    if (!own.has(source)) {
      own.set(source, FIRST + STEP * meanings.sources.length);
      meanings.sources.push(source);
      meanings.factors.push(factor);
    }
    return own.get(source)!;
  }

  times(standIn: number, factor: number): number {
    const id = this.idOf(standIn);
    return this.of(this.meanings.sources[id], factor * this.meanings.factors[id]);
  }

  /** Gives the values slots side by side, from an even one on, and returns that. */
  place(values: ArrayLike<number>): number {
    const { sources, factors } = this.slots;
    if (values.length > 1 && sources.length % 2) this.place([0]);
    const start = sources.length;
    for (let i = 0; i < values.length; i++) {
      const id = isStandIn(values[i]) ? this.idOf(values[i]) : -1;
      sources.push(id < 0 ? -1 : this.meanings.sources[id]);
      factors.push(id < 0 ? values[i] + 0 : this.meanings.factors[id]);
    }
    return start;
  }

  private idOf(value: number): number {
    const id = (value - FIRST) / STEP;
    if (id in this.meanings.sources) return id;
    throw new LangevinError("too-large", `The constant ${value} is too large for a fitted tape.`);
  }
}
