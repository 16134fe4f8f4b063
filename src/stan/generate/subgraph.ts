// Cuts a function out of the open graph, to be a tape of its own.

import { Graph, Op, Trait } from "../graph/graph.js";
import { graph, nodeOf, Sym, valueOf, type Real } from "../graph/real.js";
import type { Expressions } from "../graph/rebuild.js";
import { shareRoutines } from "../graph/routines.js";

export interface Subgraph extends Expressions {
  /** The values from outside that it reads. They are its inputs after the arguments. */
  captured: Real[];
  /** Equal for equal functions. */
  signature: string;
}

/**
 * The results as a function of some inputs of the open graph. Whatever
 * does not depend on those stays outside, and so is computed once.
 */
export function cutOut(parameters: Sym[], results: Real[]): Subgraph {
  const source = graph;
  const roots = results.map(nodeOf);
  const first = parameters.reduce((least, { node }) => Math.min(least, node), Infinity);
  const varies = new Uint8Array(source.size - first);
  for (const { node } of parameters) varies[node - first] = 1;
  for (let node = first; node < source.size; node++) {
    if (source.operandsOf(node).some((operand) => varies[operand - first]))
      varies[node - first] = 1;
  }
  const isLive = new Uint8Array(varies.length);
  for (const root of roots) isLive[root - first] = 1;
  for (let node = source.size - 1; node >= first; node--) {
    if (!isLive[node - first] || !varies[node - first]) continue;
    for (const operand of source.operandsOf(node)) isLive[operand - first] = 1;
  }

  const own = new Graph();
  shareRoutines(source, own);
  const copies = new Map(parameters.map(({ node }, i) => [node, own.close(Op.input, i)]));
  const captured: Real[] = [];
  const words: number[] = [parameters.length];
  const make = (op: Op, value: number, node: number) => {
    words.push(op, value, source.lowest[node], source.highest[node]);
    const copy = own.close(op, value, source.lowest[node], source.highest[node]);
    copies.set(node, copy);
    return copy;
  };
  const copyOf = (node: number): number => {
    if (copies.has(node)) return copies.get(node)!;
    if (source.op[node] === Op.constant) return make(Op.constant, source.value[node], node);
    return make(Op.input, parameters.length + captured.push(valueOf(node)) - 1, node);
  };
  for (let node = first; node < source.size; node++) {
    const op: Op = source.op[node];
    // A block's elements stay together.
    const owner = op === Op.element ? source.operand(node, 0) : node;
    if (!isLive[owner - first] || !varies[node - first] || op === Op.input) continue;
    Array.from(source.operandsOf(node), copyOf).forEach((operand, i) => {
      own.push(operand, source.weights[source.first[node] + i]);
      words.push(operand, source.weights[source.first[node] + i]);
    });
    make(op, source.value[node], node);
  }
  for (let node = 0; node < own.size; node++) {
    if (own.op[node] === Op.input) own.traits[node] = Trait.arbitrary | Trait.stepwise;
  }
  const ends = roots.map(copyOf);
  return {
    graph: own,
    roots: ends.map((node) => (own.op[node] === Op.constant ? own.value[node] : new Sym(node))),
    captured,
    signature: `${words.join()};${ends.join()}`,
  };
}
