// Makes a sum of logarithms cheaper. They are most of what a density's value costs beyond its gradient.

import { Op } from "../graph/graph.js";
import type { Lowering, Term } from "./lower.js";
import { addTo } from "./schedule.js";

/** From so many logarithms of one weight on, they are taken as the logarithms of products. */
const FEWEST_LOGS = 12;

/**
 * softplus x = max(x, 0) − log1p(−min(s, 1 − s)), where s is sigmoid x, which a gradient has at hand.
 * Below x = −690 it gives 1e-300, so it suits only a sum that nothing takes a function of.
 */
function fromSigmoid(out: Lowering, { weight, node }: Term): Term[] | null {
  const x = out.graph.operand(node, 0);
  const sigmoid = out.graph.op[node] === Op.softplus ? out.sigmoids.get(x) : undefined;
  if (sigmoid === undefined) return null;
  const times = (weight: number, addend: number) =>
    out.step({ weight, node: sigmoid, factor: -1 }, out.constant(addend));
  const excess = out.make(Op.shift, [times(-1, -0), times(1, -1)]);
  return [
    { weight, node: out.make(Op.shift, [x, out.constant(0)]), factor: -1 },
    { weight: -weight, node: out.make(Op.log1p, [excess]), factor: -1 },
  ];
}

/** Terms of the same sum as these, each of which is a log, a log1p or a softplus. */
export function fewerLogarithms(out: Lowering, logs: Term[]): Term[] {
  const terms: Term[] = [];
  const groups = [new Map<number, Term[]>(), new Map<number, Term[]>()];
  for (const term of logs.flatMap((each) => fromSigmoid(out, each) ?? each)) {
    const group = groups[[Op.log, Op.log1p].indexOf(out.graph.op[term.node])];
    if (group) addTo(group, term.weight, term);
    else terms.push(term);
  }
  [Op.logSum, Op.log1pSum].forEach((op, i) => {
    for (const [weight, group] of groups[i]) {
      if (group.length < FEWEST_LOGS) terms.push(...group);
      else {
        const operands = group.map(({ node }) => out.graph.operand(node, 0));
        terms.push({ weight, node: out.make(op, operands), factor: -1 });
      }
    }
  });
  return terms;
}
