// The form that the tables of rewrites share.

import type { Real } from "./real.js";

/** One rewrite: `pattern` becomes `result`, which in floating point is true `when` it says. */
export interface Rewrite<Site> {
  pattern: string;
  result: string;
  when: string;
  /** Undefined where the pattern or the condition does not hold. */
  apply(site: Site): Real | undefined;
}

/** The result of the first entry that applies. */
export function rewritten<Site>(table: Rewrite<Site>[] | undefined, site: Site): Real | undefined {
  for (const rewrite of table ?? []) {
    const result = rewrite.apply(site);
    if (result !== undefined) return result;
  }
  return undefined;
}
