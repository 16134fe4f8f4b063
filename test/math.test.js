// The pilot's vectors, matrices and statistics, against definitions and tabulated values.

import fc from "fast-check";
import { describe, expect, test } from "vitest";
import * as algebra from "../src/math/algebra.ts";
import * as matrix from "../src/math/matrix.ts";
import { Moments } from "../src/math/moments.ts";
import { normalBelow, normalQuantile } from "../src/math/normal.ts";
import { regress } from "../src/math/regression.ts";
import * as vectors from "../src/math/vector.ts";
import { expectNear, filled, normals, tableOf, vector } from "./support/pilot.js";

const range = (length, make) => Array.from({ length }, (_, i) => make(i));
const flipped = (a) => range(a[0].length, (j) => Float64Array.from(a, (row) => row[j]));
const product = (a, b) =>
  a.map((row) => b[0].map((_, j) => row.reduce((total, value, k) => total + value * b[k][j], 0)));
const identity = (size) => range(size, (i) => filled(size, 0).with(i, 1));

/** `property` gets a maker of random matrices, and three sizes on either side of the SIMD widths. */
function forMatrices(property) {
  const size = fc.integer({ min: 1, max: 13 });
  const each = fc.property(fc.nat(100_000), size, size, size, (seed, ...sizes) => {
    const draw = normals(seed);
    property((rows, columns) => range(rows, () => draw(columns)), ...sizes);
  });
  fc.assert(each, { seed: 1, numRuns: 40 });
}

describe("vectors", () => {
  test("arithmetic leaves its operands alone, except in accumulate", () => {
    const [a, b] = [vector(3, -4), vector(2, 5)];
    expect([vectors.dot(a, b), vectors.norm(a)]).toEqual([-14, 5]);
    expect(vectors.plus(a, 2, b)).toEqual(vector(7, 6));
    expect(vectors.scaled(-2, a)).toEqual(vector(-6, 8));
    expect(vectors.times(a, b)).toEqual(vector(6, -20));
    expect([a, b]).toEqual([vector(3, -4), vector(2, 5)]);
    expect(vectors.accumulate(a, -1, b)).toBe(a);
    expect(a).toEqual(vector(1, -9));
  });

  test("the variance is unbiased, and survives a large mean", () => {
    const values = vector(2, 4, 4, 4, 5, 5, 7, 9);
    expect([vectors.sum(values), vectors.mean(values)]).toEqual([40, 5]);
    expectNear(vectors.variance(values.map((value) => value + 1e9)), 32 / 7);
  });

  test("largest passes a NaN on, and clamp keeps to its ends", () => {
    expect([[-3, -1, -2], [1, NaN, 2], []].map(vectors.largest)).toEqual([-1, NaN, -Infinity]);
    expect([-5, 0.5, 5].map((value) => vectors.clamp(value, 0, 1))).toEqual([0, 0.5, 1]);
  });

  test("a quantile is the least value that its share does not exceed", () => {
    const lists = fc.array(fc.integer({ min: -20, max: 20 }), { minLength: 1 });
    const property = fc.property(lists, fc.nat(16), (values, sixteenths) => {
      const [p, before] = [sixteenths / 16, [...values]];
      const isEnough = (edge) => values.filter((x) => x <= edge).length >= p * values.length;
      const truth = Math.min(...values.filter(isEnough));
      expect(vectors.quantile(values, p)).toBe(truth);
      expect(values).toEqual(before);
      expect(vectors.quantile(Float64Array.from(values).sort(), p, true)).toBe(truth);
    });
    fc.assert(property, { seed: 1 });
  });
});

