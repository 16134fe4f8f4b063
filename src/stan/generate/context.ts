// What is known while a program's generated quantities are traced for its draws.

import { add, input, isKnown, type Real, type Sym } from "../graph/real.js";

/** A list that the tape can read at any place, and bounds on its entries. */
export interface Table {
  entries: Real[];
  address: Real;
  least: number;
  most: number;
}

export class Generation {
  /** The key of the whole draw, and that of the turn of a loop which is being traced. */
  readonly drawKey: Sym;
  key: Real;
  /** The random draws made under that key. */
  draws = 0;
  /** The graph's inputs so far. Each state of a loop takes one. */
  inputs: number;
  /** The loops' tapes, each with its work, and their numbers by their contents. */
  readonly tapes: { fields: number[][]; work: number }[] = [];
  readonly tapeNumbers = new Map<string, number>();
  /** The tables by a hash of their entries, and their length in all. */
  readonly tables = new Map<number, Table[]>();
  tableLength = 0;
  /** The demands whose failure ends the run. Their words are the error's message. */
  readonly fatal = new Set<string>();
  /** The values that nodes have in the case which is being traced. */
  readonly cases = new Map<number, number>();

  constructor(
    readonly dimension: number,
    /** Names the quantities that the statement in hand sets: those among `own`, if there are any. */
    readonly describe: (own: string[]) => string,
  ) {
    this.key = this.drawKey = input(dimension);
    this.inputs = dimension + 1;
  }

  /** A key that no other draw has, so that no two are merged as equal nodes. */
  nextKey(): Real {
    return add(this.key, ++this.draws);
  }

  /** An integer's value in the case in hand, or else the integer itself. */
  resolve(x: Real): Real {
    if (isKnown(x) || !this.cases.has(x.node)) return x;
    return Math.round(x.offset + x.scale * this.cases.get(x.node)!);
  }
}

/** Undefined while the data, the density or the values that need no draw are traced. */
export let generation: Generation | undefined;

export function generating<T>(next: Generation | undefined, action: () => T): T {
  const outer = generation;
  generation = next;
  try {
    return action();
  } finally {
    generation = outer;
  }
}
