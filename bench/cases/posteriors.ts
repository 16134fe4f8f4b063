// Posteriors whose means, sds and tail probabilities are known by quadrature or in closed form.

import {
  defineModel,
  logisticRegression,
  type EstimateOptions,
  type Model,
} from "../../src/index.js";
import { normalBelow } from "../../src/math/normal.js";
import { stanModel } from "../../src/stan/index.js";
import { correlatedSlopes, noisyAutoregression } from "../../test/support/latent.js";
import { syntheticTable } from "../tables.js";

/** One value's truth. A heavy-tailed value has only its tails. */
export interface Truth {
  name: string;
  mean?: number;
  sd?: number;
  above?(edge: number): number;
}

export interface Posterior {
  model: Model;
  truths: Truth[];
  options?: EstimateOptions;
}

async function simulated(given: {
  code: string;
  data: object;
  truths(): Truth[];
}): Promise<Posterior> {
  const truths = given.truths();
  const variables = truths.map(({ name }) => name);
  return { model: await stanModel(given.code, given.data, { variables }), truths };
}

const POINTS = 1201;

function grid(from: number, to: number): number[] {
  return Array.from({ length: POINTS }, (_, i) => from + ((to - from) * i) / (POINTS - 1));
}

/** Of value(x), which rises, from the density of x on an even grid. */
function onGrid(
  name: string,
  xs: number[],
  density: number[],
  value = (x: number) => x,
  inverse = value,
): Truth {
  const total = density.reduce((sum, each) => sum + each);
  const moment = (f: (x: number) => number) =>
    xs.reduce((sum, x, i) => sum + f(x) * density[i], 0) / total;
  const mean = moment(value);
  // The density is interpolated by sinc functions, which is all but exact for a smooth one.
  const above = (edge: number) =>
    moment((x) => 0.5 + sineIntegral((Math.PI * (x - inverse(edge))) / (xs[1] - xs[0])) / Math.PI);
  return { name, mean, sd: Math.sqrt(moment((x) => (value(x) - mean) ** 2)), above };
}

function sineIntegral(x: number): number {
  let total = 0;
  if (Math.abs(x) < 20) {
    for (let k = 1, term = x; k < 120; k += 2, term *= -(x * x) / (k * (k - 1))) total += term / k;
    return total;
  }
  for (let k = 0, term = 1 / x; k < 20; k += 2, term *= -(k * (k - 1)) / (x * x)) {
    total += term * (Math.cos(x) + ((k + 1) / x) * Math.sin(x));
  }
  return (Math.sign(x) * Math.PI) / 2 - total;
}

/** Both margins of a density in two variables. */
function margins(
  a: number[],
  b: number[],
  logDensity: (a: number, b: number) => number,
): number[][] {
  const logs = a.map((p) => b.map((q) => logDensity(p, q)));
  const top = Math.max(...logs.map((row) => Math.max(...row)));
  const weights = logs.map((row) => row.map((each) => Math.exp(each - top)));
  const total = (list: number[]) => list.reduce((sum, each) => sum + each);
  return [weights.map(total), b.map((_, j) => total(weights.map((row) => row[j])))];
}

function regression(x: number[], y: number[], sd: number, reach: number): Posterior {
  const model = logisticRegression({ x: x.map((value) => [value]), y, prior: { sd } });
  const axis = grid(-reach, reach);
  const rows = [...new Set(x)].map((value) => {
    const own = y.filter((_, i) => x[i] === value);
    return { value, trials: own.length, successes: own.filter(Boolean).length };
  });
  const logDensity = (a: number, b: number) =>
    rows.reduce(
      (sum, { value, trials, successes }) => {
        const logit = a + b * value;
        return sum + successes * logit - trials * Math.log1p(Math.exp(logit));
      },
      -(a * a + b * b) / (2 * sd * sd),
    );
  return {
    model,
    truths: margins(axis, axis, logDensity).map((density, j) =>
      onGrid(model.names[j], axis, density),
    ),
  };
}

