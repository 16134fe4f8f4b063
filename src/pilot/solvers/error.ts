// How far the solvers' error may move each mean, found by solving again at some draws with far
// tighter tolerances.
//
// To first order, errors δU in the potential and δφ in a value move its mean by E δφ − Cov(φ, δU).
// A Langevin chain and a control variate read the gradient instead, and its error δg moves the mean
// by E δφ − Cov(φ, z) · E δg, which is exact for a Gaussian. Each is the mean of a term over the
// draws. The root mean square of that term bounds it, and needs far fewer draws.

import type { Work } from "../../base/work.js";
import { Moments } from "../../math/moments.js";
import { accumulate, dot, mean, plus, type Vector } from "../../math/vector.js";
import type { Plan } from "../../plan/plan.js";
import type { Probe } from "../probe/probe.js";

/** What counts as exact is this much tighter. */
const REFERENCE = 1e-3;

interface Solved {
  potential: number;
  gradient: Vector;
  values: Vector;
}

/** For each observed value. */
export interface SolverError {
  errors: Vector;
  sd: Vector;
}

export function tightened(plan: Plan, tightening: number): Plan {
  return { ...plan, solver: { tightening, errors: [] } };
}

function* solveAt(probe: Probe, plan: Plan, draws: Vector[]): Work<(Solved | null)[]> {
  probe.load(plan);
  const solved: (Solved | null)[] = [];
  for (const z of draws) {
    const density = probe.potentialAndGradient(z);
    const values = density && probe.observe(z);
    solved.push(values && { ...density, values });
    yield;
  }
  return solved;
}

function momentsOf(rows: Vector[]): Moments {
  const moments = new Moments(rows[0].length);
  for (const row of rows) moments.add(row);
  return moments;
}

/** The draws are in the plan's z. Null if most of them cannot be solved both ways. */
export function* measureError(
  probe: Probe,
  plan: Plan,
  draws: Vector[],
  tightening: number,
): Work<SolverError | null> {
  const rough = yield* solveAt(probe, tightened(plan, tightening), draws);
  const exact = yield* solveAt(probe, tightened(plan, tightening * REFERENCE), draws);
  const pairs = draws.flatMap((z, n) => {
    const [own, truth] = [rough[n], exact[n]];
    return own && truth ? { z, own, truth } : [];
  });
  if (2 * pairs.length <= draws.length) return null;
  const values = momentsOf(pairs.map(({ truth }) => truth.values));
  const centre = momentsOf(pairs.map(({ z }) => z)).mean;
  const deviations = pairs.map(({ truth }) => plus(truth.values, -1, values.mean));
  const offsets = pairs.map(({ z }) => plus(z, -1, centre));
  const shift = mean(pairs.map(({ own, truth }) => own.potential - truth.potential));
  const [byPotential, byGradient] = [0, 1].map(() => values.mean.map(() => 0));
  for (const [n, { own, truth }] of pairs.entries()) {
    const valueError = plus(own.values, -1, truth.values);
    const gradientError = plus(own.gradient, -1, truth.gradient);
    const weighted = plus(valueError, truth.potential + shift - own.potential, deviations[n]);
    offsets.forEach((offset, m) =>
      accumulate(valueError, -dot(offset, gradientError) / pairs.length, deviations[m]),
    );
    weighted.forEach((term, j) => (byPotential[j] += term * term));
    valueError.forEach((term, j) => (byGradient[j] += term * term));
    yield;
  }
  return {
    errors: byPotential.map((total, j) => Math.sqrt(Math.max(total, byGradient[j]) / pairs.length)),
    sd: values.variance().map(Math.sqrt),
  };
}
