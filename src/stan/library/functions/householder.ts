// The QR factorisation by reflections, on data and symbols alike.

import { spend } from "../../effects.js";
import { sqrt } from "../../graph/functions.js";
import { add, div, dot, isKnown, mul, neg, square, sub, type Real } from "../../graph/real.js";
import { matrix, times, type Tensor } from "../../values.js";
import { columnsOf, reserve } from "./containers.js";
import { sumOfSquares } from "./reductions.js";
import { signOf } from "./steps.js";

/** I − weight v vᵀ, on as many of the last rows as v has. */
interface Reflection {
  v: Real[];
  weight: Real;
}

export interface Factors {
  /** The upper triangle, with as many rows as the shorter side. Its diagonal has either sign. */
  r: Tensor;
  /** The first `count` columns of the orthogonal factor. */
  q(count: number): Tensor;
  /** Which column of the matrix each column of R stands for. */
  order: number[];
}

function reflectSymbols({ v, weight }: Reflection, column: Real[]): void {
  if (weight === 0) return;
  const from = column.length - v.length;
  const along = mul(weight, dot(v, column.slice(from)));
  for (let i = 0; i < v.length; i++) column[from + i] = sub(column[from + i], mul(along, v[i]));
}

/** The same on data, where a tall design matrix makes plain arithmetic worth having. */
function reflectData(reflection: Reflection, entries: Real[]): void {
  const [v, column] = [reflection.v as number[], entries as number[]];
  const from = column.length - v.length;
  let along = 0;
  for (let i = 0; i < v.length; i++) along += v[i] * column[from + i];
  along *= reflection.weight as number;
  for (let i = 0; i < v.length; i++) column[from + i] -= along * v[i];
}

/** The reflection that clears a column below row k. It writes the new entry k into the column. */
function clearBelow(column: Real[], k: number): Reflection {
  const v = column.slice(k);
  const rest = sumOfSquares(v.slice(1));
  if (rest === 0) return { v, weight: 0 };
  const length = mul(signOf(v[0]), sqrt(add(square(v[0]), rest)));
  column[k] = neg(length);
  v[0] = add(v[0], length);
  return { v, weight: div(1, mul(length, v[0])) };
}

/** With `pivots`, which only data allow, the longest column that is left goes next. */
export function householder(a: Tensor, pivots = false): Factors {
  const size = Math.min(a.rows, a.columns);
  const isData = a.entries.every(isKnown);
  const [reflect, stepsEach] = isData ? [reflectData, 1 / 20] : [reflectSymbols, 2];
  // Typed, because lists that have once held symbols keep each number in a box of its own.
  const store = (column: Real[]) =>
    (isData ? Float64Array.from(column as number[]) : column) as Real[];
  spend(stepsEach * a.entries.length * size);
  const columns = columnsOf(a).map(store);
  const order = columns.map((_, j) => j);
  const reflections = times(size, (k) => {
    if (pivots) {
      const lengths = order.slice(k).map((j) => sumOfSquares(columns[j].slice(k)) as number);
      const longest = k + lengths.reduce((best, x, j) => (x > lengths[best] ? j : best), 0);
      [order[k], order[longest]] = [order[longest], order[k]];
    }
    const reflection = clearBelow(columns[order[k]], k);
    for (const j of order.slice(k + 1)) reflect(reflection, columns[j]);
    return reflection;
  });
  const q = (count: number) => {
    reserve(a.rows, count);
    spend(stepsEach * a.rows * count * size);
    const images = times(count, (j) => {
      const column = store(times(a.rows, (i) => Number(i === j)));
      for (let k = Math.min(j, size - 1); k >= 0; k--) reflect(reflections[k], column);
      return column;
    });
    return matrix(a.rows, count, (i, j) => images[j][i]);
  };
  return { r: matrix(size, a.columns, (i, j) => (i > j ? 0 : columns[order[j]][i])), q, order };
}
