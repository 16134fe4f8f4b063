// Standardises a Gaussian whose precision P(θ) is sparse, as nodes of the open graph.
//
// The quadratic is vᵀPv/2 in v = (z, 1), so P's last row is minus the linear term, and eliminating
// it with the others is the forward solve. With P = L D Lᵀ, z solves Lᵀv = D^(−1/2) u.

import { block, packTriangle, trianglePlace } from "../graph/blocks.js";
import { abs, log, sqrt } from "../graph/functions.js";
import { assume, dot, inv, mul, neg, sum, type Real } from "../graph/real.js";
import { times } from "../values.js";
import { BLOCK_GAIN, type Allowance } from "./allowance.js";
import type { Form } from "./forms.js";

/** The diagonal is raised by this share, so that rounding cannot make a pivot negative. */
export const RIDGE = 1e-12;

/** The root of the last pivot. The elimination takes nothing from one so large, so v ends in 1 exactly. */
const LAST_ROOT = 2 ** 330;

type Entry = [place: number, value: Real];

/** A symmetric matrix as a sum of outer products. Variables are known by their places in the order. */
export class Precision {
  /** The terms of each entry of the lower triangle, by column. */
  private readonly columns: Map<number, Real[]>[];
  /** Outer products that cover much of the corner, which wait to be one block. */
  private dense: [Entry[], Entry[]][] = [];

  constructor(
    private readonly size: number,
    private readonly corner: number,
    private readonly allowance: Allowance,
  ) {
    this.columns = times(size, () => new Map<number, Real[]>());
    allowance.spend((size - corner) ** 3 / BLOCK_GAIN / 2);
  }

  /** Adds pᵢqⱼ for i ≤ j. The sum of all such products must be symmetric. */
  addOuter(p: Form, q: Form): void {
    const { size, corner } = this;
    const [left, right] = [[...p], [...q]];
    const inCorner = (list: Entry[]) => list.filter(([i]) => i >= corner && i < size);
    const [a, b] = [inCorner(left), inCorner(right)];
    const blockCost = (size - corner) ** 2 / BLOCK_GAIN + 2 * (size - corner);
    const isDense = a.length > 0 && (a.length * b.length) / 2 > blockCost;
    if (isDense) this.dense.push([a, b]);
    let cost = isDense ? blockCost : 0;
    for (const [i, x] of left) {
      if (i === size) continue;
      for (const [j, y] of right) {
        if (j < i || (isDense && i >= corner && j < size)) continue;
        this.addEntry(i, j, mul(x, y));
        cost++;
      }
    }
    this.allowance.spend(cost);
  }

  /** z, and the terms of log |∂z/∂u|. A matrix that may be indefinite must have no corner. */
  standardise(u: Real[], isDefinite: boolean): { z: Real[]; jacobian: Real[] } {
    const { size, corner, columns } = this;
    this.addDense();
    columns.forEach((column, k) => column.set(k, [mul(1 + RIDGE, sum(column.get(k) ?? []))]));
    const jacobian: Real[] = [];
    const steps = times(corner, (k) => {
      const column: Form = new Map([...columns[k]].map(([i, terms]) => [i, sum(terms)]));
      const given = isDefinite ? column.get(k)! : abs(column.get(k)!);
      // Any other pivot leaves no map. Within bounds, its slopes take no division of their own.
      const pivot = assume(given, Number.MIN_VALUE, Number.MAX_VALUE);
      column.delete(k);
      const inverse = inv(pivot);
      const shares: Form = new Map([...column].map(([i, x]) => [i, neg(mul(x, inverse))]));
      this.addOuter(shares, column);
      jacobian.push(mul(-0.5, log(pivot)));
      return { shares, width: sqrt(inverse) };
    });
    this.addDense();
    const z = [...u.slice(0, corner), ...this.solveCorner(u.slice(corner), jacobian), 1];
    for (let k = corner - 1; k >= 0; k--) {
      const { shares, width } = steps[k];
      const later = Array.from(shares.keys(), (i) => z[i]);
      z[k] = dot([width, ...shares.values()], [u[k], ...later]);
    }
    return { z: z.slice(0, size), jacobian };
  }

  private addEntry(i: number, j: number, term: Real): void {
    const column = this.columns[i];
    if (column.has(j)) column.get(j)!.push(term);
    else column.set(j, [term]);
  }

  private addDense(): void {
    const { corner, dense } = this;
    const side = this.size - corner;
    if (dense.length === 0) return;
    const operands = new Array<Real>(2 * side * dense.length).fill(0);
    dense.forEach((pair, k) =>
      pair.forEach((entries, half) => {
        for (const [i, x] of entries) operands[(half * dense.length + k) * side + i - corner] = x;
      }),
    );
    const product = block("outerProduct", side, dense.length, operands);
    for (let i = 0; i < side; i++)
      for (let j = i; j < side; j++) this.addEntry(corner + i, corner + j, product[j * side + i]);
    this.dense = [];
  }

  private solveCorner(u: Real[], jacobian: Real[]): Real[] {
    const side = u.length;
    const entry = (row: number, column: number): Real =>
      sum(this.columns[this.corner + column].get(this.corner + row) ?? []);
    if (side === 0) return [];
    // With the linear term as its last row, the factor holds the forward solve too.
    const triangle = packTriangle(side + 1, (row, column) =>
      column < side ? entry(row, column) : LAST_ROOT * LAST_ROOT,
    );
    const factor = block("cholesky", side + 1, 0, triangle);
    u.forEach((_, i) => jacobian.push(neg(log(factor[trianglePlace(side + 1, i, i)]))));
    return block("solveTransposed", side + 1, 1, factor.concat(u, LAST_ROOT)).slice(0, side);
  }
}
