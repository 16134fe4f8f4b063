// The pilot's choice of variables, on draws and densities whose shape is known.

import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { toRows } from "../src/math/algebra.ts";
import { apply, multiply, transpose } from "../src/math/matrix.ts";
import { normalQuantile } from "../src/math/normal.ts";
import { dot, mean, plus, variance } from "../src/math/vector.ts";
import {
  compose,
  rowsToModel,
  spreads,
  whiten,
  whitenRows,
  toModel,
} from "../src/pilot/probe/preconditioner.ts";
import { findFunnel } from "../src/pilot/shape/funnel.ts";
import { laplacePreconditioner, measureRemainder } from "../src/pilot/shape/laplace.ts";
import { findLowRank, fitLowRank } from "../src/pilot/shape/low-rank.ts";
import { rewarp, warpPoints } from "../src/pilot/shape/rewarp.ts";
import { findSplit, passages } from "../src/pilot/shape/split.ts";
import {
  findMissingMoments,
  isPolynomial,
  momentCount,
  warpHeavyTails,
} from "../src/pilot/shape/tails.ts";
import {
  behindWarp,
  improveWarp,
  notablyShaped,
  roughness,
  throughWarp,
} from "../src/pilot/shape/warps.ts";
import { diagonalScale, geometricMean, needsDense } from "../src/pilot/shape/scale.ts";
import { finishSync } from "../src/base/work.ts";
import {
  expectNear,
  filled,
  independent,
  normals,
  probeOf,
  standard,
  tableOf,
  unitPreconditioner,
  vector,
} from "./support/pilot.js";

const range = (length, make) => Array.from({ length }, (_, i) => make(i));
/** A standard normal sample with no noise. */
const SCORES = Float64Array.from(range(1000, (n) => normalQuantile((n + 0.5) / 1000)));
const GAUSSIAN = { values: SCORES, slopes: SCORES };
/** exp(z/2), with the slope of its U. */
const LOGNORMAL = {
  values: SCORES.map((z) => Math.exp(z / 2)),
  slopes: SCORES.map((z) => (1 + 2 * z) * Math.exp(-z / 2)),
};
const COVARIANCE = [vector(2, 1), vector(1, 1)];
const PRECISION = [vector(1, -1), vector(-1, 2)];
const isNotablyShaped = (values) => notablyShaped(tableOf([...values].map((x) => [x]))).length > 0;
const unwarp = (warp, u) => behindWarp(warp, { values: vector(u), slopes: vector(0) }).values[0];
/** u at y, and its two derivatives, from what becomes of the slopes 0 and 1. */
function warpAt(warp, y) {
  const { values, slopes } = throughWarp(warp, { values: vector(y, y), slopes: vector(0, 1) });
  const first = 1 / (slopes[1] - slopes[0]);
  return [values[0], first, slopes[0] * first * first];
}
const squared = (factor) => multiply(factor, transpose(factor));

describe("preconditioners", () => {
  const centre = vector(1, -2);
  const lowRank = [{ factor: 6, direction: vector(0.6, 0.8) }];
  const z = vector(0.3, -1.1);

  test.each([
    ["diagonal", { scale: vector(2, 3) }, [vector(2, 0), vector(0, 3)]],
    ["dense", { scale: [vector(2, 0), vector(1, 3)] }, [vector(2, 0), vector(1, 3)]],
    ["stretched", { scale: vector(2, 3), lowRank }, [vector(5.6, 4.8), vector(7.2, 12.6)]],
  ])("a %s one acts as its matrix", (_, fields, a) => {
    const preconditioner = { centre, ...fields };
    const y = plus(centre, 1, apply(a, z));
    expectNear(toModel(preconditioner, z), y);
    expectNear(whiten(preconditioner, y), z);
    expectNear(whitenRows(preconditioner, tableOf([apply(a, z)]))[0], z);
    expectNear(
      spreads(preconditioner),
      a.map((row) => Math.hypot(...row)),
    );
    expectNear(rowsToModel(preconditioner, tableOf([z]), 1).values, apply(a, z));
    expectNear(rowsToModel(preconditioner, tableOf([apply(transpose(a), z)]), -1).values, z);
  });

  test("two compose into one", () => {
    const outer = { centre, scale: vector(2, 3) };
    const inner = { centre: vector(4, 5), scale: [vector(2, 0), vector(1, 3)] };
    expectNear(toModel(compose(outer, inner), z), toModel(outer, toModel(inner, z)));
  });

  test("the Laplace preconditioner of a Gaussian is its own, and leaves no remainder", () => {
    const probe = probeOf({
      dimension: 2,
      gradient: (x) => apply(PRECISION, vector(x[0] - 1, x[1])),
    });
    const preconditioner = finishSync(
      laplacePreconditioner(probe, { preconditioner: unitPreconditioner(2) }),
    );
    expectNear([preconditioner.centre, squared(preconditioner.scale)], [[1, 0], COVARIANCE], 1e-4);
    const remainder = finishSync(measureRemainder(probe, { preconditioner }));
    expectNear([remainder.mean, remainder.variances], [0, 0, 0, 0], 1e-3);
  });

  test("a Gaussian's scale is exact from a few draws that are far from equilibrium", () => {
    const spread = [vector(9, -2), vector(-2, 0.7)];
    const gradients = multiply(PRECISION, multiply(spread, PRECISION));
    expectNear(squared(geometricMean(spread, gradients)), COVARIANCE, 1e-5);
    expectNear(diagonalScale({ variance: vector(7), gradientVariance: vector(7 / 3 ** 4) }), 3);
  });

  test("a coordinate that did not move keeps its scale, and a flat one a finite scale", () => {
    const [still, flat] = diagonalScale({ variance: vector(0, 1), gradientVariance: vector(0, 0) });
    expect(still).toBe(1);
    expect(flat).toSatisfy((value) => value > 1 && value < Infinity);
  });

  test("only a strong correlation needs a full matrix", () => {
    const factor = (rho) => [vector(100, 0), vector(rho, Math.sqrt(1 - rho * rho))];
    const needs = [0, 0.5, 0.9, -0.9].map((rho) => needsDense(factor(rho), vector(100, 1)));
    expect(needs).toEqual([false, false, true, true]);
  });
});

