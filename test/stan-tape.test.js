// Random Stan programs: the tape's gradient against differences, and the simplified graph against
// the plain one.

import { describe, expect, test } from "vitest";
import { compile } from "../src/stan/compile.ts";
import { PASSES, without } from "../src/stan/graph/passes.ts";
import { readProgram } from "../src/stan/stanc.ts";
import { random } from "./support/random.js";
import { compiled, differences, expectClose, probeModel } from "./support/stan.js";

const PROGRAMS = 40;
const POINTS = 3;
/** Odd and even, and on either side of the lengths at which the tape turns to array operations. */
const LENGTHS = [2, 3, 4, 5, 9, 18, 51];
/**
 * Longer programs do without matrices of parameters, which are slow to compile, and without ordered
 * vectors, whose large entries make sines too fast for differences.
 */
const LARGEST_MATRIX = 9;

/**
 * Each kind of text has leaves, and rules in which $kind stands for more text. Every rule is smooth
 * and finite for all operands of its kinds. Vectors have N entries, and matrices are N × N.
 */
const GRAMMAR = {
  real: {
    leaves: ["a", "b", "s", "q", "t", "v[$index]", "w[$index]", "x[$index]", "$number"],
    rules: [
      ...[
        "($real + $real)",
        "($real - $real)",
        "($real * $real)",
        "($real / $positive)",
        "(-$real)",
      ],
      ...["($number * $real + $number)", "square($real)", "fma($real, $real, $real)"],
      ...["sin($real)", "cos($real)", "tanh($real)", "atan($real)", "asinh($real)", "erf($real)"],
      ...["log($positive)", "log1p($positive)", "lgamma($positive)", "digamma($positive)"],
      ...["logit($chance)", "log1m($chance)", "log_inv_logit($real)", "expm1(sin($real))"],
      ...[
        "log_sum_exp($real, $real)",
        "log_mix($chance, $real, $real)",
        "lbeta($positive, $positive)",
      ],
      ...["sum($vector)", "mean($vector)", "dot_product($vector, $vector)", "log_sum_exp($vector)"],
      ...["squared_distance($vector, $vector)", "quad_form($matrix, $vector)", "trace($matrix)"],
      ...[
        "log_determinant($covariance)",
        "prod(tanh($vector))",
        "($vector)[$index]",
        "bend($real, $real)",
      ],
    ],
  },
  positive: {
    leaves: ["s", "q", "0.5", "1.0", "2.0", "r[$index]"],
    rules: [
      ...["exp(sin($real))", "(1 + square($real))", "(0.1 + log1p_exp($real))", "hypot($real, 1)"],
      ...["($positive + $positive)", "($positive * $positive)", "($positive / $positive)"],
      ...[
        "sqrt($positive)",
        "inv($positive)",
        "inv_sqrt($positive)",
        "pow($positive, tanh($real))",
      ],
      ...["($positive ^ 2)", "exp(log($positive))", "(1 + dot_self($vector))"],
    ],
  },
  chance: {
    leaves: ["q", "0.3"],
    rules: ["inv_logit(asinh($real))", "Phi(sin($real))", "(1 - $chance)", "($chance * $chance)"],
  },
  vector: {
    leaves: ["v", "w", "x", "u", "r"],
    rules: [
      ...["($vector + $vector)", "($vector - $real)", "($real * $vector)", "($vector .* $vector)"],
      ...[
        "($vector ./ $positives)",
        "($vector / $positive)",
        "($matrix * $vector)",
        "(X * $vector + $real)",
      ],
      ...["tanh($vector)", "log($positives)", "softmax($vector)", "log_softmax($vector)"],
      ...["cumulative_sum($vector)", "reverse($vector)", "($vector)[g]", "rep_vector($real, N)"],
      ...[
        "append_row($real, head($vector, N - 1))",
        "($covariance \\ $vector)",
        "(($vector)' * $matrix)'",
      ],
    ],
  },
  positives: {
    leaves: ["r"],
    rules: [
      "exp(sin($vector))",
      "(1 + square($vector))",
      "($positive * $positives)",
      "sqrt($positives)",
    ],
  },
  matrix: {
    leaves: ["X", "L"],
    rules: [
      ...["($matrix)'", "($matrix + $matrix)", "($matrix * $matrix)", "($vector * ($vector)')"],
      ...[
        "diag_pre_multiply($vector, $matrix)",
        "cholesky_decompose($covariance)",
        "inverse($covariance)",
      ],
    ],
  },
  covariance: {
    leaves: ["add_diag(tcrossprod(L), 1)", "diag_matrix(r)"],
    rules: ["add_diag(crossprod(tanh($matrix)), $positives)"],
  },
  statement: {
    rules: [
      ...["t = $real;", "t += $real;", "u = $vector;", "u[$index] = $real;", "target += $real;"],
      "for (n in 2:N) u[n] = tanh($real * u[n - 1]) + v[g[n]];",
      "for (n in 1:N) { if (z[n]) t += sin(u[n] * $real) / N; else target += -square(u[n] - $real); }",
      "for (n in 1:N) for (m in 1:n) target += X[n, m] * u[n] * sin(v[m] + $real);",
      "for (n in 1:N) x[n] ~ normal($real + $real * X[n, 1] + v[g[n]], $positive);",
      "for (n in 1:N) target += log_mix($chance, normal_lpdf(x[n] | $real, $positive), cauchy_lpdf(x[n] | $real, 2));",
      ...["x ~ normal(X * $vector + $real, $positive);", "$vector ~ normal($vector, $positives);"],
      ...[
        "$vector ~ student_t($positive, $real, $positive);",
        "$real ~ logistic($real, $positive);",
      ],
      ...["$positives ~ gamma($positive, $positive);", "$positive ~ lognormal($real, $positive);"],
      ...["$positives ~ exponential($positive);", "$chance ~ beta($positive, $positive);"],
      ...[
        "z ~ bernoulli_logit($vector);",
        "g ~ binomial(N, $chance);",
        "g ~ poisson_log(asinh($vector));",
      ],
      ...["g ~ neg_binomial_2($positives, $positive);", "g ~ categorical_logit($vector);"],
      ...[
        "z ~ bernoulli_logit_glm(X, $real, $vector);",
        "$vector ~ multi_normal($vector, $covariance);",
      ],
      ...[
        "softmax(tanh($vector)) ~ dirichlet($positives);",
        "s ~ normal(sin($real), 1 + $positive) T[0, ];",
      ],
    ],
  },
  number: { leaves: ["0.0", "1.0", "(-1.0)", "2.0", "0.37", "(-1.6)"] },
  index: { leaves: ["1", "2", "N", "g[1]"] },
  bounds: {
    leaves: ["", "<lower=a>", "<upper=1>", "<lower=-s, upper=s>", "<offset=a, multiplier=s>"],
  },
  constrained: {
    leaves: [
      "vector$bounds",
      "simplex",
      "ordered",
      "positive_ordered",
      "sum_to_zero_vector",
      "unit_vector",
    ],
  },
  square: {
    leaves: ["cholesky_factor_corr[N]", "cholesky_factor_cov[N]", "corr_matrix[N]", "matrix[N, N]"],
  },
};

