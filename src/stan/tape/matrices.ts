// Finds the data matrices in a batch of long sums, however the program spelt them, and writes each
// as one product with a vector.

import { Op } from "../graph/graph.js";
import { Operands, writeMultiplyAdd } from "./arrays.js";
import { roundUp } from "./code.js";
import type { Layout } from "./layout.js";
import { writeLongSums, type LongSum } from "./reductions.js";
import { addTo } from "./schedule.js";

const PANEL = 8;
/** An operand is a column of the matrix if at least this share of the rows have it. */
const THINNEST_COLUMN = 1 / 5;
/** Sums of up to so many terms, in at least so many rows, run as arrays a term at a time. */
const MOST_PASSES = 8;
const FEWEST_PASS_ROWS = 32;

function countOperands(layout: Layout, rows: number[]): Map<number, number> {
  const { first, operands } = layout.graph;
  const counts = new Map<number, number>();
  for (const row of rows) {
    for (let at = first[row]; at < first[row + 1]; at++)
      counts.set(operands[at], (counts.get(operands[at]) ?? 0) + 1);
  }
  return counts;
}

/** The rows of one matrix have the same commonest operand. */
function clustersOf(layout: Layout, batch: number[]): number[][] {
  const counts = countOperands(layout, batch);
  const clusters = new Map<number, number[]>();
  for (const row of batch) {
    const operands = layout.graph.operandsOf(row);
    addTo(
      clusters,
      operands.reduce((a, b) => (counts.get(b)! > counts.get(a)! ? b : a)),
      row,
    );
  }
  return [...clusters.values()];
}

/** None if the rows are better taken one at a time. */
function columnsOf(layout: Layout, rows: number[]): number[] {
  if (rows.length < PANEL) return [];
  const columns = [...countOperands(layout, rows)]
    .filter(([, count]) => count >= Math.max(PANEL / 2, THINNEST_COLUMN * rows.length))
    .filter(([node, count]) => count === rows.length || layout.isHarmless[node])
    .map(([node]) => node)
    .sort((a, b) => layout.address(a) - layout.address(b));
  return columns.length < 2 || columns.length > 2 * rows.length ? [] : columns;
}

function termsOf(layout: Layout, row: number, isKept = (_node: number) => true): LongSum {
  const { graph, code } = layout;
  const [out, start] = [layout.address(row), code.constant(graph.value[row])];
  const terms: LongSum = { out, start, nodes: [], weights: [] };
  for (let at = graph.first[row]; at < graph.first[row + 1]; at++) {
    if (!isKept(graph.operands[at])) continue;
    terms.nodes.push(graph.operands[at]);
    terms.weights.push(graph.weights[at]);
  }
  return terms;
}

/** Adds each row's next term to the array at `start`, for as long as most rows have one. */
function writePasses(layout: Layout, rows: LongSum[], start: number): void {
  const { out } = rows[0];
  const zero = layout.graph.constant(0);
  for (let pass = 0; pass < MOST_PASSES; pass++, start = out) {
    if (2 * rows.filter(({ nodes }) => nodes.length > 0).length < rows.length) break;
    const values = rows.map(({ weights }) => weights.pop() ?? 0);
    const nodes = rows.map((row) => row.nodes.pop() ?? zero);
    writeMultiplyAdd(layout, rows.length, [{ values }, { nodes }, { address: start }], () => out);
  }
  const unfinished = rows.filter(({ nodes }) => nodes.length > 0);
  writeLongSums(
    layout,
    unfinished.map((row) => ({ ...row, start: row.out })),
  );
}

function offsetsOf(layout: Layout, rows: number[]): number {
  return layout.code.constants(rows.map((row) => layout.graph.value[row]));
}

function writeMatrix(layout: Layout, rows: number[], columns: number[]): void {
  const { graph, code } = layout;
  const { start: out } = layout.place(rows);
  const placeOf = new Map(columns.map((node, j) => [node, j]));
  const padded = roundUp(rows.length, PANEL);
  const panels = new Float64Array(padded * columns.length);
  rows.forEach((row, i) => {
    const corner = (i - (i % PANEL)) * columns.length + (i % PANEL);
    for (let at = graph.first[row]; at < graph.first[row + 1]; at++) {
      const j = placeOf.get(graph.operands[at]);
      if (j !== undefined) panels[corner + j * PANEL] += graph.weights[at];
    }
  });
  const operands = new Operands(layout);
  const x = operands.array({ nodes: columns });
  code.begin(Op.panels, padded, out, offsetsOf(layout, rows), code.constants(panels), x);
  code.number(columns.length);
  operands.release();
  const rest = rows.map((row) => termsOf(layout, row, (node) => !placeOf.has(node)));
  writePasses(layout, rest, out);
}

export function writeSums(layout: Layout, batch: number[]): void {
  const byLength = new Map<number, number[]>();
  for (const rows of clustersOf(layout, batch)) {
    const columns = columnsOf(layout, rows);
    if (columns.length > 0) writeMatrix(layout, rows, columns);
    else for (const row of rows) addTo(byLength, layout.graph.arity(row), row);
  }
  const rest: number[] = [];
  for (const [length, group] of byLength) {
    if (length > MOST_PASSES || group.length < FEWEST_PASS_ROWS) {
      for (const row of group) rest.push(row);
      continue;
    }
    const rows = layout.arrange(group.sort((a, b) => a - b));
    layout.place(rows);
    writePasses(
      layout,
      rows.map((row) => termsOf(layout, row)),
      offsetsOf(layout, rows),
    );
  }
  if (rest.length > 0) layout.place(rest.sort((a, b) => a - b)).isScalar = true;
  writeLongSums(
    layout,
    rest.map((row) => termsOf(layout, row)),
  );
  layout.consume(batch);
}
