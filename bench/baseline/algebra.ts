// Norms and matrix-vector products in pure TypeScript.

import { allocate, MEMORY } from "./memory.js";

const M = MEMORY;

export function squaredNorm(x: Float64Array): number {
  let a = 0;
  let b = 0;
  let c = 0;
  let d = 0;
  let i = 0;
  for (const end = x.length & ~3; i < end; i += 4) {
    a += x[i] * x[i];
    b += x[i + 1] * x[i + 1];
    c += x[i + 2] * x[i + 2];
    d += x[i + 3] * x[i + 3];
  }
  for (; i < x.length; i++) a += x[i] * x[i];
  return a + b + c + d;
}

/** out += factor a */
export function addScaled(out: number, factor: number, a: number, size: number): void {
  for (let i = 0; i < size; i++) M[(out + i) | 0] += factor * M[(a + i) | 0];
}

/** Panels of four rows, column by column. A panel skips its trailing columns of zeros. */
export class Matrix {
  private readonly panels: number;
  private readonly widths: Int32Array;

  constructor(rows: number[][]) {
    this.widths = new Int32Array((rows.length + 3) >> 2);
    rows.forEach((row, i) => {
      const width = row.reduce((last, value, j) => (value === 0 ? last : j + 1), 0);
      this.widths[i >> 2] = Math.max(this.widths[i >> 2], width);
    });
    this.panels = allocate(4 * this.widths.reduce((sum, width) => sum + width, 0));
    let at = this.panels;
    this.widths.forEach((width, panel) => {
      for (let n = 0; n < 4 * width; n++) M[at++] = rows[4 * panel + (n & 3)]?.[n >> 2] ?? 0;
    });
  }

  /** out = offset + this x. `out` may be `offset`, but not `x`. */
  apply(out: number, offset: number, x: number): void {
    const { widths } = this;
    for (let panel = 0, at = this.panels; panel < widths.length; panel++) {
      const i = panel << 2;
      let a = M[(offset + i) | 0];
      let b = M[(offset + i + 1) | 0];
      let c = M[(offset + i + 2) | 0];
      let d = M[(offset + i + 3) | 0];
      for (let j = x, end = (x + widths[panel]) | 0; j < end; j++, at = (at + 4) | 0) {
        const weight = M[j];
        a += weight * M[at];
        b += weight * M[(at + 1) | 0];
        c += weight * M[(at + 2) | 0];
        d += weight * M[(at + 3) | 0];
      }
      M[(out + i) | 0] = a;
      M[(out + i + 1) | 0] = b;
      M[(out + i + 2) | 0] = c;
      M[(out + i + 3) | 0] = d;
    }
  }
}
