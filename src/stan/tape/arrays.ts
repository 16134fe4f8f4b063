// Writes the instructions that work entry by entry, and the whole matrix operations.

import { BLOCK_NAMES, BLOCKS } from "../graph/blocks.js";
import { Op } from "../graph/graph.js";
import { routineAt } from "../graph/routines.js";
import { roundUp, type TapeBuffer } from "./code.js";
import { SHORTEST_ARRAY, type Layout } from "./layout.js";
import { NUMBERED } from "./schedule.js";
import { writeSolver } from "./solvers.js";

/** Fewer values than this are cheaper to gather than to take the logarithms of apart. */
const SHORTEST_LOG_RUN = 48;

/** An operand of an array instruction: nodes, known numbers, or the address of an array. */
export type Operand = { nodes: number[] } | { values: number[] } | { address: number };

/** Gives the addresses of operands, and gathers those that are scattered. */
export class Operands {
  private readonly temporaries: TapeBuffer[] = [];
  private readonly gathered: { nodes: number[]; address: number }[] = [];

  constructor(private readonly layout: Layout) {}

  of(nodes: number[]): Operand {
    const { layout } = this;
    if (!nodes.every((node) => layout.isConstant(node))) return { nodes };
    return { values: nodes.map((node) => layout.graph.value[node]) };
  }

  /** The address of the operand's one value, if it has only one. */
  single(operand: Operand): number | undefined {
    if ("address" in operand) return undefined;
    const list = "nodes" in operand ? operand.nodes : operand.values;
    if (!list.every((each) => Object.is(each, list[0]))) return undefined;
    return "nodes" in operand ? this.layout.address(list[0]) : this.layout.code.constant(list[0]);
  }

  isScattered(operand: Operand): operand is { nodes: number[] } {
    if (!("nodes" in operand)) return false;
    const { nodes } = operand;
    if (!this.layout.isContiguous(nodes)) return true;
    // A stray lane can send a logarithm down its slow path, which only a long array can afford.
    const isAwkward = nodes.length % 2 === 1 || this.layout.bufferOf(nodes[0])!.isScalar;
    return nodes.length < SHORTEST_ARRAY && isAwkward;
  }

  /** The address of each of its entries. Those of an array go on to `count`. */
  list(operand: Operand, count: number): number[] {
    if (this.isScattered(operand)) return operand.nodes.map((node) => this.layout.address(node));
    const single = this.single(operand);
    const first = single ?? this.array(operand);
    return Array.from({ length: count }, (_, i) => single ?? first + i);
  }

  array(operand: Operand): number {
    const { layout } = this;
    if ("address" in operand) return operand.address;
    if ("values" in operand) return layout.code.constants(operand.values);
    const { nodes } = operand;
    if (!this.isScattered(operand)) return layout.address(nodes[0]);
    const twin = this.gathered.find((each) => each.nodes.every((node, i) => node === nodes[i]));
    if (twin?.nodes.length === nodes.length) return twin.address;
    const buffer = layout.code.allocate(nodes.length);
    this.temporaries.push(buffer);
    this.gathered.push({ nodes, address: buffer.start });
    const addresses = nodes.map((node) => layout.address(node));
    layout.code.gather(buffer.start, addresses);
    return buffer.start;
  }

  release(): void {
    for (const buffer of this.temporaries.splice(0)) this.layout.code.release(buffer);
    this.gathered.length = 0;
  }
}

/**
 * a b + c, into the array that `place` gives. It is told whether the result may take the memory of
 * an operand, which an instruction that reads in order allows.
 */