describe("warps", () => {
  const sinh = { coordinate: 0, centre: 0, rate: 1, right: 0.5, left: 0.5 };
  const tenths = (min, max) => fc.integer({ min, max }).map((n) => n / 10);
  const warps = fc
    .record({
      centre: tenths(-30, 30),
      rate: tenths(1, 25),
      right: tenths(0, 9),
      left: tenths(0, 9),
    })
    .filter(({ right, left }) => right + left <= 1);

  test("equal halves make a sinh", () => {
    expectNear(warpAt(sinh, 2), [Math.sinh(2), Math.cosh(2), Math.sinh(2)]);
    expectNear(unwarp(sinh, -1e12), Math.asinh(-1e12));
  });

  test("any has the derivatives of its differences, and is undone", () => {
    const property = fc.property(warps, tenths(-40, 40), (warp, y) => {
      const [[u, ...derivatives], ahead, behind] = [0, 1e-5, -1e-5].map((h) => warpAt(warp, y + h));
      expectNear(
        derivatives,
        [0, 1].map((k) => (ahead[k] - behind[k]) / 2e-5),
        1e-7,
      );
      expectNear(unwarp(warp, u), y, 1e-8);
    });
    fc.assert(property, { seed: 1, numRuns: 300 });
  });

  test("slopes take in the Jacobian", () => {
    // Behind a sinh, a Cauchy density is 1 / cosh y.
    const cauchy = { values: SCORES, slopes: SCORES.map((u) => (2 * u) / (1 + u * u)) };
    const line = behindWarp(sinh, cauchy);
    expectNear(
      line.slopes,
      SCORES.map((u) => Math.tanh(Math.asinh(u))),
    );
    expectNear(Object.values(throughWarp(sinh, line)), Object.values(cauchy));
  });

  test("a Gaussian is left alone", () => {
    expectNear(roughness(GAUSSIAN), 1, 0.005);
    expect(isNotablyShaped(SCORES)).toBe(false);
    expect(improveWarp(0, GAUSSIAN, undefined, false)).toBeNull();
  });

  test.each([
    [1, "right", "left"],
    [-1, "left", "right"],
  ])("a lognormal times %s is made nearly Gaussian, by its %s side", (sign, long, short) => {
    const [values, slopes] = Object.values(LOGNORMAL).map((list) => list.map((x) => sign * x));
    expect(isNotablyShaped(values)).toBe(true);
    const { warp, line } = improveWarp(3, { values, slopes }, undefined, false);
    expect(warp.coordinate).toBe(3);
    expect(warp[long]).toBeGreaterThan(warp[short] + 0.5);
    expect(roughness({ values, slopes })).toBeGreaterThan(2.5);
    expect(roughness(line)).toBeLessThan(1.2);
    expect(isNotablyShaped(line.values)).toBe(false);
    expect(improveWarp(3, line, warp, false)).toBeNull();
  });

  test("a heavy tail keeps a warp on both sides", () => {
    const line = throughWarp({ ...sinh, rate: 1.2 }, GAUSSIAN);
    expect(isNotablyShaped(line.values)).toBe(true);
    const { warp } = improveWarp(0, line, undefined, true);
    expect(warp).toMatchObject({ right: 0.5, left: 0.5 });
    expectNear(warp.rate, 1.2, 0.05);
    const skewed = improveWarp(0, LOGNORMAL, undefined, true).warp;
    expect(skewed.right * skewed.left).toBeGreaterThan(0);
  });

  describe("refitted", () => {
    const preconditioner = { centre: vector(0, 1), scale: vector(1, 0.5) };
    const now = { preconditioner, warps: [], points: [vector(0.2, 0.4), vector(-1, 3)] };
    const drawsWith = ({ values, slopes }) => ({
      positions: tableOf(range(1000, (n) => [SCORES[n], (values[n] - 1) / 0.5])),
      gradients: tableOf(range(1000, (n) => [SCORES[n], slopes[n] * 0.5])),
    });

    test("they change only the skewed coordinate, and no chain's place in the model", () => {
      const next = rewarp(now, preconditioner, drawsWith(LOGNORMAL), new Set());
      expect(next.warps.map(({ coordinate }) => coordinate)).toEqual([1]);
      expectNear(warpPoints(next.warps, next.points), now.points, 1e-9);
      expect([next.preconditioner.centre[0], next.preconditioner.scale[0]]).toEqual([0, 1]);
      const y = LOGNORMAL.values.map((u) => unwarp(next.warps[0], u));
      expectNear(next.preconditioner.centre[1], mean(y), 1e-9);
      expectNear(next.preconditioner.scale[1] / Math.sqrt(variance(y)), 1, 0.2);
    });

    test("on Gaussian draws they are none", () => {
      expect(rewarp(now, preconditioner, drawsWith(GAUSSIAN), new Set())).toBeNull();
    });
  });
});

