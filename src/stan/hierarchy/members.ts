// Finds the members of a program's groups: parameters whose width depends on other parameters.
//
// A centred member has such a width in its prior. A non-centred one has a fixed prior, and is then
// multiplied by something positive. Either way it stands for an effect m + s z, with z of unit width.

import type { Prior } from "../effects.js";
import { abs, log, sqrt } from "../graph/functions.js";
import { Op } from "../graph/graph.js";
import {
  add,
  div,
  graph,
  isKnown,
  lowest,
  mul,
  nodeOf,
  square,
  sub,
  sum,
  Sym,
  valueOf,
  type Real,
} from "../graph/real.js";

export interface Member {
  input: number;
  /** The parameter is centre + spread z. */
  centre: Real;
  spread: Real;
  /** The rest of the density sees it through effectCentre + effectSpread z. */
  effectCentre: Real;
  effectSpread: Real;
}

interface Candidate extends Member {
  /** The node that holds the effect, and what the parameter is multiplied by on the way there. */
  node: number;
  factor: Real;
}

/** A node with more users than this is not followed. */
const MOST_USERS = 6;
/** A parameter with more positive factors side by side, as an ability has items, has no one width. */
const MOST_FACTORS = 2;

type Law = Pick<Prior, "centre" | "spread">;

/** The mode and the width of log x, where x is normal and positive. */
function ofLogarithm({ centre, spread }: Law): Law {
  const variance = square(spread);
  const root = sqrt(add(square(centre), mul(4, variance)));
  // Far below 0 the plain sum of the centre and the root would cancel.
  const above = add(centre, abs(centre));
  const mode = add(mul(0.5, above), div(mul(2, variance), add(root, abs(centre))));
  return { centre: log(mode), spread: div(spread, sqrt(add(variance, square(mode)))) };
}

/** The same for logit x, where x lies in (0, 1). */
function ofLogit({ centre, spread }: Law): Law {
  const [low, high] = [centre, sub(1, centre)].map((gap) => ofLogarithm({ centre: gap, spread }));
  return { centre: sub(low.centre, high.centre), spread: add(low.spread, high.spread) };
}

const BOUNDED: Partial<Record<Op, (law: Law) => Law>> = {
  [Op.exp]: ofLogarithm,
  [Op.sigmoid]: ofLogit,
};

/** The prior as one on an input, if it is on a parameter, bounded or not, or on a positive one's log. */
function onInput({ x, centre, spread }: Prior): Candidate | null {
  let { node } = x as Sym;
  const { scale, offset } = x as Sym;
  const unbound = isKnown(spread) ? undefined : BOUNDED[graph.op[node] as Op];
  if (unbound) node = graph.operand(node, 0);
  else if (graph.op[node] === Op.log && graph.op[graph.operand(node, 0)] === Op.exp) {
    node = graph.operand(graph.operand(node, 0), 0);
  }
  if (graph.op[node] !== Op.input) return null;
  const law = { centre: div(sub(centre, offset), scale), spread: div(spread, Math.abs(scale)) };
  const own = unbound?.(law) ?? law;
  return {
    input: graph.value[node],
    node,
    factor: 1,
    ...own,
    effectCentre: own.centre,
    effectSpread: own.spread,
  };
}

/** The first few users of each node that the density needs. */
class Users {
  private readonly counts: Uint8Array;
  private readonly lists: Int32Array;

  constructor(root: number) {
    const isLive = graph.live([root]);
    this.counts = new Uint8Array(graph.size);
    this.lists = new Int32Array(graph.size * MOST_USERS);
    for (let node = 0; node < isLive.length; node++) {
      if (!isLive[node]) continue;
      for (let at = graph.first[node]; at < graph.first[node + 1]; at++) {
        const operand = graph.operands[at];
        const count = this.counts[operand];
        if (count < MOST_USERS) this.lists[operand * MOST_USERS + count] = node;
        if (count <= MOST_USERS) this.counts[operand]++;
      }
    }
  }

  of(node: number): number[] {
    const first = node * MOST_USERS;
    return Array.from(this.lists.subarray(first, first + Math.min(this.counts[node], MOST_USERS)));
  }
}

/** The other factor of a product with `node`, if it cannot be negative. */
function multiplierIn(product: number, node: number): Real | null {
  if (graph.op[product] !== Op.multiply) return null;
  const [a, b] = graph.operandsOf(product);
  const other = valueOf(a === node ? b : a);
  return a !== b && lowest(other) >= 0 ? other : null;
}