describe("matrices", () => {
  test("diagonals", () => {
    const a = matrix.diagonalMatrix(vector(2, 3));
    expect(matrix.addToDiagonal(a, 1)).toEqual([vector(3, 0), vector(0, 4)]);
    expect(matrix.diagonalOf(a)).toEqual(vector(2, 3));
  });

  test("products and transposes follow their definitions", () =>
    forMatrices((make, rows, inner, columns) => {
      const [a, b] = [make(rows, inner), make(inner, columns)];
      expect(matrix.transpose(a)).toEqual(flipped(a));
      expectNear(matrix.multiply(a, b), product(a, b));
      expectNear(matrix.apply(a, flipped(b)[0]), flipped(product(a, b))[0]);
    }));

  test("a Cholesky factor is recovered from a lower triangle, solved with and inverted", () =>
    forMatrices((make, size) => {
      const lower = make(size, size).map((row, i) =>
        row.map((value, j) => (j > i ? 0 : j === i ? 2 + Math.abs(value) : value)),
      );
      const a = product(lower, flipped(lower));
      expectNear(matrix.cholesky(a.map((row, i) => row.slice().fill(NaN, i + 1))), lower, 1e-10);
      const x = make(size, 1);
      expectNear(matrix.solveLower(lower, flipped(product(lower, x))[0]), x, 1e-10);
      expectNear(product(matrix.invertLower(lower), lower), identity(size), 1e-10);
      expectNear(product(matrix.invertFromCholesky(lower), a), identity(size), 1e-10);
    }));

  test.each([0.5, 1, NaN, Infinity])("[1 1; 1 %s] has no Cholesky factor", (corner) => {
    expect(matrix.cholesky([vector(1, 1), vector(1, corner)])).toBeNull();
  });
});

describe("tables", () => {
  test("stacking, rows, columns and centring", () => {
    const a = algebra.stack([[1, 2, 3, 4], [], [8, 12]], 2);
    expect(algebra.rowOf(a, 1)).toEqual(vector(3, 4));
    expect(algebra.columnOf(a, 1)).toEqual(vector(2, 4, 12));
    expect(algebra.columnMeans(a)).toEqual(vector(4, 6));
    expect(algebra.centred(a).values).toEqual(vector(-3, -4, -1, -2, 4, 6));
    expect(algebra.centred(a, vector(1, 2)).values).toEqual(vector(0, 0, 2, 2, 7, 10));
    expect(algebra.toRows(algebra.transposed(a))).toEqual([vector(1, 3, 8), vector(2, 4, 12)]);
  });

  test("sums and moments of columns", () => {
    const a = algebra.stack([[1, 0, 2, 0, 6, 3]], 2);
    expect(algebra.columnSums(a)).toEqual(vector(9, 3));
    const { mean, variance, skewness, kurtosis } = algebra.columnMoments(a);
    expectNear([mean, variance], [3, 1, 7, 3]);
    expectNear([skewness, kurtosis], [6 / 7 ** 1.5, 2 / 3 ** 1.5, 98 / 3 / 49, 6 / 9]);
  });

  test("the WASM's products are those of plain loops", () =>
    forMatrices((make, rows, inner, columns) => {
      const [a, b] = [make(rows, inner), make(inner, columns)];
      const found = algebra.timesTransposed(tableOf(a), tableOf(flipped(b)));
      expect([found.rows, found.columns]).toEqual([rows, columns]);
      expectNear(found.values, product(a, b));
      const left = tableOf(flipped(a));
      const total = (right) => algebra.meanProducts(left, right).values.map((x) => x * inner);
      expectNear(total(tableOf(b)), product(a, b));
      expectNear(total(left), product(a, flipped(a)));
    }));

  test("a product that makes the memory grow is right, and leaves earlier results alone", () => {
    const small = algebra.timesTransposed(tableOf([[1, 2]]), tableOf([[3, 4]]));
    const long = tableOf([filled(1_000_001, 2)]);
    expect(algebra.timesTransposed(long, long).values).toEqual(vector(4_000_004));
    expect(small.values).toEqual(vector(11));
  });

  test("eigenvectors are orthonormal and rebuild the matrix, with their values rising", () =>
    forMatrices((make, size, rank) => {
      const factor = make(size, rank);
      const a = matrix.addToDiagonal(product(factor, flipped(factor)), -1);
      const { values, vectors: rows } = algebra.eigen(
        a.map((row, i) => row.slice().fill(NaN, i + 1)),
      );
      expect(values).toEqual(values.toSorted());
      expectNear(product(rows, flipped(rows)), identity(size), 1e-10);
      const weighted = rows.map((row, k) => row.map((value) => values[k] * value));
      expectNear(product(flipped(rows), weighted), a, 1e-10);
    }));

  test("the second difference has the eigenvalues 2 − 2 cos(kπ / (n + 1))", () => {
    const a = range(20, (i) => filled(20, 0).map((_, j) => [2, -1][Math.abs(i - j)] ?? 0));
    expectNear(
      algebra.eigen(a).values,
      range(20, (k) => 2 - 2 * Math.cos(((k + 1) * Math.PI) / 21)),
    );
  });
});

