// From expressions to a tape, which assembly/tape runs.

import { Op } from "../graph/graph.js";
import type { Expressions } from "../graph/rebuild.js";
import { spreadingTo } from "../graph/spreading.js";
import { writeArray, writeBlock, writeLogSum } from "./arrays.js";
import { Code } from "./code.js";
import { destinationsOf } from "./destinations.js";
import { Layout, SHORTEST_ARRAY, usesOf } from "./layout.js";
import { lower } from "./lower.js";
import { writeSums } from "./matrices.js";
import { writeDots } from "./reductions.js";
import { writeScalars } from "./scalars.js";
import { isLogSum, kindsOf, schedule } from "./schedule.js";
import type { StandIns } from "./stand-ins.js";
import { dropZeros } from "./zeros.js";

function writeNodes(
  layout: Layout,
  kinds: Int32Array,
  isWritten: Uint8Array,
  batches: number[][],
): void {
  const { graph } = layout;
  let narrow: number[] = [];
  const flush = () => {
    if (narrow.length > 0) writeScalars(layout, kinds, isWritten, narrow);
    narrow = [];
  };
  batches.forEach((batch) => {
    const op = graph.op[batch[0]] as Op;
    if (op === Op.multiplyAdd && batch.length < SHORTEST_ARRAY) return void narrow.push(...batch);
    flush();
    if (op === Op.sum) return writeSums(layout, batch);
    if (op === Op.dot) return writeDots(layout, batch);
    if (isLogSum(op)) return batch.forEach((node) => writeLogSum(layout, node));
    if (op === Op.block) return batch.forEach((node) => writeBlock(layout, node));
    if (op === Op.element) {
      // An element is only a name for a place among its block's results.
      for (const node of batch) {
        layout.put(node, layout.bufferOf(graph.operand(node, 0))!, graph.value[node]);
      }
      return layout.consume(batch);
    }
    for (const part of layout.partition(batch)) {
      if (op === Op.multiplyAdd && part.length < SHORTEST_ARRAY) narrow.push(...part);
      else writeArray(layout, part);
    }
  });
  flush();
}

/**
 * The fields of a tape whose results are the roots. It stops at each of these counts, and at the end.
 * The first `together` results are of no use unless all of them are finite, so a NaN may pass among them.
 * The slots of any `standIns` follow the inputs.
 */
export function writeTape(
  from: Expressions,
  inputs: number,
  stops: number[] = [],
  together = 0,
  standIns?: StandIns,
): number[][] {
  const { graph, roots, isFinite, isWritten } = lower(from, standIns);
  dropZeros(graph, roots.slice(together));
  const isHarmless = spreadingTo(graph, roots.slice(0, together)).map(
    (spreads, node) => spreads | isFinite[node],
  );
  const isLive = graph.live(roots);
  const uses = usesOf(graph, roots, isLive);
  for (let node = 0; node < graph.size; node++) {
    if (graph.op[node] === Op.input || graph.op[node] === Op.constant) isLive[node] = 0;
  }
  const kinds = kindsOf(graph);
  const parts = [0, ...stops].map((start, i) => {
    const own = roots.slice(start, stops[i]);
    const isPending = graph.live(own).map((isNeeded, node) => isNeeded & isLive[node]);
    isPending.forEach((runs, node) => (isLive[node] -= runs));
    const batches: number[][] = [];
    schedule(graph, kinds, isPending, (batch) => batches.push(batch));
    return { start, own, batches };
  });
  const all = parts.flatMap(({ batches }) => batches);
  const code = new Code(standIns);
  const layout = new Layout(code, graph, uses, destinationsOf(graph, all, uses), isHarmless);
  // No run of neighbours may span the place where the slots will be.
  const [given, results] = [
    code.allocate(standIns ? inputs + 1 : inputs),
    code.allocate(roots.length + 1),
  ];
  // The caller's array must never be handed out again.
  given.uses = 1;
  for (let node = 0; node < graph.size; node++) {
    if (graph.op[node] === Op.input) layout.put(node, given, graph.value[node]);
  }
  for (const { start, own, batches } of parts) {
    writeNodes(layout, kinds, isWritten, batches);
    code.gather(
      results.start + start,
      own.map((root) => layout.address(root)),
    );
    code.begin(Op.stop, 0);
  }
  return code.fields(results.start, roots.length);
}
