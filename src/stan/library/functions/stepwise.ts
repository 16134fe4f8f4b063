// Whether a symbol may hold a special value over a whole region of the parameters, and not only by
// a coincidence that has no probability. That takes a comparison, a choice or a rounding.

import { Op } from "../../graph/graph.js";
import { graph, highest, isKnown, lowest, type Real } from "../../graph/real.js";

const STEPS = [Op.select, Op.less, Op.atMost, Op.equal, Op.floor];
const ARITHMETIC = [Op.sum, Op.multiply, Op.abs];

/** Whether a step is reached through arithmetic alone, from `some` or from `every` operand. */
function reachesStep(start: number, quantifier: "some" | "every"): boolean {
  const nodes = new Set([start]);
  for (const node of nodes) {
    const isStep = STEPS.includes(graph.op[node]);
    if (ARITHMETIC.includes(graph.op[node])) graph.operandsOf(node).forEach((x) => nodes.add(x));
    else if (isStep === (quantifier === "some")) return isStep;
  }
  return quantifier === "every";
}

export function mayBeWhole(x: Real): boolean {
  return isKnown(x) ? Number.isInteger(x) : reachesStep(x.node, "every");
}

export function mayBeZero(x: Real): boolean {
  return lowest(x) <= 0 && highest(x) >= 0 && (isKnown(x) || reachesStep(x.node, "some"));
}
