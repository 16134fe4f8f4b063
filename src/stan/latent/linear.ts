// How the nodes of a graph depend on some of its inputs.

import { block, BLOCK_NAMES, triangleLength } from "../graph/blocks.js";
import { Op } from "../graph/graph.js";
import { graph, valueOf, type Real } from "../graph/real.js";
import { times } from "../values.js";

export enum Degree {
  constant,
  affine,
  other,
}

/** A product, of numbers or of matrices, as the operands of its two sides. */
export interface Sides {
  left: Int32Array;
  right: Int32Array;
}

/** L⁻¹B and S B are linear in B, as a product is. Null for any other block. */
export function sidesOfBlock(node: number): Sides | null {
  const name = BLOCK_NAMES[graph.value[node]];
  if (name !== "solve" && name !== "squareProduct") return null;
  const size = graph.value[graph.operand(node, 0)];
  const end = 2 + (name === "solve" ? triangleLength(size) : size * size);
  const operands = graph.operandsOf(node);
  return { left: operands.slice(2, end), right: operands.slice(end) };
}

/** The square matrix by which such a block multiplies, column by column. */
export function matrixOfBlock(node: number): Real[] {
  const size = graph.value[graph.operand(node, 0)];
  const left = Array.from(sidesOfBlock(node)!.left, valueOf);
  if (BLOCK_NAMES[graph.value[node]] !== "solve") return left;
  const identity = times(size * size, (at) => Number(at % (size + 1) === 0));
  return block("solve", size, size, left.concat(identity));
}

export function isSquare(node: number): boolean {
  return graph.op[node] === Op.multiply && graph.operand(node, 0) === graph.operand(node, 1);
}

/** For each node of the open graph, the largest value of an input that it depends on, or 0. */
export function largestBelow(ofInput: (index: number) => number): Int32Array {
  const { size, first, operands, op, value } = graph;
  const largest = new Int32Array(size);
  for (let node = 0; node < size; node++) {
    let most = op[node] === Op.input ? ofInput(value[node]) : 0;
    for (let at = first[node]; at < first[node + 1]; at++)
      most = Math.max(most, largest[operands[at]]);
    largest[node] = most;
  }
  return largest;
}

/** Each node's `Degree` in the inputs that are latent. */
export function degreesIn(isLatent: Uint8Array): Uint8Array {
  const { size, first, operands, op, value } = graph;
  const degrees = new Uint8Array(size);
  for (let node = 0; node < size; node++) {
    let degree = op[node] === Op.input ? isLatent[value[node]] : Degree.constant;
    for (let at = first[node]; at < first[node + 1]; at++)
      degree = Math.max(degree, degrees[operands[at]]);
    if (degree === Degree.affine && !keepsAffine(node, degrees)) degree = Degree.other;
    degrees[node] = degree;
  }
  return degrees;
}

function keepsAffine(node: number, degrees: Uint8Array): boolean {
  const op = graph.op[node] as Op;
  const isConstant = (operand: number): boolean => degrees[operand] === Degree.constant;
  if (op === Op.multiply)
    return isConstant(graph.operand(node, 0)) || isConstant(graph.operand(node, 1));
  if (op === Op.block) return sidesOfBlock(node)?.left.every(isConstant) ?? false;
  return op === Op.input || op === Op.sum || op === Op.element;
}
