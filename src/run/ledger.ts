// The finished part of a run: an unbroken range of replicates, as subtrees of one binary tree.
//
// A chunk is 2^j replicates from a multiple of 2^j, and only siblings are merged. So the total
// has the same bits however the range was cut, and memory grows as the logarithm of its length.

import { mergeInto, type Chunk, type Tally, type TallyLayout } from "../wasm/tally.js";

export interface Subtree extends Chunk {
  tally: Tally;
}

/** The size of the largest chunk that starts at `first` and holds at most `most` replicates. */
export function alignedCount(first: number, most: number): number {
  let count = 1;
  while (2 * count <= most && first % (2 * count) === 0) count *= 2;
  return count;
}

export class Ledger {
  readonly subtrees: Subtree[] = [];
  /** The first replicate that is not in the ledger. */
  end: number;

  constructor(
    readonly layout: TallyLayout,
    readonly first = 0,
  ) {
    this.end = first;
  }

  get replicates(): number {
    return this.end - this.first;
  }

  /** Takes the next chunk's tally, and keeps it. */
  append(tally: Tally): void {
    let subtree: Subtree = { first: this.end, count: tally[0], tally };
    this.end += subtree.count;
    for (let left = this.subtrees.at(-1); left; left = this.subtrees.at(-1)) {
      if (left.count !== subtree.count || left.first % (2 * left.count) !== 0) break;
      this.subtrees.pop();
      const merged = mergeInto(left.tally, subtree.tally, this.layout);
      subtree = { first: left.first, count: 2 * left.count, tally: merged };
    }
    this.subtrees.push(subtree);
  }

  /** The tally of the whole range, which must not be empty. Do not change it. */
  total(): Tally {
    return this.subtrees
      .map(({ tally }) => tally)
      .reduceRight((later, tally) => mergeInto(tally.slice(), later, this.layout));
  }
}
