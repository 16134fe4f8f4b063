// Simulation-based calibration (Talts et al. 2018): parameters from the prior, data from them, and the
// rank of each true value among draws from the posterior, which must be uniform.

import { sample } from "../../src/index.js";
import { compile } from "../../src/stan/compile.js";
import { readProgram } from "../../src/stan/stanc.js";
import { normals, seedStream, uniform } from "../baseline/random.js";

interface Case {
  code: string;
  /** Written without Stan's `_rng`s, so that the two sides share nothing. */
  simulate(): { truth: Record<string, number>; data: object };
}

const normal = (mean = 0, sd = 1) => mean + sd * normals(1)[0];
const exponential = () => -Math.log(uniform());
const list = <T>(length: number, make: (i: number) => T) =>
  Array.from({ length }, (_, i) => make(i));
const named = (name: string, values: number[]) =>
  Object.fromEntries(values.map((value, i) => [`${name}[${i + 1}]`, value]));

export const CALIBRATED: Record<string, Case> = {
  regression: {
    code: `
      data { matrix[8, 2] x; vector[8] y; }
      parameters { real a; vector[2] b; real<lower=0> sigma; }
      model { a ~ normal(0, 2); b ~ normal(0, 1); sigma ~ exponential(1); y ~ normal(a + x * b, sigma); }`,
    simulate() {
      const [a, b, sigma] = [normal(0, 2), list(2, () => normal()), exponential()];
      const x = list(8, (i) => [i / 4, i / 4 + normal(0, 0.5)]);
      const y = x.map((row) => normal(a + row[0] * b[0] + row[1] * b[1], sigma));
      return { truth: { a, ...named("b", b), sigma }, data: { x, y } };
    },
  },
  "centred hierarchy": {
    code: `
      data { vector[6] y; vector[6] s; }
      parameters { real mu; real<lower=0> tau; vector[6] theta; }
      model { mu ~ normal(0, 3); tau ~ normal(0, 2); theta ~ normal(mu, tau); y ~ normal(theta, s); }`,
    simulate() {
      const [mu, tau] = [normal(0, 3), Math.abs(normal(0, 2))];
      const [theta, s] = [list(6, () => normal(mu, tau)), list(6, (j) => 0.5 * (j + 1))];
      const y = theta.map((mean, j) => normal(mean, s[j]));
      return { truth: { mu, tau, ...named("theta", theta) }, data: { y, s } };
    },
  },
  "simplex and ordered vector": {
    code: `
      data { array[12] int<lower=1, upper=3> group; vector[12] y; }
      parameters { simplex[3] share; ordered[3] level; }
      model {
        share ~ dirichlet([1, 2, 1]');
        level ~ normal(0, 2);
        group ~ categorical(share);
        y ~ normal(level[group], 1.5);
      }`,
    simulate() {
      const weights = [exponential(), exponential() + exponential(), exponential()];
      const share = weights.map((weight) => weight / (weights[0] + weights[1] + weights[2]));
      const level = list(3, () => normal(0, 2)).sort((a, b) => a - b);
      const group = list(12, uniform).map((u) => (u < share[0] ? 1 : u < 1 - share[2] ? 2 : 3));
      const y = group.map((g) => normal(level[g - 1], 1.5));
      return { truth: { ...named("share", share), ...named("level", level) }, data: { group, y } };
    },
  },
};

/** A rank is among so many draws, each this many from the last. */
const RANKED = 99;
const SPACING = 5;

export interface Calibration {
  /** For each value, its rank in each data set, as the middle of its cell in (0, 1). */
  ranks: Record<string, number[]>;
  /** The runs that had a bound, and that had a divergence. */
  bounded: number;
  divergent: number;
}

export async function calibrate(
  { code, simulate }: Case,
  sets: number,
  pairs?: number,
): Promise<Calibration> {
  const program = await readProgram({ code });
  const found: Calibration = { ranks: {}, bounded: 0, divergent: 0 };
  for (let seed = 1; seed <= sets; seed++) {
    seedStream(seed, code.length);
    const { truth, data } = simulate();
    const fit = await sample(compile(program, data), {
      seed,
      pairs,
      chains: 1,
      draws: RANKED * SPACING,
      workers: 0,
    });
    for (const [name, value] of Object.entries(truth)) {
      const draws = fit.values[fit.names.indexOf(name)];
      const below = draws.filter((draw, n) => n % SPACING === 0 && draw < value).length;
      (found.ranks[name] ??= []).push((below + 0.5) / (RANKED + 1));
    }
    found.bounded += Number(fit.totalVariation !== null);
    found.divergent += Number(fit.divergences > 0);
  }
  return found;
}

/** Pearson's statistic over equal bins, which for uniform ranks has one degree of freedom fewer. */
export function chiSquare(ranks: number[], bins: number): number {
  const expected = ranks.length / bins;
  const counts = list(
    bins,
    (bin) => ranks.filter((rank) => Math.floor(rank * bins) === bin).length,
  );
  return counts.reduce((sum, count) => sum + (count - expected) ** 2 / expected, 0);
}
