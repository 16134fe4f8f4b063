import { dump_stan_math_signatures } from "stanc3";
import { describe, expect, test } from "vitest";
import { exp, sigmoid } from "../src/stan/graph/functions.ts";
import { input, mul, same, sub } from "../src/stan/graph/real.ts";
import { DISTRIBUTIONS } from "../src/stan/library/distributions/index.ts";
import { seedRandom } from "../src/stan/library/distributions/random.ts";
import { matrix, rowVector, scalars, times, vector } from "../src/stan/values.ts";
import { call, expectCalls, fixture, onGraph } from "./support/stan-calls.js";
import { compiled } from "./support/stan.js";

const { exact, stan, scipy } = fixture("distributions");
const rows = (...lists) => matrix(lists.length, lists[0].length, (i, j) => lists[i][j]);
const pick = (record, keep) =>
  Object.fromEntries(Object.entries(record).filter(([text]) => keep(text)));

describe("coverage", () => {
  const MISSING = ["wiener_lccdf_unnorm", "wiener_lcdf_unnorm"];

  test("every distribution that stanc3 knows is there, and nothing else", () => {
    const names = dump_stan_math_signatures().match(/^\w+/gm);
    const wanted = names.filter((name) => /_(lp[dm]f|l?c?cdf|rng)(_unnorm)?$|^hmm_/.test(name));
    expect([...Object.keys(DISTRIBUTIONS), ...MISSING].sort()).toEqual([...new Set(wanted)].sort());
  });

  test("each function has a recorded value or a test of its draws", () => {
    const recorded = Object.keys({ ...exact, ...stan, ...scipy }).map((text) => text.split("(")[0]);
    const drawn = [...SCALAR_DRAWS, ...OTHER_DRAWS].map(([name]) => `${name}_rng`);
    const tested = new Set([...recorded, ...drawn]);
    expect(Object.keys(DISTRIBUTIONS).filter((name) => !tested.has(name))).toEqual([]);
  });
});

describe("values and gradients", () => {
  test("densities match their closed forms", () =>
    expectCalls(
      pick(exact, (text) => /_lp[dm]f/.test(text)),
      { tolerance: 1e-12, floor: 1 },
    ));

  test("tails match sums and integrals of the density, however far out", () =>
    expectCalls(
      pick(exact, (text) => /cdf/.test(text)),
      { tolerance: 1e-11, floor: 1e-3 },
    ));

  test("distributions of scalars match Stan", () =>
    expectCalls(
      pick(stan, (text) => text in exact),
      { tolerance: 1e-10, floor: 1, slopes: false },
    ));

  test("vectorised, multivariate and regression forms match Stan", () =>
    expectCalls(
      pick(stan, (text) => !(text in exact)),
      { tolerance: 1e-8, floor: 1 },
    ));

  test("those that are newer than our copy of Stan match SciPy", async () => {
    const takesOnlyData = (text) => text.startsWith("hmm_hidden_state_prob");
    await expectCalls(
      pick(scipy, (text) => !takesOnlyData(text)),
      { tolerance: 1e-12, floor: 1 },
    );
    await expectCalls(pick(scipy, takesOnlyData), { tolerance: 1e-12, slopes: false });
  });

  test("a huge dispersion or number of degrees of freedom gives the limit", () => {
    expect(call("neg_binomial_2_lpmf", 7, 3, 1e15)).toBeCloseTo(call("poisson_lpmf", 7, 3), 11);
    expect(call("student_t_lpdf", 1, 1e15, 0, 2)).toBeCloseTo(call("normal_lpdf", 1, 0, 2), 11);
  });
});