describe("tails", () => {
  const student = (nu) => (x) => ((nu + 1) * x) / (nu + x * x);
  const SLOPES = {
    gaussian: (x) => x,
    cauchy: student(1),
    logistic: (x) => Math.tanh(x / 2),
    student2: student(2),
    student5: student(5),
    oneSided: (x) => (x < 0 ? student(1.5)(x) : x),
  };
  const names = Object.keys(SLOPES);
  const density = {
    dimension: 6,
    names,
    gradient: (x) => names.map((name, i) => SLOPES[name](x[i])),
  };

  test("a polynomial one is told from an exponential one, and from an improper one", () => {
    const slopes = [student(1), student(5), (x) => x, () => 0.05, (x) => 1 / x];
    const found = slopes.map((slope) => isPolynomial(12 * slope(12), 100 * slope(100)));
    expect(found).toEqual([true, true, false, false, false]);
  });

  test("Student's t has the moments below its degrees of freedom", () => {
    expect([0.5, 1, 1.5, 2, 2.5, Infinity].map((nu) => momentCount(1 / nu))).toEqual([
      0, 0, 1, 1, 2, 2,
    ]);
  });

  test("just the polynomial ones get a warp", () => {
    const mode = { point: filled(6, 0), scale: filled(6, 1) };
    const warps = finishSync(warpHeavyTails(probeOf(density), {}, mode));
    const warped = warps.map(({ coordinate }) => names[coordinate]);
    expect(warped.sort()).toEqual(["cauchy", "oneSided", "student2", "student5"]);
  });

  test("missing moments are counted and named", () => {
    const draws = range(2, (seed) => normals(seed + 1)(6));
    const found = finishSync(
      findMissingMoments(probeOf(density), { preconditioner: unitPreconditioner(6) }, draws),
    );
    expect(found.missing).toEqual([
      [1, 0],
      [3, 1],
      [5, 1],
    ]);
    expect(found.warnings.map(({ message }) => message)).toEqual([
      expect.stringMatching(/^The mean of cauchy does not exist/),
      expect.stringMatching(/^The variance of student2, oneSided is infinite/),
    ]);
  });
});

