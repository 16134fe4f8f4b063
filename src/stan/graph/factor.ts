// Takes common factors out of a sum of products, and shortens its sums of squares.

import { isWildStep } from "./functions.js";
import { Op } from "./graph.js";
import { simplerProduct } from "./identities.js";
import { shortenSquares } from "./least-squares.js";
import { isModerate } from "./magnitudes.js";
import { isOn } from "./passes.js";
import { graph, isKnown, mul, sum, valueOf } from "./real.js";
import type { Real, Sym } from "./real.js";

/** Fewer squares than this are not worth a QR. */
const FEWEST_SQUARES = 8;

/**
 * c a b + d a e = a (c b + d e) needs moderate weights, and factors that cannot rest at 0 or ∞. The
 * same goes for a sum of squares, whose forms are mixed with each other.
 */
function isProduct(x: Real): x is Sym {
  if (isKnown(x) || x.offset !== 0 || graph.op[x.node] !== Op.multiply) return false;
  return isModerate(x.scale) && !isWildStep(x);
}

function isSquare(x: Real): boolean {
  return isProduct(x) && graph.operand(x.node, 0) === graph.operand(x.node, 1);
}

function sumWithSquares(terms: Real[]): Real {
  if (terms.length < FEWEST_SQUARES || !isOn("least-squares")) return sum(terms);
  for (const sign of [-1, 1]) {
    const isChosen = (x: Real): x is Sym => isProduct(x) && isSquare(x) && sign * x.scale > 0;
    const squares = terms.filter(isChosen);
    if (squares.length < FEWEST_SQUARES) continue;
    const short = shortenSquares(
      squares.map(({ node }) => graph.operand(node, 0)),
      squares.map(({ scale }) => sign * scale),
    );
    if (short !== null) terms = [...terms.filter((x) => !isChosen(x)), mul(sign, short)];
  }
  return sum(terms);
}

/** The sum of terms that nothing else uses, so that rearranging them loses no shared work. */
export function factoredSum(terms: Real[]): Real {
  if (!isOn("factor")) return sumWithSquares(terms);
  const counts = new Map<number, number>();
  for (const term of terms) {
    if (!isProduct(term) || isSquare(term)) continue;
    for (let place = 0; place < 2; place++) {
      const node = graph.operand(term.node, place);
      counts.set(node, (counts.get(node) ?? 0) + 1);
    }
  }
  const rest: Real[] = [];
  const groups = new Map<number, { members: Sym[]; cofactors: Real[] }>();
  for (const term of terms) {
    if (!isProduct(term) || isSquare(term)) {
      rest.push(term);
      continue;
    }
    const [p, q] = [graph.operand(term.node, 0), graph.operand(term.node, 1)];
    const common = counts.get(q)! > counts.get(p)! ? q : p;
    if (counts.get(common) === 1) {
      rest.push(term);
      continue;
    }
    const group = groups.get(common) ?? { members: [], cofactors: [] };
    groups.set(common, group);
    group.members.push(term);
    group.cofactors.push(mul(term.scale, valueOf(common === p ? q : p)));
  }
  for (const [common, { members, cofactors }] of groups) {
    if (members.length === 1) rest.push(members[0]);
    else rest.push(simplerProduct(valueOf(common), sumWithSquares(cofactors)));
  }
  return sumWithSquares(rest);
}
