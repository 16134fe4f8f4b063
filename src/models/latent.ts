// The joint change of variables of a program's latent values, as models and plans hold it.
// src/stan/latent writes it, and src/pilot/locate/latent.ts fits its numbers.

/** x(u) as a tape. A plan holds it whole, so that it means the same whatever compiles the program. */
export interface LatentMap {
  tape: number[][];
  /** A row is a coordinate and the ends that its values are kept between. Null is no end. */
  limits: (number | null)[][];
  /** How many coordinates it takes, and how many fitted numbers. */
  inputs: [dimension: number, numbers: number];
  /** Of the tape and its inputs. A changed tape would have a wrong Jacobian, which nothing else could show. */
  checksum: number;
}

/** The map, with the numbers that the pilot fitted. */
export interface Latent extends LatentMap {
  numbers: number[];
}

/** Row i has the entries from `first[i]` to `first[i + 1]`. */
interface Pattern {
  first: number[];
  columns: number[];
}

/** What assembly/probes/latent.ts fits the numbers from. */
export interface LatentFit {
  /** From x, three values for each row: its effect, the slope in that, and the row's own part of it. */
  tape: number[][];
  rows: Pattern & { values: number[]; isCurved: number[] };
  /** For each column, those up to it that it shares a row with, in order. */
  pairs: Pattern;
  /**
   * If the levels have a stage of their own. From u, `count` atoms and the rows' sums, its tape gives a
   * column of their Schur complement when one atom is 1. Those columns are fitted numbers too.
   */
  complement?: { tape: number[][]; count: number };
}

/** The map's number i is `factors[i]` times the fitted one at `sources[i]`, or alone if that is −1. */
export interface Slots {
  sources: number[];
  factors: number[];
}

export interface LatentProgram {
  map: LatentMap;
  slots: Slots;
  /** Those that are latent. */
  coordinates: number[];
  /** Those of them that are standardised first, since they multiply the others. */
  outer?: number[];
  /** How much of their coupling the map could afford, in words. */
  coupling: string;
  /** Whether some have bounds, which the map takes to be far away. */
  hasBounds?: boolean;
  fit: LatentFit;
}

export function checksumOf({ tape, inputs }: Pick<LatentMap, "tape" | "inputs">): number {
  let hash = 0;
  for (const field of [...tape, inputs]) {
    // JSON has no −0.
    const words = new Int32Array(Float64Array.from(field).map((x) => x + 0).buffer);
    for (const word of words) {
      hash = Math.imul(hash ^ word, 0x9e3779b1);
      hash ^= hash >>> 15;
    }
    hash ^= field.length;
  }
  return hash >>> 0;
}

export function sealed(map: Omit<LatentMap, "checksum">): LatentMap {
  const limits = map.limits.map((row) =>
    row.map((end) => (Number.isFinite(end) ? end! + 0 : null)),
  );
  return { ...map, limits, checksum: checksumOf(map) };
}

export function numberCount({ pairs }: Pick<LatentFit, "pairs">): number {
  return pairs.first.length - 1 + pairs.columns.length;
}