describe("boundary data", () => {
  test.each([
    [
      "bernoulli_lpmf",
      [
        [0, 1],
        [0, 1],
      ],
      0,
    ],
    ["bernoulli_lpmf", [1, 0], -Infinity],
    [
      "bernoulli_logit_lpmf",
      [
        [0, 1],
        [-Infinity, Infinity],
      ],
      0,
    ],
    ["bernoulli_lcdf", [1, 0.3], 0],
    [
      "binomial_lpmf",
      [
        [0, 4, 0],
        [4, 4, 0],
        [0, 1, 0.3],
      ],
      0,
    ],
    ["binomial_lcdf", [7, 4, 0.3], 0],
    ["binomial_lcdf", [2, 4, 1], -Infinity],
    ["binomial_lccdf", [-1, 4, 0.3], 0],
    ["beta_binomial_lccdf", [4, 4, 1, 2], -Infinity],
    ["discrete_range_cdf", [9, 1, 4], 1],
    ["poisson_lpmf", [0, 0], 0],
    ["poisson_log_lpmf", [0, -Infinity], 0],
    ["poisson_cdf", [-1, 2], 0],
    ["poisson_lcdf", [3, 0], 0],
    ["poisson_binomial_lpmf", [1, [0, 1]], 0],
    ["multinomial_lpmf", [[0, 3], vector([0, 1])], 0],
    ["dirichlet_lpdf", [vector([0, 1]), vector([1, 2])], Math.LN2],
    [
      "beta_lpdf",
      [
        [0, 1],
        [1, 2],
        [2, 1],
      ],
      2 * Math.LN2,
    ],
    ["beta_lccdf", [0, 2, 3], 0],
    ["chi_square_lpdf", [0, 2], -Math.LN2],
    ["exponential_lpdf", [0, 2], Math.LN2],
    ["weibull_lpdf", [0, 1, 2], -Math.LN2],
    ["weibull_lpdf", [0, 2, 2], -Infinity],
    ["lognormal_lcdf", [0, 0, 1], -Infinity],
    ["pareto_lccdf", [0.5, 1, 2], 0],
    ["uniform_lcdf", [3, 0, 2], 0],
    ["von_mises_lpdf", [1, 0, 0], -Math.log(2 * Math.PI)],
    ["normal_lpdf", [Infinity, 0, 1], -Infinity],
    ["student_t_lccdf", [0, 3, 0, 2.5], -Math.LN2],
    ["skew_normal_cdf", [0, 0, 1, 1], 0.25],
    ["normal_lpdf", [[], 0, 1], 0],
    ["normal_cdf", [vector([]), [], 1], 1],
    ["categorical_lpmf", [[], vector([1])], 0],
    ["multi_normal_lpdf", [[], vector([0]), rows([1])], 0],
    ["poisson_log_glm_lpmf", [[], matrix(0, 1), 0, vector([1])], 0],
    ["poisson_log_glm_lpmf", [[0, 1], matrix(2, 0), 0, vector([])], -2],
    ["lkj_corr_cholesky_lpdf", [rows([1]), 2], 0],
    ["lkj_corr_lpdf", [rows([1, 0.3], [0.3, 1]), 1], -Math.LN2],
  ])("%s of %j is %d", (name, operands, value) => {
    expect(call(name, ...operands)).toBeCloseTo(value, 13);
  });

  test("data at an edge leave a parameter's gradient finite", async () => {
    const program = await compiled(`
      parameters { real<lower=0> a; }
      model {
        target += normal_lcdf(positive_infinity() | a, a) + normal_lccdf(negative_infinity() | a, a);
        target += gamma_lccdf(0 | a, a) + weibull_lccdf(0 | a, a) + lognormal_lccdf(0 | a, a);
        target += beta_lcdf(1 | a, a) + binomial_lcdf(3 | 3, inv_logit(a)) + poisson_lccdf(-1 | a);
        target += exponential_lpdf(0 | a) + beta_lpdf(0 | 1, a) + weibull_lpdf(0 | 1, a);
        target += student_t_lcdf(0 | a, 0, a) + log(2);
      }`);
    // What is left is log a, and the Jacobian.
    const { logDensity, gradient } = program.at([0.7]);
    expect(logDensity).toBeCloseTo(1.4, 13);
    expect(gradient[0]).toBeCloseTo(2, 13);
  });
});

