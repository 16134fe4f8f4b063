// A coupled Markov kernel: what the pair driver needs of a method.

import { Chain, Pair } from "./chain";

export abstract class Kernel {
  /** Whether the leader's last proposal was rejected. */
  hasStayed: bool = false;

  /** Completes a chain whose position has been set. */
  abstract start(chain: Chain): void;

  /**
   * One block of `fine` at `level` and, if there is a `coarse`, of that pair one level lower on
   * the same random path. A pair that meets is left with `apart` false.
   */
  abstract advance(fine: Pair, coarse: Pair | null, level: i32): void;

  /** ∇U at a chain's position for the control variates, valid until the next call. */
  abstract gradientAt(chain: Chain): usize;
}