export function writeMultiplyAdd(
  layout: Layout,
  count: number,
  [a, b, c]: Operand[],
  place: (mayOverwrite: boolean) => number,
): void {
  const { code } = layout;
  const operands = new Operands(layout);
  const isLoose = (x: Operand) => operands.isScattered(x) && operands.single(x) === undefined;
  const isOne = "values" in a && a.values.every((value) => value === 1);
  if (isOne && isLoose(c) && !isLoose(b)) [b, c] = [c, b];
  if (operands.single(b) !== undefined || (isLoose(a) && !isLoose(b))) [a, b] = [b, a];
  if ("nodes" in b && isLoose(b) && !operands.isScattered(a) && !operands.isScattered(c)) {
    const [padded, factors, addends] = [roundUp(count, 4), operands.array(a), operands.array(c)];
    const addresses = b.nodes.map((node) => layout.address(node));
    code.begin(Op.gatherMultiplyAdd, padded, place(false), factors, addends);
    return code.addresses(addresses, padded);
  }
  if ([a, b, c].filter(isLoose).length > 1) {
    const padded = roundUp(count, 2);
    const lists = [a, b, c].map((operand) => operands.list(operand, padded));
    code.begin(Op.gatherAll, padded, place(false));
    return lists.forEach((addresses) => code.addresses(addresses, padded));
  }
  const [factor, shift] = [operands.single(a), operands.single(c)];
  const addresses = [factor ?? operands.array(a), operands.array(b), shift ?? operands.array(c)];
  const form = Number(factor !== undefined) + 2 * Number(shift !== undefined);
  operands.release();
  code.begin(Op.multiplyAdd + form, count, place(true), ...addresses);
}

/** One instruction for nodes of one operation. */
export function writeArray(layout: Layout, batch: number[]): void {
  const { graph, code } = layout;
  const nodes = layout.arrange(batch);
  const op = graph.op[nodes[0]] as Op;
  const operands = new Operands(layout);
  const columns = Array.from(graph.operandsOf(nodes[0]), (_, place) =>
    operands.of(layout.column(nodes, place)),
  );
  const place = (mayOverwrite: boolean): number => {
    if (mayOverwrite) layout.consume(nodes);
    const { start } = layout.place(nodes);
    if (!mayOverwrite) layout.consume(nodes);
    return start;
  };
  if (op === Op.multiplyAdd) return writeMultiplyAdd(layout, nodes.length, columns, place);
  const addresses = columns.map((column) => operands.array(column));
  while (addresses.length < (NUMBERED[op] ?? 0)) addresses.push(addresses[0]);
  operands.release();
  code.begin(op, nodes.length, place(true), ...addresses);
  if (op in NUMBERED) code.number(graph.value[nodes[0]]);
}

/** An instruction for each long run of neighbours among the operands, and one for the rest. */
export function writeLogSum(layout: Layout, node: number): void {
  const { graph, code } = layout;
  const all = Array.from(graph.operandsOf(node));
  all.sort((a, b) => layout.address(a) - layout.address(b));
  const runs: number[][] = [];
  all.forEach((each, i) => {
    if (i > 0 && layout.isContiguous([all[i - 1], each])) runs.at(-1)!.push(each);
    else runs.push([each]);
  });
  const rest = runs.filter(({ length }) => length < SHORTEST_LOG_RUN).flat();
  const buffer = layout.place([node]);
  buffer.isScalar = true;
  let start = code.constant(0);
  for (const nodes of [...runs.filter(({ length }) => length >= SHORTEST_LOG_RUN), rest]) {
    if (nodes.length === 0) continue;
    const operands = new Operands(layout);
    code.begin(graph.op[node], nodes.length, buffer.start, start, operands.array({ nodes }));
    operands.release();
    start = buffer.start;
  }
  layout.consume([node]);
}

/** Returns the array of the block's results, which has one use for each element to take. */
export function writeBlock(layout: Layout, node: number): TapeBuffer {
  const { graph, code } = layout;
  const routine = routineAt(graph, node);
  if (routine) return writeSolver(layout, node, routine);
  const [sizeNode, columnsNode, ...nodes] = graph.operandsOf(node);
  const [size, columns, kind] = [sizeNode, columnsNode, node].map((each) => graph.value[each]);
  const operands = new Operands(layout);
  const source = operands.array(operands.of(nodes));
  const buffer = code.allocate(BLOCKS[BLOCK_NAMES[kind]].resultCount(size, columns));
  layout.put(node, buffer, 0);
  buffer.isScalar = true;
  code.largestBlock = Math.max(code.largestBlock, size);
  code.begin(Op.block, size, buffer.start, source);
  code.number(columns);
  code.number(kind);
  operands.release();
  layout.consume([node]);
  return buffer;
}
