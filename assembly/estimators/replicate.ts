// One independent, unbiased estimate, computed in slices so that a host can stop between them.

import { Tally } from "./tally";

export abstract class Replicate {
  /** Starts on the random stream as it stands. `tally` is empty, and receives the result. */
  abstract begin(tally: Tally): void;

  /** Does a little work, and returns true once the tally holds the replicate. */
  abstract advance(tally: Tally): bool;
}
