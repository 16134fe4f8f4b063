// Random graphs of arrays, which reach every instruction of a tape at many lengths and overlaps.

import { block, packTriangle } from "../../src/stan/graph/blocks.ts";
import * as functions from "../../src/stan/graph/functions.ts";
import { Graph, Op } from "../../src/stan/graph/graph.ts";
import { add, apply, arbitraryInput, dot, inv, mul, sum } from "../../src/stan/graph/real.ts";
import { within } from "../../src/stan/graph/real.ts";
import { divide, minus, plus, times } from "../../src/stan/graph/written.ts";
import { writeTape } from "../../src/stan/tape/index.ts";
import { StandIns } from "../../src/stan/tape/stand-ins.ts";
import { random } from "./random.js";

const LENGTHS = [1, 2, 3, 7, 8, 17, 31, 32, 47, 64, 101, 290];
const { abs, exp, log, log1p, logSlope, sigmoid, softplus, sqrt } = functions;
const raw =
  (op) =>
  (...operands) =>
    apply(op, operands, -Infinity, Infinity);

const UNARY = [exp, sigmoid, abs, inv, raw(Op.floor), softplus, logSlope].concat([
  (x) => sqrt(abs(x)),
  (x) => log1p(abs(x)),
]);
const BINARY = [add, mul, add, mul, plus, minus, times, divide].concat(
  [Op.less, Op.atMost, Op.equal, Op.shift, Op.maskedMultiply, Op.absorbingMultiply].map(raw),
);

function randomRoots(uniform, dimension, n) {
  const below = (count) => Math.floor(count * uniform());
  const pick = (list) => list[below(list.length)];
  const list = (length, make) => Array.from({ length }, (_, i) => make(i));
  const weight = () => pick([1, -1, 2, uniform() - 0.5, uniform() - 0.5]);
  const inputs = list(dimension, arbitraryInput);
  const arrays = [inputs.slice(0, n), inputs.slice(-n)];
  const scalars = inputs.slice(0, 3);
  const [array, scalar] = [() => pick(arrays.slice(-4)), () => pick(scalars.slice(-5))];
  const OPERANDS = [
    ...[array, array, array, () => pick(arrays), () => array().toReversed()],
    (a = array()) => list(n, () => pick(a)),
    (a = array()) => [...a.slice(1), scalar()],
    () => Array(n).fill(scalar()),
  ];
  const operand = () => pick(OPERANDS)();
  const ARRAYS = [
    (f = pick(UNARY)) => operand().map((x) => f(x)),
    (f = pick(BINARY), b = operand()) => operand().map((x, i) => f(x, b[i])),
    (b = operand(), c = operand()) => operand().map((x, i) => add(mul(x, b[i]), c[i])),
    (b = operand()) => operand().map((x, i) => sum([x, b[i], 1], [weight(), -1, weight()])),
    (b = operand(), c = operand()) => operand().map((x, i) => raw(Op.select)(x, b[i], c[i])),
    (x = array().slice(0, 4 + below(6))) => list(n, () => sum(x, x.map(uniform))),
    (a = sigmoid(scalar()), x = scalar()) => operand().map((c) => (x = add(mul(a, x), c))),
    (x = scalar(), a = pick([array(), Array(n).fill(sigmoid(x))])) =>
      array().map((c, i) => (x = plus(times(a[i], x), c))),
    (a = array(), size = 2 + below(12)) => list(n, () => sum(list(size, () => pick(a)))),
  ];
  const SCALARS = [
    () => [sum(operand())],
    (f = pick([log, log1p])) => [sum(operand().map((x) => f(abs(x))))],
    () => [dot(operand(), operand())],
    (a = array()) => list(1 + below(9), () => sum(a, a.map(uniform))),
    () => [pick(BINARY)(scalar(), scalar()), pick(UNARY)(scalar())],
    (entry = (i, j) => (i === j ? add(3, abs(scalar())) : sigmoid(scalar()))) =>
      block("cholesky", 3, 0, packTriangle(3, entry)),
  ];
  const isSymbol = (x) => typeof x !== "number";
  for (let step = 0; step < 16; step++) {
    if (uniform() < 0.3) scalars.push(...pick(SCALARS)().filter(isSymbol));
    else arrays.push(pick(ARRAYS)().map((x, i) => (isSymbol(x) ? x : inputs[i])));
  }
  return [...arrays.at(-1), ...pick(arrays), ...scalars];
}

/** A model whose values are a random graph's, and whose density's tape has that graph in two parts. */
export function randomTapes(seed) {
  const n = LENGTHS[seed % LENGTHS.length];
  const dimension = n + 3;
  const graph = new Graph();
  const roots = within(graph, () => randomRoots(random(seed), dimension, n));
  const parts = [...roots.slice(0, dimension), roots.at(-1)];
  return {
    kind: "stan",
    dimension,
    program: {},
    names: roots.map((_, i) => `x${i}`),
    data: [
      ...writeTape({ graph, roots: parts }, dimension, [dimension]),
      ...writeTape({ graph, roots }, dimension),
    ],
  };
}

/** Two models with the values of one random graph. The second has stand-ins for its inputs from `first` on. */
export function withStandIns(seed, share) {
  const n = LENGTHS[seed % LENGTHS.length];
  const graph = new Graph();
  const roots = within(graph, () => randomRoots(random(seed), n + 3, n));
  const standIns = new StandIns(2 * Math.ceil((share * n) / 2));
  const tapes = [
    writeTape({ graph, roots }, n + 3),
    writeTape({ graph, roots }, standIns.first, [], 0, standIns),
  ];
  const models = [n + 3, standIns.first + standIns.slots.sources.length].map((dimension, i) => ({
    ...{ kind: "stan", dimension, program: {}, names: roots.map((_, k) => `x${k}`) },
    data: [
      ...writeTape({ graph, roots: Array(dimension + 1).fill(0) }, dimension, [dimension]),
      ...tapes[i],
    ],
  }));
  return { models, ...standIns };
}
