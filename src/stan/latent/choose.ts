// Chooses the latent values z among a program's parameters, from the shape of its graph.
//
// A group is a declared variable whose values are multiplied by a scale, as in τ zⱼ, or whose
// squares are, as in (xⱼ − μ)²/τ². The latent values are the groups, with all that is added to them,
// such as a regression's coefficients. What multiplies them is left out, so that they enter linearly.

import { Op } from "../graph/graph.js";
import { graph } from "../graph/real.js";
import { isSquare, largestBelow, sidesOfBlock } from "./linear.js";
import { Sets } from "./sets.js";

/** Fewer values than this say too little about their scale to make a funnel. */
export const SMALLEST_GROUP = 3;

export interface Choice {
  isLatent: Uint8Array;
  /** For each latent input, the size of its group, or 0 if it is in none. */
  groupSizes: Int32Array;
}

/** The operands through which a node may be linear in an input. */
function linearOperands(node: number): ArrayLike<number> {
  const op = graph.op[node] as Op;
  if (op === Op.block) return sidesOfBlock(node)?.right ?? [];
  const passes = op === Op.sum || op === Op.element || (op === Op.multiply && !isSquare(node));
  return passes ? graph.operandsOf(node) : [];
}

/** 1 for each node that sums and products join to one of the inputs. */
function linearIn(isCandidate: Uint8Array): Uint8Array {
  const isLinear = new Uint8Array(graph.size);
  for (let node = 0; node < graph.size; node++) {
    if (graph.op[node] === Op.input) isLinear[node] = isCandidate[graph.value[node]];
    const operands = linearOperands(node);
    for (let i = 0; i < operands.length; i++) isLinear[node] |= isLinear[operands[i]];
  }
  return isLinear;
}

/** Calls `visit` with one node of each side of every product of two different varying values. */
function forEachProduct(isLive: Uint8Array, visit: (a: number, b: number) => void): void {
  for (let node = 0; node < graph.size; node++) {
    if (isLive[node] && graph.op[node] === Op.multiply && !isSquare(node))
      visit(graph.operand(node, 0), graph.operand(node, 1));
  }
}

/** Passes marks from each node to the operands that `through` gives, and returns those of the inputs. */
function markedInputs(
  isMarked: Uint8Array,
  through: (node: number) => ArrayLike<number>,
  dimension: number,
): Uint8Array {
  const inputs = new Uint8Array(dimension);
  for (let node = isMarked.length - 1; node >= 0; node--) {
    if (!isMarked[node]) continue;
    if (graph.op[node] === Op.input) inputs[graph.value[node]] = 1;
    const operands = through(node);
    for (let i = 0; i < operands.length; i++) isMarked[operands[i]] = 1;
  }
  return inputs;
}

/** A residual has a datum in it, as a constant, and its scale is no group's. */
function isResidual(node: number): boolean {
  if (graph.op[node] !== Op.sum || graph.value[node] === 0) return false;
  return graph.arity(node) > 1 || graph.op[graph.operand(node, 0)] !== Op.input;
}

/** The inputs that a scale multiplies, themselves or their squares. */
function scaledInputs(isLive: Uint8Array, isCandidate: Uint8Array): Uint8Array {
  const isLinear = linearIn(isCandidate);
  const varies = largestBelow(() => 1);
  const isScaled = new Uint8Array(graph.size);
  forEachProduct(isLive, (a, b) => {
    if (!isLinear[a]) isScaled[b] = 1;
    if (!isLinear[b]) isScaled[a] = 1;
  });
  for (let node = 0; node < graph.size; node++) {
    const sides = isLive[node] && graph.op[node] === Op.block ? sidesOfBlock(node) : null;
    if (sides?.left.some((entry) => varies[entry])) isScaled[node] = 1;
  }
  const through = (node: number): ArrayLike<number> => {
    if (isLinear[node] && isResidual(node)) return [];
    return isSquare(node) ? graph.operandsOf(node) : linearOperands(node);
  };
  return markedInputs(isScaled, through, isCandidate.length);
}

/** The inputs to leave out, so that no product has a group on one side and latent values on the other. */
function multipliers(isLive: Uint8Array, isCandidate: Uint8Array, sizes: Int32Array): Uint8Array {
  const isLinear = linearIn(isCandidate);
  const rank = largestBelow((i) => sizes[i]);
  const isLeftOut = new Uint8Array(graph.size);
  const judge = (own: number, other: number): void => {
    const yields = isLinear[own] && isLinear[other] ? rank[own] < rank[other] : false;
    if (yields || (rank[own] === 0 && rank[other] > 0)) isLeftOut[own] = 1;
    else if (rank[own] === 0 && isLinear[other]) isLeftOut[own] = 1;
  };
  forEachProduct(isLive, (a, b) => {
    judge(a, b);
    judge(b, a);
  });
  return markedInputs(isLeftOut, (node) => graph.operandsOf(node), isCandidate.length);
}

