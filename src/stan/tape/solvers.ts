// Writes a solver's block. Its record goes among the tape's constants.

import { Block } from "../../../assembly/tape/operations.js";
import { Op } from "../graph/graph.js";
import { recordOf, resultCountOf, type Routine } from "../graph/routines.js";
import type { TapeBuffer } from "./code.js";
import type { Layout } from "./layout.js";

/** A lowered graph has only the elements that are used, and they follow their block. */
function usesSlopes({ graph }: Layout, node: number, routine: Routine): boolean {
  let last = node;
  while (last + 1 < graph.size && graph.op[last + 1] === Op.element) last++;
  return graph.value[last] >= resultCountOf(routine, false);
}

export function writeSolver(layout: Layout, node: number, routine: Routine): TapeBuffer {
  const { graph, code } = layout;
  const hasSlopes = usesSlopes(layout, node, routine);
  const solver = code.solver(`${graph.operand(node, 2)},${hasSlopes}`, () =>
    recordOf(routine, hasSlopes),
  );
  const own = Array.from(graph.operandsOf(node).subarray(3), (each) => layout.address(each));
  const operands = code.allocate(1 + own.length);
  const buffer = code.allocate(resultCountOf(routine, hasSlopes));
  layout.put(node, buffer, 0);
  buffer.isScalar = true;
  code.gather(operands.start, [solver, ...own]);
  // A release without solvers skips the block. This leaves it NaN, and so a failure, to go on with.
  const [count, missing] = [resultCountOf(routine, false), code.constant(NaN)];
  code.begin(Op.scaleShift, count, buffer.start, missing, buffer.start, missing);
  code.begin(Op.block, 0, buffer.start, operands.start);
  code.number(0);
  code.number(Block.solver);
  code.release(operands);
  layout.consume([node]);
  return buffer;
}
