// An order of elimination that keeps a Cholesky factor sparse: multiple minimum degree (Liu, 1985).
//
// Each round takes many variables that are not neighbours, so that the tape can run them side by
// side. On a chain that is cyclic reduction.

import { BLOCK_GAIN, TooCostly } from "./allowance.js";

export interface Ordering {
  order: number[];
  /** From this place on the factor is dense. */
  corner: number;
}

/** A smaller matrix is factored sooner as scalars than as a block. */
const SMALLEST_CORNER = 8;
/** A round takes degrees up to this far above the least, which on a chain is that of its ends. */
const SLACK = 2;

/** `neighbours` is the graph of the matrix, and is used up. The factor may take so many products. */
export function minimumDegree(neighbours: Map<number, Set<number>>, products: number): Ordering {
  const order: number[] = [];
  let left = [...neighbours.keys()];
  let work = 0;
  while (left.length > 0) {
    const least = left.reduce((most, key) => Math.min(most, neighbours.get(key)!.size), Infinity);
    if (left.length >= SMALLEST_CORNER && 2 * least >= left.length) break;
    const touched = new Set<number>();
    left = left.filter((key) => {
      const own = neighbours.get(key)!;
      if (own.size > least + SLACK || touched.has(key)) return true;
      if ((work += (own.size * own.size) / 2) > BLOCK_GAIN * products) throw new TooCostly();
      for (const other of own) {
        const theirs = neighbours.get(other)!;
        for (const third of own) if (third !== other) theirs.add(third);
        theirs.delete(key);
        touched.add(other);
      }
      order.push(key);
      return false;
    });
  }
  return { order: order.concat(left), corner: order.length };
}