test("streaming moments are those of two passes, even about a large mean", () =>
  forMatrices((make, rows, columns) => {
    const draws = make(rows + 1, columns);
    const moments = new Moments(columns);
    for (const draw of draws) moments.add(draw.map((value) => value + 1e6));
    expect(moments.count).toBe(rows + 1);
    expectNear(
      moments.mean.map((value) => value - 1e6),
      flipped(draws).map(vectors.mean),
      1e-8,
    );
    expectNear(moments.variance(), flipped(draws).map(vectors.variance), 1e-8);
  }));

describe("the standard normal", () => {
  test.each([
    [0, 0.5],
    [-1, 0.15865525393145707],
    [-1.959963984540054, 0.025],
    [-3, 1.3498980316300946e-3],
    [-3.090232306167813, 1e-3],
    [-5, 2.866515718791939e-7],
    [-10, 7.619853024160527e-24],
  ])("Φ(%s) is %s, to seven digits and in both directions", (x, p) => {
    expectNear(normalBelow(x) / p, 1, 1e-7);
    expectNear(normalBelow(-x), 1 - p, 1e-9);
    expectNear(normalQuantile(p), x, 1e-7);
  });

  test("the quantile undoes Φ", () => {
    const property = fc.property(fc.integer({ min: -8000, max: 5000 }), (n) =>
      expectNear(normalQuantile(normalBelow(n / 1000)), n / 1000, 1e-7),
    );
    fc.assert(property, { seed: 1 });
  });
});

describe("least squares", () => {
  const [x, y] = range(2, (seed) => normals(seed + 1)(50));

  test("finds an exact relation among features of any size", () => {
    const target = x.map((value, n) => 7 + 2 * value - 3 * y[n]);
    const fit = regress(target, [x.map((value) => 1e8 * value), y.map((value) => 1e-6 * value)]);
    expectNear([1e8 * fit.coefficients[0], 1e-6 * fit.coefficients[1]], [2, -3], 1e-9);
    expect(fit.variance).toBeLessThan(1e-20);
  });

  test("gives no weight to a feature that is constant, rounding error or not finite", () => {
    const useless = [filled(50, 3), x.map((value) => 1e-15 * value), y.with(0, NaN)];
    expectNear(regress(x, [...useless, x]).coefficients, [0, 0, 0, 1], 1e-9);
    expect(regress(vector(1, 2, 6), [])).toEqual({ coefficients: [], variance: 7 });
  });

  test("shares the weight between features that repeat each other", () => {
    expectNear(regress(x, [x, x]).coefficients, [0.5, 0.5], 0.01);
  });

  test("charges twice for each coefficient", () => {
    // The slope is 4/5, which leaves 9/5 on 4 − 1 − 2 degrees of freedom.
    const fit = regress(vector(1, 3, 2, 4), [vector(1, 2, 3, 4)]);
    expectNear([fit.coefficients, fit.variance], [0.8, 1.8]);
  });

  test("finds a slope under noise", () => {
    const draw = normals(3);
    const feature = draw(10_000);
    const fit = regress(
      draw(10_000).map((noise, n) => noise + 2 * feature[n]),
      [feature],
    );
    // With n draws the standard errors are 1/√n and √(2/n).
    expect(Math.abs(fit.coefficients[0] - 2) / 0.01).toBeLessThan(4);
    expect(Math.abs(fit.variance - 1) / (0.01 * Math.SQRT2)).toBeLessThan(4);
  });
});
