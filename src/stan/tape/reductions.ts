// Writes long sums and dot products. Terms that lie side by side run as arrays, and the rest by
// their addresses.

import { Op } from "../graph/graph.js";
import { roundUp, type Code } from "./code.js";
import type { Layout } from "./layout.js";
import { addTo } from "./schedule.js";

/** A run of neighbours repays its instruction from this length. */
const SHORTEST_RUN = 16;
/** A term by its address costs about three in an array, so a run may be that thinly filled. */
const THINNEST_RUN = 1 / 3;

/** out = start + Σ weights[i] nodes[i], where `out` and `start` are addresses. */
export interface LongSum {
  out: number;
  start: number;
  nodes: number[];
  weights: number[];
}

/** out = start + the products of the addresses in `factors`, taken in pairs. */
interface Scattered {
  out: number;
  start: number;
  factors: number[];
}

/** Collects a batch's parts. The scattered ones go first, since they set what the runs add to. */
class Reductions {
  private readonly dots: Scattered[] = [];
  private readonly sums: (Scattered & { weight: number })[] = [];
  private readonly runSums: { out: number; weight: number; x: number; length: number }[] = [];
  /** For each array and length, the outs and the rows that multiply it. */
  private readonly runDots = new Map<string, number[][]>();

  constructor(private readonly code: Code) {}

  addDots(dots: Scattered): void {
    if (dots.factors.length > 0 || dots.out !== dots.start) this.dots.push(dots);
  }

  addScattered(out: number, start: number, addresses: number[], weights: number[]): void {
    const { code } = this;
    if (addresses.length > 1 && weights.every((weight) => weight === weights[0])) {
      return void this.sums.push({ out, start, factors: addresses, weight: weights[0] });
    }
    const factors: number[] = [];
    addresses.forEach((address, i) => factors.push(code.constant(weights[i]), address));
    this.addDots({ out, start, factors });
  }

  addRun(out: number, x: number, weights: Float64Array): void {
    const { length } = weights;
    if (weights.some((weight) => weight !== weights[0])) {
      this.addRunDot(out, x, this.code.constants(weights), length);
    } else {
      this.runSums.push({ out, weight: weights[0], x, length });
    }
  }

  addRunDot(out: number, x: number, row: number, length: number): void {
    addTo(this.runDots, `${x} ${length}`, [out, row]);
  }

  write(): void {
    const { code, dots, sums } = this;
    if (dots.length > 0) code.begin(Op.sparseDots, dots.length);
    for (const { out, start, factors } of dots) {
      code.addresses([out, start], 2);
      code.number(factors.length / 2);
      code.addresses(factors, factors.length);
    }
    if (sums.length > 0) code.begin(Op.sparseSums, sums.length);
    for (const { out, start, weight, factors } of sums) {
      const count = roundUp(factors.length, 2);
      code.addresses([out, start, code.constant(weight)], 3);
      code.number(count);
      code.addresses([...factors, code.constant(0)], count);
    }
    for (const { out, weight, x, length } of this.runSums) {
      code.begin(Op.runSum, length, out, code.constant(weight), x);
    }
    for (const [key, rows] of this.runDots) {
      const [x, length] = key.split(" ").map(Number);
      code.begin(Op.runDots, rows.length, x);
      code.number(length);
      for (const row of rows) code.addresses(row, 2);
    }
  }
}

/** The stretch of an array that the terms fill well enough to be a run, if there is one. */
function runOf(layout: Layout, nodes: number[]): { start: number; length: number } | null {
  if (nodes.length < SHORTEST_RUN) return null;
  const buffer = layout.bufferOf(nodes[0])!;
  let [start, end] = [Infinity, 0];
  for (const node of nodes) {
    start = Math.min(start, layout.address(node));
    end = Math.max(end, layout.address(node) + 1);
  }
  const length = end - start;
  if (length === nodes.length) return { start, length };
  if (!buffer.isHarmless || nodes.length < THINNEST_RUN * length) return null;
  // Rows over the whole array can share its loads.
  return length > 0.8 * buffer.length ? buffer : { start, length };
}

export function writeLongSums(layout: Layout, sums: LongSum[]): void {
  const reductions = new Reductions(layout.code);
  for (const { out, start, nodes, weights } of sums) {
    const byBuffer = new Map<number | undefined, number[]>();
    nodes.forEach((node, i) => addTo(byBuffer, layout.bufferOf(node)?.id, i));
    const scattered: number[] = [];
    for (const [id, places] of byBuffer) {
      const run =
        id &&
        runOf(
          layout,
          places.map((i) => nodes[i]),
        );
      if (!run) {
        for (const i of places) scattered.push(i);
        continue;
      }
      const row = new Float64Array(run.length);
      for (const i of places) row[layout.address(nodes[i]) - run.start] += weights[i];
      reductions.addRun(out, run.start, row);
    }
    const addresses = scattered.map((i) => layout.address(nodes[i]));
    reductions.addScattered(
      out,
      start,
      addresses,
      scattered.map((i) => weights[i]),
    );
  }
  reductions.write();
}

export function writeDots(layout: Layout, batch: number[]): void {
  const { graph, code } = layout;
  const reductions = new Reductions(code);
  layout.place(batch).isScalar = true;
  for (const node of batch) {
    const out = layout.address(node);
    // A run's two factors are a fixed distance apart.
    const pairs: { low: number; gap: number }[] = [];
    for (let i = 0; i < graph.arity(node); i += 2) {
      const a = layout.address(graph.operand(node, i));
      const b = layout.address(graph.operand(node, i + 1));
      pairs.push({ low: Math.min(a, b), gap: Math.abs(a - b) });
    }
    pairs.sort((a, b) => a.gap - b.gap || a.low - b.low);
    const factors: number[] = [];
    for (let i = 0, length: number; i < pairs.length; i += length) {
      const { low, gap } = pairs[i];
      for (length = 1; pairs[i + length]?.gap === gap && pairs[i + length].low === low + length;) {
        length++;
      }
      if (length >= SHORTEST_RUN) reductions.addRunDot(out, low, low + gap, length);
      else for (let k = low; k < low + length; k++) factors.push(k, k + gap);
    }
    reductions.addDots({ out, start: code.constant(0), factors });
  }
  reductions.write();
  layout.consume(batch);
}
