// Shortens a sum of squares of affine forms: |A x + b|² = |R (x, 1)|², with R from a sparse QR.
//
// A normal likelihood then costs the same for any number of rows, and repeated rows merge. The Gram
// matrix would serve too, but loses half the digits.

import { Op } from "./graph.js";
import { add, graph, square, sum, Sym, type Real } from "./real.js";

/** How many sums deep a form is opened. A running total would otherwise take quadratic time. */
const DEPTH = 3;
/** R must be this much shorter than the forms to be worth its irregular rows. */
const LEAST_GAIN = 1.5;
/** Multiplications that the rotations may take, about a second's worth. */
const MOST_WORK = 1.5e9;
/** Entries of A for each term that the graph spends on it now. */
const MOST_EXPANSION = 8;

interface Forms {
  /** The nodes that the forms are affine in. The constant is one more column, the last. */
  atoms: number[];
  /** Row i has the entries from `first[i]` to `first[i + 1]`; a column may repeat. */
  first: number[];
  columns: number[];
  values: number[];
  /** The terms that the forms take to compute as they are. */
  cost: number;
}

/** The columns go from the rarest atom to the commonest, which keeps R sparse for nested groups. */
function expand(bases: number[], factors: number[]): Forms | null {
  const forms: Forms = { atoms: [], first: [0], columns: [], values: [], cost: 2 * bases.length };
  const counts = new Map<number, number>();
  const seen = new Set<number>();
  let constant = 0;
  const open = (node: number, weight: number, depth: number): void => {
    if (graph.op[node] !== Op.sum || depth === 0) {
      counts.set(node, (counts.get(node) ?? 0) + 1);
      forms.columns.push(node);
      return void forms.values.push(weight);
    }
    if (!seen.has(node)) forms.cost += graph.arity(node);
    seen.add(node);
    constant += weight * graph.value[node];
    for (let at = graph.first[node]; at < graph.first[node + 1]; at++) {
      open(graph.operands[at], weight * graph.weights[at], depth - 1);
    }
  };
  for (let i = 0; i < bases.length; i++) {
    constant = 0;
    open(bases[i], factors[i], DEPTH);
    forms.values.push(constant);
    forms.first.push(forms.columns.push(-1));
    if (forms.columns.length > MOST_EXPANSION * forms.cost) return null;
  }
  forms.atoms = [...counts.keys()].sort((a, b) => counts.get(a)! - counts.get(b)! || a - b);
  const columnOf = new Map(forms.atoms.map((atom, column) => [atom, column]));
  forms.columns = forms.columns.map((atom) => columnOf.get(atom) ?? forms.atoms.length);
  return forms;
}

function leadOf({ first, columns }: Forms, row: number): number {
  let lead = Infinity;
  for (let at = first[row]; at < first[row + 1]; at++) lead = Math.min(lead, columns[at]);
  return lead;
}

/** The columns of each row of R, in order. Null if R would be too long, or too slow to find. */
function patternsOf(forms: Forms): Int32Array[] | null {
  const { atoms, first, columns, cost } = forms;
  const sets = Array.from({ length: atoms.length + 1 }, (_, k) => new Set([k]));
  const arrivals = new Float64Array(sets.length);
  for (let row = 0; row + 1 < first.length; row++) {
    const lead = leadOf(forms, row);
    arrivals[lead]++;
    for (let at = first[row]; at < first[row + 1]; at++) sets[lead].add(columns[at]);
  }
  const patterns: Int32Array[] = [];
  let [length, work] = [0, 0];
  for (const [k, set] of sets.entries()) {
    const pattern = (patterns[k] = Int32Array.from(set).sort());
    length += pattern.length + 1;
    work += 4 * arrivals[k] * pattern.length;
    if (LEAST_GAIN * length > cost || work > MOST_WORK) return null;
    if (pattern.length === 1) continue;
    arrivals[pattern[1]] += arrivals[k];
    for (let i = 2; i < pattern.length; i++) sets[pattern[1]].add(pattern[i]);
  }
  return patterns;
}

/** Rotates each row of the forms into R (Givens, in the manner of George and Heath). */
function triangulate(forms: Forms, patterns: Int32Array[]): Float64Array[] {
  const { first, columns, values } = forms;
  const rows = patterns.map(({ length }) => new Float64Array(length));
  const x = new Float64Array(patterns.length);
  for (let row = 0; row + 1 < first.length; row++) {
    for (let at = first[row]; at < first[row + 1]; at++) x[columns[at]] += values[at];
    for (let k = leadOf(forms, row); k >= 0; k = patterns[k].length > 1 ? patterns[k][1] : -1) {
      if (x[k] === 0) continue;
      const [pattern, r] = [patterns[k], rows[k]];
      const scale = Math.abs(r[0]) + Math.abs(x[k]);
      const norm = scale * Math.sqrt((r[0] / scale) ** 2 + (x[k] / scale) ** 2);
      const [cosine, sine] = [r[0] / norm, x[k] / norm];
      for (let i = 1; i < pattern.length; i++) {
        const other = x[pattern[i]];
        x[pattern[i]] = cosine * other - sine * r[i];
        r[i] = cosine * r[i] + sine * other;
      }
      r[0] = norm;
      x[k] = 0;
    }
  }
  return rows;
}

/** Σ weights[i] bases[i]² in fewer operations, or null. The weights must be above 0. */
export function shortenSquares(bases: number[], weights: number[]): Real | null {
  const forms = expand(bases, weights.map(Math.sqrt));
  const patterns = forms && patternsOf(forms);
  if (!forms || !patterns) return null;
  const rows = triangulate(forms, patterns);
  const last = rows.pop()![0];
  const termOf = (column: number) => (column < rows.length ? new Sym(forms.atoms[column]) : 1);
  const squares = rows.map((row, k) => square(sum(Array.from(patterns[k], termOf), row)));
  return add(last * last, sum(squares));
}
