// The singular value decomposition of data, by Jacobi rotations on both sides. The order and the
// signs of the rotations are Stan's, which fixes the signs of the vectors.

import { portable } from "../../graph/portable.js";
import { spend } from "../../effects.js";
import { matrix, times, type Tensor } from "../../values.js";
import { product, transpose } from "../linear-algebra.js";
import { columnsOf, identity } from "./containers.js";
import { householder } from "./householder.js";

/** A = U diag(values) Vᵀ, with the values in descending order. */
export interface Singular {
  u: Tensor;
  values: number[];
  v: Tensor;
}

/** (x, y) becomes (x cos θ + y sin θ, y cos θ − x sin θ). */
type Rotation = [cosine: number, sine: number];

function turn(x: number[], y: number[], [cosine, sine]: Rotation): void {
  for (let i = 0; i < x.length; i++) {
    const first = x[i];
    x[i] = cosine * first + sine * y[i];
    y[i] = cosine * y[i] - sine * first;
  }
}

/** The rotations of the rows and of the columns that make [a b; c d] diagonal. */
function diagonalising(a: number, b: number, c: number, d: number): [Rotation, Rotation] {
  const radius = Math.sign(c - b) * portable.hypot(a + d, c - b);
  const [cosine, sine] = radius === 0 ? [1, 0] : [(a + d) / radius, (c - b) / radius];
  // That rotation of the rows makes it symmetric, and then a small one on both sides is enough.
  const off = cosine * b + sine * d;
  const half = (cosine * a + sine * c - (cosine * d - sine * b)) / 2;
  const tangent = off === 0 ? 0 : off / (half + (half > 0 ? 1 : -1) * portable.hypot(half, off));
  const near = 1 / portable.hypot(1, tangent);
  return [
    [near * (cosine - sine * tangent), near * (sine + cosine * tangent)],
    [near, near * tangent],
  ];
}

function ofSquare(a: Tensor): Singular {
  const size = a.rows;
  const [work, left, right] = [a, identity(size), identity(size)].map(columnsOf) as number[][][];
  let largest = work.reduce((most, column, j) => Math.max(most, Math.abs(column[j])), 0);
  for (let isDiagonal = false; !isDiagonal;) {
    spend(size ** 3 / 8);
    isDiagonal = true;
    for (let p = 1; p < size; p++) {
      for (let q = 0; q < p; q++) {
        const off = Math.max(Math.abs(work[p][q]), Math.abs(work[q][p]));
        if (!(off > 2 * Number.EPSILON * largest)) continue;
        isDiagonal = false;
        const [ofRows, ofColumns] = diagonalising(work[p][p], work[q][p], work[p][q], work[q][q]);
        const [first, second] = [p, q].map((i) => work.map((column) => column[i]));
        turn(first, second, ofRows);
        work.forEach((column, j) => ((column[p] = first[j]), (column[q] = second[j])));
        turn(work[p], work[q], ofColumns);
        turn(left[p], left[q], ofRows);
        turn(right[p], right[q], ofColumns);
        largest = Math.max(largest, Math.abs(work[p][p]), Math.abs(work[q][q]));
      }
    }
  }
  const diagonal = work.map((column, j) => column[j]);
  const order = times(size, (j) => j).sort((i, j) => Math.abs(diagonal[j]) - Math.abs(diagonal[i]));
  return {
    u: matrix(size, size, (i, j) => (diagonal[order[j]] < 0 ? -1 : 1) * left[order[j]][i]),
    values: order.map((j) => Math.abs(diagonal[j])),
    v: matrix(size, size, (i, j) => right[order[j]][i]),
  };
}

/** A matrix that is not square is first reduced to a triangle. */
export function singular(a: Tensor): Singular {
  if (a.rows === a.columns) return ofSquare(a);
  const isTall = a.rows > a.columns;
  const { q, r, order } = householder(isTall ? a : transpose(a), true);
  const { u, values, v } = ofSquare(isTall ? r : transpose(r));
  const places = order.map((_, i) => order.indexOf(i));
  const long = (x: Tensor) => product(q(r.rows), x);
  const short = (x: Tensor) => matrix(r.rows, r.rows, (i, j) => x.at(places[i], j));
  return isTall ? { u: long(u), values, v: short(v) } : { u: short(u), values, v: long(v) };
}