describe("a funnel", () => {
  /** Coordinate 2 is standard normal, and the others have the sd exp(steepness × it). */
  function neckOf(steepness, units = filled(6, 1)) {
    const draw = normals(1);
    const scores = range(1000, () => draw(6));
    const sds = (z) => z.map((_, i) => units[i] * (i === 2 ? 1 : Math.exp(steepness * z[2])));
    const pull = (z) => z[2] + steepness * (5 - dot(z, z) + z[2] ** 2);
    const positions = scores.map((z) => sds(z).map((sd, i) => z[i] * sd));
    const gradients = scores.map((z) => sds(z).map((sd, i) => (i === 2 ? pull(z) : z[i]) / sd));
    return findFunnel(tableOf(positions), tableOf(gradients));
  }

  test("is traced to the coordinate that sets the widths, in any units", () => {
    expect([neckOf(1.5), neckOf(-1.5)]).toEqual([2, 2]);
    expect(neckOf(1.5, vector(1e-4, 1, 1e3, 50, 1, 1e-2))).toBe(2);
  });

  test("is not seen in a Gaussian, in a mild taper, or in one dimension", () => {
    expect([neckOf(0), neckOf(0.25)]).toEqual([-1, -1]);
    const column = (values) => ({ rows: values.length, columns: 1, values });
    expect(findFunnel(column(LOGNORMAL.values), column(LOGNORMAL.slopes))).toBe(-1);
  });
});

describe("lowRank", () => {
  const SIZE = 64;
  /** Rows of a Hadamard matrix, which are orthonormal. */
  const DIRECTIONS = range(3, (k) => filled(SIZE, 0).map((_, i) => ((i >> k) & 1 ? -1 : 1) / 8));
  /** Times the matrix with these eigenvalues along the directions, and 1 elsewhere. */
  const along = (values, x) =>
    values.reduce(
      (out, value, k) => plus(out, (value - 1) * dot(DIRECTIONS[k], x), DIRECTIONS[k]),
      Float64Array.from(x),
    );
  const curvatures = (sds) => sds.map((sd) => sd ** -2);
  const gaussianWith = (sds) => ({ dimension: SIZE, gradient: (x) => along(curvatures(sds), x) });
  const search = (density) =>
    finishSync(findLowRank(probeOf(density), {}, unitPreconditioner(SIZE), [normals(1)(SIZE)]));

  test("are the outlying directions, the worst first", () => {
    const found = search(gaussianWith([20, 0.1, 1.3]));
    expectNear(
      found.map(({ factor }) => factor),
      [20, 0.1],
      1e-5,
    );
    expectNear(
      found.map(({ direction }, k) => Math.abs(dot(direction, DIRECTIONS[k]))),
      [1, 1],
      1e-6,
    );
  });

  test("include each of several equal ones", () => {
    expectNear(
      search(gaussianWith([5, 5, 5])).map(({ factor }) => factor),
      [5, 5, 5],
      1e-5,
    );
  });

  test("are none where the widths are about right", () => {
    expect(search(standard(SIZE))).toEqual([]);
    expect(
      search(
        independent(
          filled(SIZE, 0),
          range(SIZE, (i) => 0.7 + i / 100),
        ),
      ),
    ).toEqual([]);
  });

  test("get their factors from draws, and are dropped near 1", () => {
    const [sds, draw] = [[20, 0.1, 1.1], normals(2)];
    const positions = tableOf(range(10, () => draw(SIZE)));
    const gradients = tableOf(toRows(positions).map(gaussianWith(sds).gradient));
    const guesses = DIRECTIONS.map((direction) => ({ factor: 3, direction }));
    const fitted = fitLowRank(guesses, filled(SIZE, 1), unitPreconditioner(SIZE), {
      positions,
      gradients,
    });
    expectNear(
      fitted.map(({ factor }) => factor),
      [20, 0.1],
      1e-9,
    );
  });
});

describe("a split", () => {
  const places = [vector(0, 0), vector(4, 0)];
  const drawsAt = (xs) => xs.map((x) => vector(x, 7));
  const splitOf = (xs, logMass = 0) =>
    findSplit([{ logMass: 0 }, { logMass }], places, {
      points: places,
      sample: { preconditioner: unitPreconditioner(2), draws: { positions: tableOf(drawsAt(xs)) } },
    });

  test("counts whole passages, within each chain", () => {
    const draws = drawsAt([0, 2.5, 0.5, 2, 3.5, 9, -1, 1.5]);
    expect([8, 6, 4].map((length) => passages(draws, length, ...places))).toEqual([2, 1, 1]);
  });

  test("is found where the chains keep to either mode, or cross seldom", () => {
    for (const side of [() => 0, () => 4, (n) => (n % 50 < 25 ? 0 : 4)])
      expect(splitOf(range(100, side))).toEqual(places);
  });

  test("is not where they cross often, or the other mode is light", () => {
    expect(splitOf(range(100, (n) => (n % 10 < 5 ? 0 : 4)))).toBeUndefined();
    expect(
      splitOf(
        range(100, () => 0),
        -10,
      ),
    ).toBeUndefined();
  });
});
