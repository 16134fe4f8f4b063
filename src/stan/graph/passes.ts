// The compiler's passes, each of which can be turned off alone to find the one at fault.

export const PASSES = [
  /** A program's comparisons are decided by their operands' ranges. */
  "ranges",
  /** Its arithmetic becomes affine forms and products, where only the value flows on. */
  "relax",
  "identities",
  /** Nested sums become one. */
  "flatten",
  /** Common factors leave a sum. */
  "factor",
  /** A sum of squares of affine forms is shortened. */
  "least-squares",
] as const;

export type Pass = (typeof PASSES)[number];

let skipped: readonly Pass[] = [];

export function isOn(pass: Pass): boolean {
  return !skipped.includes(pass);
}

export function without<T>(passes: readonly Pass[], action: () => T): T {
  const outer = skipped;
  skipped = passes;
  try {
    return action();
  } finally {
    skipped = outer;
  }
}
