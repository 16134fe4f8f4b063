// What is known while a program's generated quantities are traced for its draws.

import { Op } from "../graph/graph.js";
import { add, graph, input, isKnown, mul, sub, Sym, valueOf, type Real } from "../graph/real.js";

/** A list that the tape can read at any place, and bounds on its entries. */
export interface Table {
  entries: Real[];
  address: Real;
  least: number;
  most: number;
  order?: { places: Real[]; ranks: Real[] };
}

const ARITHMETIC: Partial<Record<Op, typeof add>> = {
  [Op.plus]: add,
  [Op.minus]: sub,
  [Op.times]: mul,
};

/** An integer as a multiple of the innermost node that it rests on alone, plus a constant. */
export function peeled(x: Sym): Sym {
  for (;;) {
    const { node, scale, offset } = x;
    const [a, b] = Array.from(graph.operandsOf(node).subarray(0, 2), valueOf);
    const combine = ARITHMETIC[graph.op[node] as Op];
    let inner: Real = 0;
    if (graph.op[node] === Op.sum && graph.arity(node) === 1)
      inner = add(mul(graph.weights[graph.first[node]], a), graph.value[node]);
    else if (combine && isKnown(a) !== isKnown(b)) inner = combine(a, b);
    if (isKnown(inner)) return x;
    x = new Sym(inner.node, scale * inner.scale, offset + scale * inner.offset);
  }
}

/** Names an end of a slice, in a container of this size. */
export function endName({ node, scale, offset }: Sym, size?: number): string {
  return [node, scale, offset, size].join();
}

export class Generation {
  /** The key of the whole draw, and that of the turn of a loop which is being traced. */
  readonly drawKey: Sym;
  key: Real;
  /** The random draws made under that key. */
  draws = 0;
  /** The loops' tapes, each with its work, and their numbers by their contents. */
  readonly tapes: { fields: number[][]; work: number }[] = [];
  readonly tapeNumbers = new Map<string, number>();
  /** The tables by a hash of their entries, and their length in all. */
  readonly tables = new Map<number, Table[]>();
  tableLength = 0;
  /** The constraints whose failure ends the run. Their words are the error's message. */
  readonly fatal = new Set<string>();
  /** The values that nodes have in the case which is being traced. */
  readonly cases = new Map<number, number>();
  /** One value that stands for all which are out of range on its side, for one end of a slice alone. */
  readonly ends = new Map<string, number>();
  /** Each loop's inputs and results, by the node of its key. A statement that is run again reuses them. */
  readonly loops = new Map<number, { inputs: Real[]; results: Real[] }>();

  constructor(
    readonly dimension: number,
    /** Names the quantities that the statement in hand sets: those among `own`, if there are any. */
    readonly describe: (own: string[]) => string,
  ) {
    this.key = this.drawKey = input(dimension);
  }

  /** A key that no other draw has, so that no two are merged as equal nodes. */
  nextKey(): Real {
    return add(this.key, ++this.draws);
  }

  /** An integer's value in the case in hand, or else the integer itself. An end of a slice has a `size`. */
  resolve(x: Real, size?: number): Real {
    if (isKnown(x) || this.cases.size + this.ends.size === 0) return x;
    const { node, scale, offset } = peeled(x);
    if (!this.cases.has(node)) return this.ends.get(endName(x, size)) ?? x;
    return Math.round(offset + scale * this.cases.get(node)!);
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
