// The control variates of means and of squares in pure TypeScript, for the observable "position".

import type { Plan } from "../../src/index.js";
import { MARGINAL_HEAD } from "../../src/plan/plan.js";
import { addScaled, Matrix } from "./algebra.js";
import type { Chain } from "./chain.js";
import { allocate, clear, MEMORY, store } from "./memory.js";

const M = MEMORY;

/** Where each of a time average's sums starts, after those of ∇U. */
interface Layout {
  /** gᵢzₖ + gₖzᵢ for k ≤ i. */
  products: number;
  /** y g along each direction. */
  along: number;
  length: number;
}

export class Controls {
  readonly isUsed: boolean;
  private readonly layout: Layout;
  private readonly dimension: number;
  /** Each has the sign with which it is added. */
  private readonly linear: Matrix | null = null;
  private readonly diagonal: number = -1;
  private readonly forms: Matrix | null = null;
  private readonly directions: Matrix | null = null;
  private readonly rows: number[][];
  private readonly y: number;
  private readonly g: number;
  private readonly clipped: number;
  private readonly zero: number;

  constructor(private readonly plan: Plan) {
    const { dimension, controlVariates, secondOrder, marginalControls: rows = [] } = plan;
    const times = (factor: number) => (row: number[]) => row.map((value) => factor * value);
    if (Array.isArray(controlVariates[0])) {
      this.linear = new Matrix((controlVariates as number[][]).map(times(-1)));
    } else if (controlVariates.length > 0) {
      this.diagonal = store(times(-1)(controlVariates as number[]));
    }
    if (secondOrder) this.forms = new Matrix(secondOrder.map(times(-0.5)));
    if (rows.length > 0) this.directions = new Matrix(rows.map((row) => row.slice(MARGINAL_HEAD)));
    this.isUsed = controlVariates.length > 0 || Boolean(secondOrder) || rows.length > 0;
    const along = dimension + (secondOrder?.[0].length ?? 0);
    this.layout = { products: dimension, along, length: along + rows.length };
    this.dimension = dimension;
    this.rows = rows;
    [this.y, this.g, this.clipped, this.zero] = [0, 1, 2, 3].map(() => allocate(dimension));
  }

  allocateSums(): number {
    return allocate(this.layout.length);
  }

  clear(sums: number): void {
    clear(sums, this.layout.length);
  }

  /** The chain must have its gradient. */
  add(sums: number, weight: number, chain: Chain): void {
    const { dimension, directions, y, g } = this;
    const isClipped = this.plan.spring !== undefined && chain.clipFactor() < 1;
    const gradient = isClipped ? this.clip(chain) : chain.gradient;
    const factor = isClipped ? weight : weight * chain.gain;
    addScaled(sums, factor, gradient, dimension);
    if (this.forms) this.addProducts(sums + this.layout.products, factor, chain.x, gradient);
    if (!directions) return;
    directions.apply(y, this.zero, chain.x);
    directions.apply(g, this.zero, gradient);
    for (let j = 0, along = sums + this.layout.along, n = this.rows.length; j < n; j++) {
      M[(along + j) | 0] += factor * M[(y + j) | 0] * M[(g + j) | 0];
    }
  }

  private clip(chain: Chain): number {
    const { clipped, dimension } = this;
    const factor = chain.clipFactor();
    clear(clipped, dimension);
    addScaled(clipped, factor * chain.gain, chain.gradient, dimension);
    addScaled(clipped, (1 - factor) * this.plan.spring!, chain.x, dimension);
    return clipped;
  }

  private addProducts(at: number, factor: number, z: number, gradient: number): void {
    for (let i = 0, d = this.dimension; i < d; at = (at + ++i) | 0) {
      const ownG = factor * M[(gradient + i) | 0];
      const ownZ = factor * M[(z + i) | 0];
      for (let k = 0; k <= i; k++) {
        M[(at + k) | 0] += ownG * M[(z + k) | 0] + ownZ * M[(gradient + k) | 0];
      }
    }
  }

  /** Corrects the sums of the values and of their squares. `weight` is the sum of the weights. */
  subtract(first: number, second: number, sums: number, weight: number): void {
    const { dimension, diagonal, layout, g } = this;
    this.linear?.apply(first, first, sums);
    for (let j = 0; j < dimension && diagonal >= 0; j++) {
      M[first + j] += M[diagonal + j] * M[sums + j];
    }
    if (this.forms) {
      const products = sums + layout.products;
      for (let i = 0; i < dimension; i++) M[products + ((i * (i + 3)) >> 1)] -= 2 * weight;
      this.forms.apply(first, first, products);
    }
    this.directions?.apply(g, this.zero, sums);
    this.rows.forEach(([value, linear, quadratic], j) => {
      M[second + value] -= linear * M[g + j] + quadratic * (M[sums + layout.along + j] - weight);
    });
  }
}
