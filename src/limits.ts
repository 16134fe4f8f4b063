// Limits of size, which keep a run inside WebAssembly's 4 GB. docs/library.md lists them.

export const LIMITS = {
  dimension: 1_000_000,
  /** Coefficients of a regression, and the dimension of anything that needs a full matrix. */
  denseDimension: 2000,
  /** Rows times coefficients. */
  cells: 50_000_000,
  /** The sum of a regression's counts, beyond which rounding shows in its log density. */
  observations: 1e12,
  observedValues: 2_000_001,
  marginals: 2000,
  bins: 200,
  replicates: 2 ** 40,
  blocks: 10_000_000,
  level: 52,
  workers: 256,
} as const;