const SCHOOLS = { J: 8, y: [28, 8, -3, 7, -1, 1, 18, 12], sigma: [15, 10, 16, 11, 9, 11, 10, 18] };

export const POSTERIORS: Record<string, () => Posterior | Promise<Posterior>> = {
  "regression of a dozen rows": () =>
    regression(
      Array.from({ length: 12 }, (_, i) => (i - 5) / 3),
      [0, 0, 1, 0, 0, 1, 0, 1, 1, 1, 0, 1],
      2.5,
      16,
    ),

  "nearly Gaussian regression": () => {
    const y = Array.from(syntheticTable(400, 1).y, Number);
    return regression(
      y.map((each, i) => ((i * 7) % 20) / 10 - 1 + each / 4),
      y,
      2.5,
      3,
    );
  },

  "skewed: a normal's mean and sd from six values": async () => {
    const y = [1.2, -0.4, 2.9, 0.7, 1.6, 0.1];
    const model = await stanModel(
      `data { vector[6] y; } parameters { real mu; real<lower=0> sigma; }
       model { mu ~ normal(0, 3); sigma ~ exponential(1); y ~ normal(mu, sigma); }`,
      { y },
    );
    const [mus, logs] = [grid(-15, 15), grid(-3, 4)];
    const [first, second] = margins(mus, logs, (mu, log) =>
      y.reduce(
        (sum, each) => sum - log - ((each - mu) / Math.exp(log)) ** 2 / 2,
        log - Math.exp(log) - (mu * mu) / 18,
      ),
    );
    return {
      model,
      truths: [onGrid("mu", mus, first), onGrid("sigma", logs, second, Math.exp, Math.log)],
    };
  },

  "hierarchical: eight schools, centred": async () => {
    const model = await stanModel(
      `data { int J; vector[J] y; vector[J] sigma; }
       parameters { real mu; real<lower=0> tau; vector[J] theta; }
       model { mu ~ normal(0, 5); tau ~ cauchy(0, 5); theta ~ normal(mu, tau); y ~ normal(theta, sigma); }`,
      SCHOOLS,
    );
    const [mus, logs] = [grid(-25, 35), grid(-22, 7)];
    const [first, second] = margins(mus, logs, (mu, log) =>
      SCHOOLS.y.reduce(
        (sum, each, j) => {
          const variance = SCHOOLS.sigma[j] ** 2 + Math.exp(2 * log);
          return sum - Math.log(variance) / 2 - (each - mu) ** 2 / (2 * variance);
        },
        log - Math.log1p(Math.exp(2 * log) / 25) - (mu * mu) / 50,
      ),
    );
    return {
      model,
      truths: [onGrid("mu", mus, first), onGrid("tau", logs, second, Math.exp, Math.log)],
    };
  },

  "heavy-tailed: Cauchy": () => ({
    model: defineModel({
      dimension: 1,
      gradLogDensity: ([x], out) => void (out[0] = (-2 * x) / (1 + x * x)),
    }),
    options: {
      observable: [
        "position",
        { names: ["|x| > 10"], evaluate: ([x], out) => void (out[0] = Number(Math.abs(x) > 10)) },
      ],
    },
    truths: [
      { name: "x1", above: (edge) => 0.5 - Math.atan(edge) / Math.PI },
      { name: "|x| > 10", mean: 1 - (2 * Math.atan(10)) / Math.PI },
    ],
  }),

  "latent: correlated slopes": () => simulated(correlatedSlopes(18)),
  "latent: noisy AR(1)": () => simulated(noisyAutoregression(80)),

  "log-normal": async () => ({
    model: await stanModel("parameters { real<lower=0> x; } model { x ~ lognormal(0, 0.6); }"),
    truths: [
      {
        name: "x",
        mean: Math.exp(0.18),
        sd: Math.sqrt(Math.exp(0.36) * Math.expm1(0.36)),
        above: (edge) => normalBelow(-Math.log(edge) / 0.6),
      },
    ],
  }),
};
