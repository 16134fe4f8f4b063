// Refuses a graph that is sure to outgrow the limit, before the passes spend their time and memory on it.

import { LIMITS } from "../../base/limits.js";
import { Op, tooLarge } from "./graph.js";
import { rootNodes, type Expressions } from "./rebuild.js";

/** No rewrite takes one of these away, and each needs another node for its slope. */
const LASTING = [Op.logGamma, Op.digamma, Op.softplus, Op.logAddExp, Op.special];

/** Counts those, their slopes, their operands, and the constants that shift or scale the operands. */
export function checkFinalSize(expressions: Expressions): void {
  const { graph } = expressions;
  if (2 * graph.size <= LIMITS.nodes) return;
  const isLive = graph.live(rootNodes(expressions));
  const lasts = new Uint8Array(graph.size);
  let slopes = 0;
  for (let node = 0; node < graph.size; node++) {
    if (!isLive[node] || !LASTING.includes(graph.op[node])) continue;
    slopes++;
    const x = graph.operand(node, 0);
    lasts[node] = lasts[x] = 1;
    for (let at = graph.first[x]; at < graph.first[x + 1]; at++) {
      if (graph.op[graph.operands[at]] === Op.constant) lasts[graph.operands[at]] = 1;
    }
  }
  if (lasts.reduce((count, each) => count + each, slopes) > LIMITS.nodes)
    tooLarge("operations", LIMITS.nodes);
}
