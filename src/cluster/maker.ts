// Which release, on which Node, made a file or a queue's record.

import release from "../generated/release.js";

export interface Maker {
  /** The package's version, and after a plus sign a digest of its sources. */
  release: string;
  node: string;
}

export const MAKER: Maker = { release, node: process.versions.node };

/** In words, what sets two makers apart, if anything does. */
export function otherMaker(one: Partial<Maker>, other: Partial<Maker>): string | undefined {
  if (one.release !== other.release) {
    const [first, second] = [one, other].map(({ release }) => release ?? "an early 0.1.0");
    return `different releases of unbiased-langevin (${first} and ${second})`;
  }
  if (one.node === other.node) return undefined;
  return `different versions of Node (${one.node} and ${other.node})`;
}
