// Stan drops a density's constant terms from `~` and `_lupdf`, and we keep them. That is the same
// posterior, unless the density stands in only one side of a branch or one part of a mixture.

import type { Warning } from "../base/errors.js";
import { effects } from "./effects.js";
import { Op } from "./graph/graph.js";
import { graph, isKnown, nodeOf, type Real } from "./graph/real.js";

const LINEAR = [Op.sum, Op.plus, Op.minus, Op.total, Op.times];
const WEIGHING = [Op.select, Op.logAddExp, Op.shift];

export function noteUnnormalised(value: Real, name: string): Real {
  if (!isKnown(value) || effects.path !== 1 || effects.isTurn)
    effects.unnormalised.push([value, name]);
  return value;
}

/** The first such density whose constants weigh one alternative against another in the potential. */
function firstWeighed(potential: Real): string | undefined {
  const noted = effects.unnormalised;
  const isLive = graph.live([nodeOf(potential)]);
  const origins = new Int32Array(graph.size);
  for (const [place, [value, name]] of noted.entries()) {
    if (isKnown(value)) return name;
    origins[value.node] = place + 1;
  }
  for (let node = 0; node < graph.size; node++) {
    const isLinear = LINEAR.includes(graph.op[node]);
    if (!isLive[node] || !(isLinear || WEIGHING.includes(graph.op[node]))) continue;
    for (let at = graph.first[node]; at < graph.first[node + 1]; at++) {
      const origin = origins[graph.operands[at]];
      if (origin && !isLinear) return noted[origin - 1][1];
      origins[node] ||= origin;
    }
  }
  return undefined;
}

export function constantWarnings(potential: Real): Warning[] {
  const name = effects.unnormalised.length > 0 && firstWeighed(potential);
  if (!name) return [];
  const message =
    `A ~ or an unnormalised form of ${name.replace(/_lp[dm]f$/, "")} stands in a branch on a ` +
    "parameter, in a loop that one ends, or in a mixture. Its constant terms are kept here. Stan drops them, and so may " +
    `weigh the alternatives differently. Write target += ${name}(…) to get this posterior in both.`;
  return [{ code: "kept-constants", message }];
}
