// A fixed matrix, laid out for matrix-vector products.

import { addProduct, address, allocateVector, entry, setEntry } from "./vector";

function storePanel(out: usize, a: v128, b: v128, c: v128, d: v128): void {
  v128.store(out, a);
  v128.store(out, b, 16);
  v128.store(out, c, 32);
  v128.store(out, d, 48);
}

/**
 * Panels of eight rows, each stored column by column. A panel skips its leading and trailing
 * columns of zeros, so a triangular matrix costs half of a full one.
 */
export class Matrix {
  private panels: usize;
  /** For each panel, its first column and one past its last, as two i32. */
  private spans: usize;

  /** Entry (i, j) is `source[i * rowStride + j * columnStride]`. */
  constructor(
    source: usize,
    private rows: i32,
    private columns: i32,
    rowStride: i32,
    columnStride: i32,
  ) {
    const panelCount = (rows + 7) >> 3;
    this.panels = allocateVector(panelCount * columns * 8);
    this.spans = allocateVector(panelCount);
    for (let panel = 0; panel < panelCount; panel++) {
      let first = columns - 1;
      let end = 0;
      for (let i = panel * 8; i < min(rows, panel * 8 + 8); i++) {
        for (let j = 0; j < columns; j++) {
          const value = entry(source, i * rowStride + j * columnStride);
          if (value == 0) continue;
          setEntry(this.panels, (panel * columns + j) * 8 + (i & 7), value);
          first = min(first, j);
          end = max(end, j + 1);
        }
      }
      store<i32>(address(this.spans, panel), first);
      store<i32>(address(this.spans, panel), max(end, first + 1), 4);
    }
  }

  /** Eight entries of out = offset + M x, for the x from `source` to `end`. Returns the next column. */
  @inline static applyPanel(
    out: usize,
    offset: usize,
    column: usize,
    source: usize,
    end: usize,
  ): usize {
    let sum0 = v128.load(offset);
    let sum1 = v128.load(offset, 16);
    let sum2 = v128.load(offset, 32);
    let sum3 = v128.load(offset, 48);
    do {
      const weight = v128.load64_splat(source);
      sum0 = addProduct(sum0, weight, v128.load(column));
      sum1 = addProduct(sum1, weight, v128.load(column, 16));
      sum2 = addProduct(sum2, weight, v128.load(column, 32));
      sum3 = addProduct(sum3, weight, v128.load(column, 48));
      column += 64;
      source += 8;
    } while (source < end);
    storePanel(out, sum0, sum1, sum2, sum3);
    return column;
  }

  /** out = offset + M x. `out` may be `offset`, but not `x`. */
  apply(out: usize, offset: usize, x: usize): void {
    let panel = 0;
    do {
      const first = load<i32>(address(this.spans, panel));
      const end = address(x, load<i32>(address(this.spans, panel), 4));
      const column = address(this.panels, (panel * this.columns + first) * 8);
      Matrix.applyPanel(out, offset, column, address(x, first), end);
      out += 64;
      offset += 64;
    } while (++panel * 8 < this.rows);
  }

  /** p = M x and q = M y, with the bits of `apply`, in one pass over the matrix. */
  applyToTwo(p: usize, q: usize, x: usize, y: usize): void {
    for (let panel = 0; panel * 8 < this.rows; panel++, p += 64, q += 64) {
      const first = load<i32>(address(this.spans, panel));
      const end = address(0, load<i32>(address(this.spans, panel), 4));
      let column = address(this.panels, (panel * this.columns + first) * 8);
      let p0 = f64x2.splat(0);
      let p1 = p0;
      let p2 = p0;
      let p3 = p0;
      let q0 = p0;
      let q1 = p0;
      let q2 = p0;
      let q3 = p0;
      for (let at = address(0, first); at < end; at += 8, column += 64) {
        const ofX = v128.load64_splat(x + at);
        const ofY = v128.load64_splat(y + at);
        let entries = v128.load(column);
        p0 = addProduct(p0, ofX, entries);
        q0 = addProduct(q0, ofY, entries);
        entries = v128.load(column, 16);
        p1 = addProduct(p1, ofX, entries);
        q1 = addProduct(q1, ofY, entries);
        entries = v128.load(column, 32);
        p2 = addProduct(p2, ofX, entries);
        q2 = addProduct(q2, ofY, entries);
        entries = v128.load(column, 48);
        p3 = addProduct(p3, ofX, entries);
        q3 = addProduct(q3, ofY, entries);
      }
      storePanel(p, p0, p1, p2, p3);
      storePanel(q, q0, q1, q2, q3);
    }
  }
}
