// The pilot's bins, differences and control variates, on Gaussians, where they have closed forms.

import { describe, expect, test } from "vitest";
import { batchMeans, toRows } from "../src/math/algebra.ts";
import { normalQuantile } from "../src/math/normal.ts";
import { pool } from "../src/pilot/probe/draws.ts";
import { fitMeans, quadraticPays } from "../src/pilot/reduce/control-variates.ts";
import { edgesFromDraws, gaussianEdges } from "../src/pilot/reduce/edges.ts";
import { edgesOnCurve, solveCurve } from "../src/pilot/reduce/marginals.ts";
import { margins, plainVariances } from "../src/pilot/reduce/sample.ts";
import { jacobian, quadraticPart, slopeAlong } from "../src/pilot/reduce/stencil.ts";
import { finishSync } from "../src/base/work.ts";
import {
  expectNear,
  filled,
  normals,
  probeOf,
  standard,
  tableOf,
  unitPreconditioner,
  vector,
} from "./support/pilot.js";

/** A probe of the standard Gaussian in three dimensions, which observes these functions. */
function observing(...functions) {
  const observable = {
    names: functions.map((_, j) => `f${j}`),
    evaluate: (x, out) => functions.forEach((each, j) => (out[j] = each(x))),
  };
  return probeOf({ ...standard(3), observable });
}

const linear = ([a, b]) => 5 + 2 * a - b;
const quadratic = ([a, b, c]) => c + 3 * a * a - 2 * a * c + 0.5 * b * c;
/** Its coefficients of aa, ba, bb, ca, cb and cc. */
const SECOND_ORDER = [3, 0, 0, -2, 0.5, 0];

describe("edges", () => {
  const scores = filled(20_000, 0).map((_, n) => normalQuantile((20_000 - n - 0.5) / 20_000));
  const even = gaussianEdges({});

  test("a standard normal's are even and symmetric", () => {
    expectNear(gaussianEdges({ bins: 3 }), [-3.3, -1.1, 1.1, 3.3]);
    expect(even).toHaveLength(31);
  });

  test("Gaussian draws give those, at their own mean and sd", () => {
    const edges = edgesFromDraws(
      scores.map((z) => 10 + 2 * z),
      {},
    );
    edges.forEach((edge, i) => expect(Math.abs((edge - 10) / 2 - even[i])).toBeLessThan(0.02));
  });

  test("lognormal draws give their quantiles, even beyond those that the draws place", () => {
    const edges = edgesFromDraws(scores.map(Math.exp), {});
    edges.forEach((edge, i) => expect(Math.abs(Math.log(edge) - even[i])).toBeLessThan(0.05));
  });

  test("thresholds go in their places, and a constant gives no NaN or −0", () => {
    const edges = edgesFromDraws(scores, { bins: 2, thresholds: [9, -1] });
    expect([edges.length, edges[1], edges[4]]).toEqual([5, -1, 9]);
    expect(edgesFromDraws(filled(50, -0), { bins: 2 })).toEqual([0, 0, 0]);
  });

  test("a rising curve is solved, as far as the ends of the search", () => {
    expectNear(
      [5, -1, 1e9].map((level) => solveCurve(Math.exp, level)),
      [Math.log(5), -8, 8],
    );
  });

  test("on a curve each has its y, and they are refused unless the curve rises", () => {
    const pairs = edgesOnCurve(Math.exp, 1, 0.5, { bins: 2, thresholds: [2] });
    expectNear(
      pairs,
      [-0.65, Math.LN2, 1, 2.65].map((y) => [Math.exp(y), y]),
    );
    for (const curve of [
      (y) => y * y,
      (y) => -y,
      () => 1,
      Math.log,
      (y) => (y > 3.2 ? Infinity : y),
    ])
      expect(edgesOnCurve(curve, 0, 1, {})).toBeNull();
  });
});

describe("batches", () => {
  test("their means are of consecutive rows", () => {
    const rows = tableOf([1, 3, 5, 9].map((value) => [value, -10 * value]));
    expect(toRows(batchMeans(rows, 2))).toEqual([vector(2, -20), vector(7, -70)]);
  });

  test("their variance is that of an autoregression's time average", () => {
    const [rho, batch, count] = [0.6, 10, 5000];
    let state = 0;
    const step = (noise) => (state = rho * state + Math.sqrt(1 - rho * rho) * noise);
    const values = normals(1)(batch * count).map((noise) => 3 * step(noise));
    const [found] = plainVariances({ rows: values.length, columns: 1, values }, batch, vector(3));
    const truth = (1 + rho) / (1 - rho) - (2 * rho * (1 - rho ** batch)) / (batch * (1 - rho) ** 2);
    // Neighbouring batches have a correlation of about 0.1, which adds 1% to the standard error.
    const error = 1.02 * truth * Math.sqrt(2 / count);
    expect(Math.abs(found - truth) / error).toBeLessThan(4);
    expect(error).toBeLessThan(0.07);
  });

  test("chains pool into variances within and between", () => {
    const chains = [
      [1, 2],
      [5, 4],
    ].map(([mean, variance]) => ({ mean: vector(mean), variance: vector(variance) }));
    expect(pool(chains)).toEqual({ mean: vector(3), variance: vector(3), between: vector(8) });
    expect(pool(chains.slice(1)).between).toEqual(vector(0));
  });
});