const FRAME = `
  functions { real bend(real p, real k) { return p * cos(k) + p; } }
  data { int N; vector[N] x; matrix[N, N] X; array[N] int g; array[N] int z; }
  parameters {
    real a; real<lower=0> s; real$bounds b; real<lower=0, upper=1> q;
    vector[N] v; vector<lower=0>[N] r; $constrained[N] w; $square L;
  }
  model {
    real t = a * b;
    vector[N] u = v + w;
    $statement
    $statement
    $statement
    $statement
    t ~ cauchy(0, 2);
    u ~ student_t(4, 0, 2);
  }`;

/** A program with its data, and a maker of random numbers between −1 and 1. */
function randomProgram(seed) {
  const uniform = random(seed);
  const pick = (list) => list[Math.floor(uniform() * list.length)];
  const N = LENGTHS[seed % LENGTHS.length];
  const isLong = N > LARGEST_MATRIX;
  const fits = (rule) => !(isLong && /\$matrix|\$covariance|ordered/.test(rule));
  const expand = (text, depth) =>
    text.replace(/\$(\w+)/g, (_, kind) => {
      const { leaves, rules } = GRAMMAR[kind];
      const isLeaf = !rules || (leaves && (depth <= 0 || uniform() < 0.25));
      return expand(pick((isLeaf ? leaves : rules).filter(fits)), depth - 1);
    });
  const code = expand(isLong ? FRAME.replace("$square L;", "") : FRAME, 4);
  const list = (make) => Array.from({ length: N }, make);
  const signed = () => 2 * uniform() - 1;
  const data = {
    N,
    x: list(signed),
    X: list(() => list(() => pick([0, 1, signed(), signed()]))),
    g: list(() => 1 + Math.floor(N * uniform())),
    z: list(() => pick([0, 1])),
  };
  return { code, data, signed };
}