describe("arguments that do not fit", () => {
  const [two, unit] = [vector([0, 0]), rows([1, 0], [0, 1])];

  test.each([
    ["normal_lpdf", [0, 0, [1, -2]], "normal_lpdf: sigma[2] is -2, but must be above 0"],
    ["normal_lpdf", [NaN, 0, 1], "y is NaN, but must be a number"],
    ["normal_lcdf", [0, Infinity, 1], "mu is Infinity, but must be finite"],
    ["normal_lpdf", [[1, 2], [1], 1], "the size of mu (1) must match the size of y (2)"],
    ["normal_rng", [0, 0], "sigma is 0"],
    ["bernoulli_lpmf", [2, 0.5], "n is 2, but must be from 0 to 1"],
    ["binomial_lpmf", [5, 4, 0.5], "n is 5, but must be at most N"],
    ["hypergeometric_lpmf", [1, 5, 6, 3], "n is 1, but must be at least N - b"],
    ["poisson_lpmf", [-1, 2], "n is -1"],
    ["poisson_rng", [1e12], "the draw is"],
    ["lognormal_lpdf", [-1, 0, 1], "y is -1, but must be"],
    ["uniform_rng", [2, 2], "beta is 2, but must be above alpha"],
    ["wiener_lpdf", [0.2, 1, 0.3, 0.5, 0], "y is 0.2, but must be above tau"],
    ["wiener_lpdf", [1, 1, 0.3, 0.5, 0, 0, 0.1, 0], "var_beta or a var_tau other than 0 is not"],
    ["categorical_lpmf", [3, vector([0.5, 0.5])], "y is 3, but must be from 1 to 2"],
    ["categorical_lpmf", [1, vector([0.5, 0.6])], "theta must be a simplex"],
    ["ordered_logistic_lpmf", [1, 0, vector([1, 0])], "c must be in increasing order"],
    ["multinomial_lpmf", [[1], vector([0.5, 0.5])], "the size of y (1) must match"],
    ["poisson_log_glm_lpmf", [[1], unit, 0, two], "the size of y (1) must match the rows of x (2)"],
    ["poisson_log_glm_lpmf", [[1, 1], unit, 0, vector([1])], "the columns of x (2) must match"],
    ["multi_normal_lpdf", [vector([0]), two, unit], "the size of y (1) must match"],
    ["multi_normal_lpdf", [two, two, rows([1, 2], [2, 1])], "Sigma must be positive definite"],
    ["multi_normal_lpdf", [two, two, rows([1, 0], [0.5, 1])], "Sigma must be symmetric"],
    [
      "multi_normal_cholesky_lpdf",
      [[two], two, rows([1, 1], [0, 1])],
      "L must be lower triangular",
    ],
    ["lkj_corr_lpdf", [rows([2, 0], [0, 1]), 1], "y must be a correlation matrix"],
    ["wishart_lpdf", [unit, 1, unit], "nu is 1, but must be above 1"],
    ["hmm_marginal", [unit, rows([1, 1], [0, 1]), vector([1, 0])], "each row of Gamma must be"],
    ["gaussian_dlm_obs_lpdf", [unit, unit, unit, unit, rows([1, 2], [2, 1]), two, unit], "W must"],
  ])("%s refuses case %#", (name, operands, message) => {
    expect(() => call(name, ...operands)).toThrow(message);
  });

  test.each([
    ["lognormal_lpdf", [0, 0, 1]],
    ["uniform_lpdf", [3, 0, 2]],
    ["pareto_lpdf", [0.5, 1, 2]],
  ])("%s is −∞ outside its support, which a mixture can use", (name, operands) => {
    expect(call(name, ...operands)).toBe(-Infinity);
  });

  test("a parameter that can leave the support meets a wall", async () => {
    const program = await compiled(`
      parameters { real a; real b; } model { a ~ exponential(2); 1 ~ uniform(0, b); }`);
    expect(program.at([1, 2]).logDensity).toBeCloseTo(-2, 13);
    expect(program.at([-1, 2]).logDensity).toBe(-Infinity);
    expect(program.at([1, 0.5]).logDensity).toBe(-Infinity);
  });

  test("one whose range proves the constraint does not", () =>
    onGraph((effects) => {
      const [chance, size] = [sigmoid(input(0)), exp(input(1))];
      DISTRIBUTIONS.beta_lpdf(chance, mul(chance, size), mul(sub(1, chance), size));
      DISTRIBUTIONS.beta_proportion_lpdf(0.5, chance, size);
      DISTRIBUTIONS.neg_binomial_2_lpmf([1, 2], size, size);
      expect([...effects.walls.keys()]).toEqual([]);
    }));

  test("nor does one whose declared type proves it", async () => {
    const { model } = await compiled(`
      parameters { ordered[4] c; simplex[2] s; cholesky_factor_corr[2] L; vector[2] z; }
      model {
        {1, 3, 5} ~ ordered_logistic(rep_vector(z[1], 3), c);
        target += hmm_marginal([z', z'], [s', s'], s);
        s ~ dirichlet([1, 2]');
        L ~ lkj_corr_cholesky(2);
        z ~ multi_normal_cholesky([0, 0]', L);
      }`);
    expect(model.program.walls).toEqual([]);
  });
});

