// A fixed matrix, laid out for matrix-vector products.

import { addProduct, address, allocateVector, entry, setEntry } from "./vector";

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
    v128.store(out, sum0);
    v128.store(out, sum1, 16);
    v128.store(out, sum2, 32);
    v128.store(out, sum3, 48);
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
}