describe("the stencil", () => {
  test("is exact on polynomials of the second degree", () => {
    const probe = observing(linear, quadratic);
    expectNear(slopeAlong(probe, vector(0.5, 0.5, 0.5), 0.5), [1, 1]);
    const slopes = jacobian(probe, 1);
    expectNear(toRows(slopes), [2, -1, 0, 0, 0, 1]);
    expectNear(toRows(finishSync(quadraticPart(probe, slopes))), [filled(6, 0), SECOND_ORDER]);
  });

  test("takes C ∇U off first", () => {
    const probe = probeOf({ dimension: 1, gradient: ([x]) => [x + 0.3 * x * x] });
    expectNear(finishSync(quadraticPart(probe, tableOf([[2]]))).values, [-0.6]);
  });

  test("gives null where a value is not finite", () => {
    const probe = observing(([a]) => Math.log(a + 0.5));
    expect(jacobian(probe, 1)).toBeNull();
    expect(finishSync(quadraticPart(probe, tableOf([[0, 0, 0]])))).toBeNull();
    expectNear(jacobian(probe, 1e-4).values, [2, 0, 0], 1e-6);
  });
});

describe("control variates", () => {
  function fit(functions, isHeeded = functions.map(() => true)) {
    const draw = normals(1);
    const draws = Array.from({ length: 2000 }, () => draw(3));
    const values = tableOf(draws.map((z) => functions.map((each) => each(z))));
    const [positions, scales] = [tableOf(draws), filled(functions.length, 1)];
    const sample = { positions, gradients: positions, values, batch: 5, scales, isHeeded };
    const geometry = { transform: { preconditioner: unitPreconditioner(3) }, remainder: 0 };
    const plain = plainVariances(values, 5, scales);
    return finishSync(fitMeans(observing(...functions), geometry, sample, plain, 0.8));
  }

  test("remove a linear value's variance, with no second order", () => {
    const { fields, variances } = fit([linear]);
    expectNear([fields.controlVariates, fields.observableCentres], [2, -1, 0, 5], 1e-4);
    expect(fields.secondOrder).toBeUndefined();
    expect(variances[0]).toSatisfy((left) => left > 0 && left < 1e-8);
  });

  test("remove a quadratic value's variance, and centre it on its mean", () => {
    const { fields, variances } = fit([quadratic]);
    expectNear([fields.controlVariates, fields.observableCentres], [0, 0, 1, 3], 1e-4);
    expectNear(fields.secondOrder, SECOND_ORDER, 1e-3);
    expect(variances[0]).toBeLessThan(1e-7);
  });

  test("are none for a value that they cannot explain, or that is not heeded", () => {
    const ripple = ([a]) => Math.cos(20 * a);
    expect(fit([ripple])).toBeNull();
    const { fields } = fit([linear, ripple, linear], [true, true, false]);
    expect(fields.controlVariates.slice(1).flat()).toEqual([0, 0, 0, 0, 0, 0]);
  });

  test.each([
    ["is small", [10, 10, 1, 0], true],
    ["costs more than a gradient", [50, 50, 1000, 0], false],
    ["costs less than a gradient", [50, 50, 1e5, 0], true],
    ["has too many numbers", [100, 100, 1e9, 0], false],
    ["is far from Gaussian", [10, 10, 1, 3], false],
  ])("whether a second order pays, where the model %s", (_, sizes, pays) => {
    expect(quadraticPays(...sizes)).toBe(pays);
  });
});

describe("the margin on a survey's variance", () => {
  const [draws, batch, count] = [1000, 10, 200];
  const draw = normals(3);

  /** The median, over many surveys of `value` along an autoregression, without and with the margin. */
  function medians(rho, value) {
    const rows = [draw(count)];
    while (rows.length < draws)
      rows.push(draw(count).map((e, j) => rho * rows.at(-1)[j] + Math.sqrt(1 - rho * rho) * e));
    const values = tableOf(rows.map((row) => row.map(value)));
    const bare = plainVariances(values, batch, filled(count, 1));
    const allowed = margins(values, batch).map((margin, j) => margin * bare[j]);
    return [bare, allowed].map((list) => list.sort()[count / 2]);
  }

  test("is about 1.3 for independent normal draws", () => {
    const [bare, allowed] = medians(0, (x) => x);
    expect(Math.abs(bare - 1)).toBeLessThan(0.05);
    expect(Math.abs(allowed - 1.35)).toBeLessThan(0.1);
  });

  // The autocovariances of e^x are e (e^(ρ^t) − 1).
  let skewed = Math.E * Math.expm1(1);
  for (let t = 1; t < 200; t++) skewed += 2 * Math.E * Math.expm1(0.8 ** t);

  test.each([
    ["batches that are too short", (x) => x, 1.8 / 0.2],
    ["rare excursions too", Math.exp, skewed],
  ])("makes up for %s", (_, value, truth) => {
    const [bare, allowed] = medians(0.8, value);
    expect(bare).toBeLessThan(0.7 * truth);
    expect(allowed).toBeGreaterThan(truth);
    expect(allowed).toBeLessThan(1.6 * truth);
  });
});