/** Follows a fixed prior's parameter through its positive factors. Null if it has none. */
function throughProducts(member: Candidate, users: Users): Candidate | null {
  let { node, factor } = member;
  for (let next = users.of(node); ; next = users.of(node)) {
    // The parameter itself also has its prior among its users, and may have further products.
    const products = next.filter((user) => multiplierIn(user, node) !== null);
    const [product] = products;
    if (product === undefined || (node !== member.node && next.length > 1)) break;
    if (products.length > MOST_FACTORS) return null;
    factor = mul(factor, multiplierIn(product, node)!);
    node = product;
  }
  if (isKnown(factor)) return null;
  const [effectCentre, effectSpread] = [mul(factor, member.centre), mul(factor, member.spread)];
  return { ...member, node, factor, effectCentre, effectSpread };
}

/** Whether this is where a centred parameter's own prior reads it. */
function isPriorUse(user: number, { node, centre }: Candidate): boolean {
  if (graph.op[node] !== Op.input) return false;
  if (graph.op[user] !== Op.sum) return isKnown(centre);
  return isKnown(centre)
    ? graph.arity(user) === 1
    : user === (sub(new Sym(node), centre) as Sym).node;
}

/**
 * Follows the effect through what is done to it before anything else reads it: a row's other
 * predictors are added, and the sum may be scaled.
 */
function followed(member: Candidate, users: Users, isEarlier: (node: number) => boolean): Member {
  let { node, effectCentre, effectSpread } = member;
  let weight = 1;
  let next = users.of(node);
  if (next.length < MOST_USERS) next = next.filter((user) => !isPriorUse(user, member));
  for (; next.length === 1; node = next[0], next = users.of(node)) {
    const [user] = next;
    const operands = Array.from(graph.operandsOf(user));
    if (!operands.every((operand) => operand === node || isEarlier(operand))) break;
    if (graph.op[user] === Op.sum) {
      const weights = graph.weights.slice(graph.first[user], graph.first[user + 1]);
      weight *= weights[operands.indexOf(node)];
      const others = operands.map((operand) => (operand === node ? 0 : valueOf(operand)));
      effectCentre = add(effectCentre, div(sum(others, weights), weight));
      continue;
    }
    const factor = multiplierIn(user, node);
    if (factor === null) break;
    [effectCentre, effectSpread] = [mul(factor, effectCentre), mul(factor, effectSpread)];
  }
  return { ...member, effectCentre, effectSpread };
}

/** The members in an order in which each one's centre and spread need only those before it. */
function ordered(candidates: Map<number, Candidate>): Candidate[] {
  const needs = new Map<number, number[]>();
  for (const [node, { centre, effectSpread }] of candidates)
    needs.set(node, [centre, effectSpread].map(nodeOf));
  const [OPEN, DONE] = [1, 2];
  const state = new Uint8Array(graph.size);
  const order: Candidate[] = [];
  const stack = [...candidates.keys()].reverse();
  while (stack.length > 0) {
    const node = stack.at(-1)!;
    if (state[node] === 0) {
      state[node] = OPEN;
      const next = needs.get(node) ?? graph.operandsOf(node);
      for (const other of next) if (state[other] === 0) stack.push(other);
      continue;
    }
    stack.pop();
    if (state[node] !== DONE && candidates.has(node)) order.push(candidates.get(node)!);
    state[node] = DONE;
  }
  return order;
}

/** For each node, the last place in the order of a member that it depends on, or −1. */
function latestMembers(order: Candidate[]): Int32Array {
  const places = new Map(order.map(({ input }, place) => [input, place]));
  const latest = new Int32Array(graph.size).fill(-1);
  for (let node = 0; node < latest.length; node++) {
    if (graph.op[node] === Op.input) latest[node] = places.get(graph.value[node]) ?? -1;
    for (let at = graph.first[node]; at < graph.first[node + 1]; at++) {
      latest[node] = Math.max(latest[node], latest[graph.operands[at]]);
    }
  }
  return latest;
}

/** In the open graph, whose density is `potential`. Each member depends only on those before it. */
export function findMembers(
  priors: Prior[],
  potential: Real,
  isFree: (input: number) => boolean,
): Member[] {
  const given = priors
    .flatMap((prior) => onInput(prior) ?? [])
    .filter(({ input }) => isFree(input));
  if (given.length === 0) return [];
  const users = new Users(nodeOf(potential));
  const candidates = new Map<number, Candidate>();
  for (const prior of given) {
    const member = isKnown(prior.spread) ? throughProducts(prior, users) : prior;
    if (member && !candidates.has(prior.node)) candidates.set(prior.node, member);
  }
  const order = ordered(candidates);
  const latest = latestMembers(order);
  return order.flatMap((member, place) => {
    const isEarlier = (node: number) => latest[node] < place;
    // Priors that go round in a circle leave one of them pointing forward.
    if (![member.centre, member.effectSpread].every((x) => isKnown(x) || isEarlier(x.node)))
      return [];
    return followed(member, users, isEarlier);
  });
}