/** The candidates that share a sum with a group's value, directly or through others. */
function joinedToGroups(root: number, isCandidate: Uint8Array, sizes: Int32Array): Uint8Array {
  const isLinear = linearIn(isCandidate);
  // The density itself is a sum, which joins nothing.
  const isArgument = new Uint8Array(graph.size);
  const isLive = graph.live([root]);
  const sets = new Sets(graph.size);
  const find = (node: number): number => sets.rootOf(node);
  for (let node = root; node >= 0; node--) {
    if (!isLive[node]) continue;
    const passes = linearOperands(node).length > 0;
    if (passes && !isArgument[node]) continue;
    for (const operand of graph.operandsOf(node)) {
      isArgument[operand] = 1;
      if (isLinear[node] && isLinear[operand]) sets.join(node, operand);
    }
  }
  const inputs = Array.from(isLive.keys()).filter((node) => graph.op[node] === Op.input);
  const groups = new Set(inputs.filter((node) => sizes[graph.value[node]] > 0).map(find));
  const isJoined = new Uint8Array(isCandidate.length);
  for (const node of inputs)
    isJoined[graph.value[node]] = isCandidate[graph.value[node]] & Number(groups.has(find(node)));
  return isJoined;
}

/** `families` numbers each input by its declared variable. Null if the program has no group. */
export function chooseLatent(root: number, families: number[], isFree: Uint8Array): Choice | null {
  const isLive = graph.live([root]);
  const sizesOf = (isMember: Uint8Array): Int32Array => {
    const counts = new Int32Array(families.length);
    families.forEach((family, i) => (counts[family] += isMember[i]));
    return Int32Array.from(families, (family, i) =>
      isMember[i] && counts[family] >= SMALLEST_GROUP ? counts[family] : 0,
    );
  };
  const isScaled = scaledInputs(isLive, isFree).map((scaled, i) => scaled & isFree[i]);
  if (!sizesOf(isScaled).some(Boolean)) return null;
  const isLeftOut = multipliers(isLive, isFree, sizesOf(isScaled));
  const isCandidate = isFree.map((free, i) => free & ~isLeftOut[i]);
  const groupSizes = sizesOf(isScaled.map((scaled, i) => scaled & isCandidate[i]));
  if (!groupSizes.some(Boolean)) return null;
  return { isLatent: joinedToGroups(root, isCandidate, groupSizes), groupSizes };
}

/**
 * Ways to put the latent values in two layers, if a function of some group multiplies a larger one, as an item's
 * discrimination does the abilities. The outer layer is the variables that do so, with their means, or else all but the largest group.
 * A residual is no such group: its width may follow a group, and is then an effect like its mean.
 */
export function chooseLayers(
  root: number,
  families: number[],
  { isLatent, groupSizes }: Choice,
): [inner: Choice, outer: Choice][] {
  const isLinear = linearIn(isLatent);
  const rank = largestBelow((i) => groupSizes[i]);
  const multiplies = new Uint8Array(graph.size);
  const judge = (own: number, other: number): void => {
    const isSmaller = rank[own] > 0 && rank[own] < rank[other];
    if (isSmaller && !isLinear[own] && isLinear[other] && !isResidual(other)) multiplies[own] = 1;
  };
  forEachProduct(graph.live([root]), (a, b) => {
    judge(a, b);
    judge(b, a);
  });
  const marked = markedInputs(multiplies, (node) => graph.operandsOf(node), families.length);
  const multiplying = new Set(families.filter((_, i) => marked[i] & isLatent[i]));
  if (multiplying.size === 0) return [];
  const isLeft = isLatent.map((latent, i) => latent & Number(!multiplying.has(families[i])));
  const isJoined = joinedToGroups(
    root,
    isLeft,
    groupSizes.map((size, i) => size * isLeft[i]),
  );
  const largest = groupSizes.reduce((a, b) => Math.max(a, b));
  const layer = (holds: (i: number) => boolean): Choice => {
    const isOwn = isLatent.map((latent, i) => latent & Number(holds(i)));
    return { isLatent: isOwn, groupSizes: groupSizes.map((size, i) => size * isOwn[i]) };
  };
  return [(i: number) => isJoined[i] === 1, (i: number) => groupSizes[i] === largest].map(
    (isInner) => [layer(isInner), layer((i) => !isInner(i))],
  );
}
