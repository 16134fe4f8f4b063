// Assertions and truths that the tests share.

import { readFileSync } from "node:fs";
import { expect } from "vitest";
import { estimateSync, LangevinError } from "../../src/index.ts";
import { readRegression } from "../../src/table/regression.ts";

/** E|x|² on the double well, by quadrature over the radius. */
export const WELL = {
  1: 1.0417972965,
  2: 1.5779563627,
  10: 3.5231030558,
  75: 9.1138656269,
  100: 10.4601622911,
};
/** E ψ² on the lattice, by single-site Metropolis, to 3e-6. */
export const LATTICE = { 4: 0.6697296, 10: 0.6681262 };

/**
 * Each mean is within four standard errors of its truth (a little more where there are many), and
 * each standard error is below its bound, so that a wrong answer cannot hide in a wide error bar.
 */
export function expectAgreement(result, truths, bounds, truthErrors = []) {
  const limit = truths.length > 10 ? 4.5 : 4;
  truths.forEach((truth, j) => {
    const error = result.standardError[j];
    const label = `${result.names?.[j]}: ${result.mean[j]} ± ${error} against ${truth}`;
    expect(
      Math.abs(result.mean[j] - truth) / Math.hypot(error, truthErrors[j] ?? 0),
      label,
    ).toBeLessThan(limit);
    expect(error, label).toBeLessThan(Array.isArray(bounds) ? bounds[j] : bounds);
  });
}

export const SEEDS = Array.from({ length: 20 }, (_, i) => i + 1);
export const runs = (model, options, seeds = SEEDS) =>
  seeds.map((seed) => estimateSync(model, { seed, ...options }));
export const price = ({ cost, effectiveSamples }) =>
  (cost.gradients + cost.pilotGradients) / Math.min(...effectiveSamples);
export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
export const messageOf = (result, code) =>
  result.warnings
    .filter((each) => each.code === code)
    .map(({ message }) => message)
    .join();

/** No run is far off, few intervals miss, and the runs agree with the truth when pooled too. */
export function expectCoverage(results, j, truth, bound) {
  const scores = results.map(({ mean, standardError }) => (mean[j] - truth) / standardError[j]);
  expect(Math.max(...scores.map(Math.abs)), String(scores)).toBeLessThan(4.5);
  expect(scores.filter((z) => Math.abs(z) > 1.97).length, String(scores)).toBeLessThanOrEqual(
    2 + results.length / 10,
  );
  expect(
    Math.abs(scores.reduce((a, b) => a + b)) / Math.sqrt(scores.length),
    String(scores),
  ).toBeLessThan(4);
  expect(median(results.map(({ standardError }) => standardError[j]))).toBeLessThan(bound);
}

export async function expectFailure(action, code, pattern) {
  const error = await Promise.resolve()
    .then(action)
    .then(
      () => "no error",
      (thrown) => thrown,
    );
  expect(error).toBeInstanceOf(LangevinError);
  expect(error.message).toMatch(pattern);
  expect(error.code).toBe(code);
}

export const warningCodes = (result) => result.warnings.map(({ code }) => code);

/** All of a result that must not depend on who ran it. */
export const bitsOf = (result) => JSON.stringify({ ...result, cost: result.cost.gradients });

export function penguins() {
  const { x, y, names } = readRegression(readFileSync("examples/penguins.csv"), {
    response: "sex",
  });
  return { x, y, names };
}

/** Posterior means of two parameters, on a grid. */
export function quadrature(logDensity, [from, to], points = 601) {
  const sums = [0, 0, 0];
  const at = (i) => from + ((to - from) * i) / (points - 1);
  for (let i = 0; i < points * points; i++) {
    const [a, b] = [at(i % points), at(Math.floor(i / points))];
    const weight = Math.exp(logDensity(a, b));
    [1, a, b].forEach((value, j) => (sums[j] += weight * value));
  }
  return [sums[1] / sums[0], sums[2] / sums[0]];
}

/** A small regression with an intercept and Normal(0, 2) priors, and its means by quadrature. */
export function smallRegression() {
  const x = Array.from({ length: 14 }, (_, i) => [(i - 5) / 3]);
  const y = [0, 0, 1, 0, 0, 1, 0, 1, 1, 0, 1, 1, 1, 1];
  const logLikelihood = (a, b) =>
    y.reduce((sum, each, i) => sum - Math.log1p(Math.exp((1 - 2 * each) * (a + b * x[i][0]))), 0);
  const truth = quadrature((a, b) => logLikelihood(a, b) - (a * a + b * b) / 8, [-8, 10], 301);
  return { table: { x, y, prior: { sd: 2 } }, truth };
}