/** No one step suits every program: a long one misses fast ripples, and a short one adds rounding. */
function nearestDifferences(program, x, gradient) {
  const tries = [1e-3, 1e-4, 1e-5, 1e-6].map((step) => differences(program, x, step));
  return gradient.map((slope, i) =>
    tries
      .map((each) => each[i])
      .reduce((a, b) => (Math.abs(b - slope) < Math.abs(a - slope) ? b : a)),
  );
}

async function bothWays(code, data) {
  const program = await readProgram({ code });
  return [[], PASSES].map((passes) => probeModel(without(passes, () => compile(program, data))));
}

test.each(Array.from({ length: PROGRAMS }, (_, n) => n + 1))("random program %i", async (seed) => {
  const { code, data, signed } = randomProgram(seed);
  const [simplified, plain] = await bothWays(code, data);
  for (let n = 0; n < POINTS; n++) {
    const x = Array.from({ length: plain.model.dimension }, () => 0.7 * signed());
    const [found, truth] = [simplified.at(x), plain.at(x)];
    expect(Number.isFinite(truth.logDensity), code).toBe(true);
    expectClose([found.logDensity], [truth.logDensity], 1e-10, code);
    expectClose(found.gradient, truth.gradient, 1e-9, code);
    expectClose(found.gradient, nearestDifferences(simplified, x, found.gradient), 1e-7, code);
  }
});

describe("a component of a mixture, outside its support", () => {
  const normal = (y, mean) => Math.exp(-((y - mean) ** 2) / 2) / Math.sqrt(2 * Math.PI);
  /** Each has its edge at e = exp(x[0]). */
  const COMPONENTS = {
    "uniform_lpdf(y[n] | 0, e)": (y, e) => (y >= 0 && y <= e ? 1 / e : 0),
    "uniform_lpdf(y[n] | 0, 2)": (y) => (y >= 0 && y <= 2 ? 1 / 2 : 0),
    "uniform_lpdf(mu + y[n] | 0, 2)": (y, _, mu) => (mu + y >= 0 && mu + y <= 2 ? 1 / 2 : 0),
    "pareto_lpdf(y[n] | e, 3)": (y, e) => (y >= e ? (3 * e ** 3) / y ** 4 : 0),
    "pareto_lpdf(y[n] | 1, e)": (y, e) => (y >= 1 ? e / y ** (e + 1) : 0),
  };
  const OTHER = "normal_lpdf(y[n] | mu, 1)";
  const MIXTURES = {
    log_mix: (part) => `log_mix(p, ${part}, ${OTHER})`,
    log_sum_exp: (part) => `log_sum_exp(log1m(p) + ${OTHER}, log(p) + ${part})`,
    "log_sum_exp of a list": (part) => `log_sum_exp({log(p) + ${part}, log1m(p) + ${OTHER}})`,
  };
  const y = [0.2, 0.9, 1.6, 3.5];
  const cases = Object.keys(MIXTURES).flatMap((how) =>
    Object.keys(COMPONENTS).map((part) => [part, how]),
  );

  test.each(cases)("adds no probability: %s in %s", async (part, how) => {
    const code = `
      data { vector[4] y; }
      parameters { real<lower=0> e; real mu; real<lower=0, upper=1> p; }
      model { for (n in 1:4) target += ${MIXTURES[how](part)}; }`;
    const truth = {
      at([logEdge, mu, logit]) {
        const [e, p] = [Math.exp(logEdge), 1 / (1 + Math.exp(-logit))];
        const terms = y.map(
          (each) => p * COMPONENTS[part](each, e, mu) + (1 - p) * normal(each, mu),
        );
        return { logDensity: Math.log(terms.reduce((a, b) => a * b, e * p * (1 - p))) };
      },
    };
    for (const program of await bothWays(code, { y })) {
      // The edge is below all of the data, among them, and above them all.
      for (const x of [
        [-2, 0.3, -0.4],
        [0.2, -0.5, 0.8],
        [1.5, 2.2, 0.1],
      ]) {
        const { logDensity, gradient } = program.at(x);
        expectClose([logDensity], [truth.at(x).logDensity], 1e-12);
        expectClose(gradient, differences(truth, x), 1e-8);
      }
    }
  });

  test.each(["uniform(0, e)", "pareto(e + 1, 3)"])("alone, %s leaves no density", async (name) => {
    const program = await compiled(`parameters { real<lower=0> e; } model { 1.8 ~ ${name}; }`);
    expect(program.at([Math.log(1.5)]).logDensity).toBe(-Infinity);
  });
});