describe("what the pilot is told", () => {
  test("location and scale, where the variate is a parameter", () =>
    onGraph(({ priors }) => {
      const [x, centre, spread] = [exp(input(0)), input(1), exp(input(2))];
      for (const name of ["normal", "cauchy", "logistic", "double_exponential", "gumbel"]) {
        DISTRIBUTIONS[`${name}_lpdf`]([x, 1], centre, spread);
      }
      DISTRIBUTIONS.student_t_lpdf(x, 3, centre, spread);
      expect(priors).toEqual(times(6, () => ({ x, centre, spread })));
    }));

  test("each coordinate of a small normal vector, given the earlier ones", () =>
    onGraph(({ priors }) => {
      const [a, b] = [input(0), input(1)];
      DISTRIBUTIONS.multi_normal_lpdf(vector([a, b]), vector([2, 1]), rows([4, 2], [2, 10]));
      expect(priors.map(({ spread }) => spread)).toEqual([2, 3]);
      expect(priors[0].centre).toBe(2);
      expect(same(priors[1].centre, mul(0.5, a))).toBe(true);
    }));
});

const DRAWS = 2000;

/** Each is held to its own distribution function, or to the sums of its masses. */
const SCALAR_DRAWS = [
  ["bernoulli", 0.3],
  ["bernoulli_logit", 0.8],
  ["binomial", 7, 0.3],
  ["binomial", 1e6, 0.3],
  ["beta_binomial", 9, 2.5, 1.7],
  ["hypergeometric", 5, 7, 9],
  ["discrete_range", -2, 6],
  ["poisson_binomial", [0.2, 0.7, 0.9]],
  ["neg_binomial", 2.5, 0.7],
  ["neg_binomial_2", 3.5, 0.7],
  ["neg_binomial_2_log", 1.2, 1.7],
  ["poisson", 0.7],
  ["poisson", 12345.6],
  ["poisson_log", 1.2],
  ["beta_neg_binomial", 2.5, 3.5, 1.7],
  ["yule_simon", 1.5],
  ["normal", 0.3, 1.7],
  ["std_normal"],
  ["exp_mod_normal", 0.3, 1.7, 0.4],
  ["skew_normal", 0.3, 1.7, -2.2],
  ["student_t", 1.5, 0.3, 1.7],
  ["cauchy", 0.3, 1.7],
  ["double_exponential", 0.3, 1.7],
  ["logistic", 0.3, 1.7],
  ["gumbel", 0.3, 1.7],
  ["skew_double_exponential", 0.3, 1.7, 0.2],
  ["lognormal", 0.3, 0.7],
  ["chi_square", 3.5],
  ["inv_chi_square", 3.5],
  ["scaled_inv_chi_square", 3.5, 1.6],
  ["exponential", 1.7],
  ["gamma", 0.1, 1.7],
  ["inv_gamma", 2.5, 1.7],
  ["weibull", 2.5, 1.7],
  ["frechet", 2.5, 1.7],
  ["rayleigh", 1.7],
  ["loglogistic", 1.7, 2.5],
  ["pareto", 0.7, 2.5],
  ["pareto_type_2", 0.3, 1.7, 2.5],
  ["beta", 0.4, 1.7],
  ["beta_proportion", 0.3, 6.5],
  ["von_mises", 0, 1.7],
  ["uniform", -0.3, 1.7],
];

const [MEAN, FACTOR] = [vector([1, -2]), rows([2, 0], [1, 3])];
const SCALE = rows([4, 2], [2, 10]);
const CHANCES = [0.2, 0.5, 0.3];
const scaled = (factor, values) => scalars(values).map((x) => factor * x);
const indicators = (count) => (k) => times(count, (i) => Number(k === i + 1));
const masses = (name, ...operands) => times(3, (i) => Math.exp(call(name, i + 1, ...operands)));
const outer = (L) =>
  L.entries.map((_, at) =>
    L.row(at % L.rows).reduce((total, x, k) => total + x * L.at(Math.floor(at / L.rows), k), 0),
  );
const spreadOf = ({ entries: [a, b] }) => [a, b, (a - 1) ** 2, (a - 1) * (b + 2), (b + 2) ** 2];
const correlations = (entries) => [1, 2, 5].flatMap((at) => [entries[at], entries[at] ** 2]);
const HMM = [rows([0, -1, 0.5], [-0.7, 0.3, 0]), rows([0.9, 0.1], [0.3, 0.7]), vector([0.2, 0.8])];
const CUTS = vector([-0.5, 0.8]);

/** The arguments, some statistics of a draw, and their expectations. */
const OTHER_DRAWS = [
  [
    "bernoulli_logit_glm",
    [rowVector([2]), vector([-1, 0]), vector([0.5])],
    scalars,
    [0.5, 1 / (1 + Math.exp(-1))],
  ],
  ["categorical", [vector(CHANCES)], indicators(3), CHANCES],
  ["categorical_logit", [vector(CHANCES.map(Math.log))], indicators(3), CHANCES],
  ["ordered_logistic", [0.4, CUTS], indicators(3), masses("ordered_logistic_lpmf", 0.4, CUTS)],
  ["ordered_probit", [0.4, CUTS], indicators(3), masses("ordered_probit_lpmf", 0.4, CUTS)],
  ["multinomial", [vector([0, ...CHANCES]), 10], scalars, [0, 2, 5, 3]],
  ["multinomial_logit", [vector(CHANCES.map(Math.log)), 10], scalars, [2, 5, 3]],
  ["dirichlet_multinomial", [vector([1, 3]), 4], ([n]) => [n, Number(n === 4)], [1, 1 / 35]],
  ["dirichlet", [vector([0.5, 1.5])], ({ entries: [p] }) => [p, p * p], [1 / 4, 1 / 8]],
  ["multi_normal", [MEAN, SCALE], spreadOf, [1, -2, 4, 2, 10]],
  ["multi_normal_cholesky", [MEAN, FACTOR], spreadOf, [1, -2, 4, 2, 10]],
  ["multi_student_t", [10, MEAN, SCALE], spreadOf, [1, -2, 5, 2.5, 12.5]],
  ["multi_student_t_cholesky", [10, MEAN, FACTOR], spreadOf, [1, -2, 5, 2.5, 12.5]],
  // A correlation has the variance 1 / (2η + K − 1).
  ["lkj_corr", [3, 1.5], (R) => correlations(R.entries), [0, 0.2, 0, 0.2, 0, 0.2]],
  ["lkj_corr_cholesky", [3, 1.5], (L) => correlations(outer(L)), [0, 0.2, 0, 0.2, 0, 0.2]],
  ["wishart", [3.5, SCALE], scalars, scaled(3.5, SCALE)],
  ["wishart_cholesky", [3.5, FACTOR], outer, scaled(3.5, SCALE)],
  ["inv_wishart", [11, SCALE], scalars, scaled(1 / 8, SCALE)],
  ["inv_wishart_cholesky", [11, FACTOR], outer, scaled(1 / 8, SCALE)],
  [
    "hmm_latent",
    HMM,
    (path) => path.flatMap(indicators(2)),
    call("hmm_hidden_state_prob", ...HMM).entries,
  ],
];

function draws(name, operands, count = DRAWS) {
  seedRandom();
  return onGraph(() => times(count, () => DISTRIBUTIONS[`${name}_rng`](...operands)));
}

function distributionFunction(name, y, operands) {
  if (`${name}_cdf` in DISTRIBUTIONS) return call(`${name}_cdf`, y, ...operands);
  if (`${name}_lcdf` in DISTRIBUTIONS) return Math.exp(call(`${name}_lcdf`, y, ...operands));
  const each = times(y + 1, (n) => Math.exp(call(`${name}_lpmf`, n, ...operands)));
  return each.reduce((total, mass) => total + mass);
}

describe("draws", () => {
  test.each(SCALAR_DRAWS)("%s_rng has its distribution, case %#", (name, ...operands) => {
    const sorted = draws(name, operands).sort((a, b) => a - b);
    for (const level of [0.05, 0.25, 0.5, 0.75, 0.95]) {
      const y = sorted[level * DRAWS];
      const share = (sorted.lastIndexOf(y) + 1) / DRAWS;
      const chance = Math.min(1, distributionFunction(name, y, operands));
      const standardError = Math.sqrt((level * (1 - level)) / DRAWS);
      expect(standardError).toBeLessThan(0.012);
      const allowed = 4 * Math.max(standardError, Math.sqrt((chance * (1 - chance)) / DRAWS));
      expect(Math.abs(share - chance), `at ${y}`).toBeLessThan(allowed);
    }
  });

  test.each(OTHER_DRAWS)("%s_rng has its moments", (name, operands, statistics, truths) => {
    const found = draws(name, operands).map((draw) => statistics(draw));
    truths.forEach((truth, i) => {
      const mean = found.reduce((total, row) => total + row[i], 0) / DRAWS;
      const squares = found.reduce((total, row) => total + (row[i] - mean) ** 2, 0);
      const standardError = Math.sqrt(squares) / DRAWS;
      expect(standardError).toBeLessThan(0.1 * Math.abs(truth) + 0.02);
      expect(Math.abs(mean - truth), `statistic ${i}`).toBeLessThanOrEqual(4 * standardError);
    });
  });

  test("a container among the arguments gives an array", () => {
    expect(call("binomial_rng", [3, 4], vector([0, 1]))).toEqual([0, 4]);
    expect(call("normal_rng", [], 1)).toEqual([]);
    expect(call("multi_normal_rng", [MEAN, MEAN], SCALE).map((x) => x.kind)).toEqual([
      "vector",
      "vector",
    ]);
  });

  test("the seed's first draw is what sfc32 gives in exact integers", () => {
    expect(draws("uniform", [0, 1], 1)).toEqual([0.16493267053750993]);
  });

  test("every program starts from the same seed", async () => {
    const code = `
      transformed data { real u = normal_rng(0, 1); } parameters { real x; } model { x ~ normal(u, 1); }`;
    const [first] = draws("normal", [0, 1], 1);
    for (let run = 0; run < 2; run++) {
      expect((await compiled(code)).at([0]).gradient[0]).toBeCloseTo(first, 14);
    }
  });
});
