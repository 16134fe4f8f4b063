// The `_rng` functions that take or give a vector or a matrix.

import { known, spend } from "../../effects.js";
import { generation } from "../../generate/context.js";
import { sqrt } from "../../graph/functions.js";
import { equal, less, select } from "../../graph/logic.js";
import { add, div, mul, square, sub, sum, type Real } from "../../graph/real.js";
import { matrix, scalars, times, vector } from "../../values.js";
import type { Library, Tensor, Value } from "../../values.js";
import { finite, nonNegative, probability, simplex } from "../checks.js";
import { identity } from "../functions/containers.js";
import { cholesky, product, solveLower, transpose } from "../linear-algebra.js";
import { asFactor, asMatrix, checkEach, concentrations, logWeights } from "./arguments.js";
import { mapRows, positiveFinite, type Factoring } from "./arguments.js";
import { cutPoints } from "./categorical.js";
import { requireFreedom } from "./covariance.js";
import { forward } from "./hidden-markov.js";
import { chanceOf, chancesOf, drawBeta, drawBinomial, drawCategory, drawGamma } from "./random.js";
import { drawLogGamma, drawLogistic, drawNormal } from "./random.js";
import { predictor } from "./regression.js";
import { drawBernoulli, drawStudentScale } from "./scalar-draws.js";
import { sized } from "./unbounded-vectors.js";

/** Checks a parameter, and gives the chances of the categories. */
type Chances = (entries: Real[]) => Real[];

const given: Chances = (theta) => (simplex("theta", theta), theta);

function logits(name: string): Chances {
  return (entries) => (logWeights(name, entries), chancesOf(entries));
}

const dirichlet: Chances = (alpha) => {
  concentrations("alpha", alpha);
  return chancesOf(alpha.map((shape) => drawLogGamma(shape)));
};

/** Each category takes its binomial share of the trials that the later ones have left. */
function multinomial(chancesFrom: Chances) {
  return ({ entries }: Tensor, trials: Real): Real[] => {
    nonNegative("N", trials);
    let total: Real = 0;
    const shares = chancesFrom(entries).map((chance) =>
      select(equal(total, 0), 1, div(chance, (total = add(total, chance)))),
    );
    const counts = shares.reverse().map((share) => {
      const count = drawBinomial(trials, share);
      trials = sub(trials, count);
      return count;
    });
    return counts.reverse();
  };
}

function ordinal(drawNoise: () => Real) {
  return (eta: Real, { entries }: Tensor): Real => {
    finite("eta", eta);
    cutPoints("c", entries);
    const latent = add(eta, drawNoise());
    return add(1, sum(entries.map((cut) => less(cut, latent))));
  };
}

/** Backwards in time, each state given the outputs up to it and the state after it. */
function drawPath(logOmega: Tensor, Gamma: Tensor, rho: Tensor): Real[] {
  const path: Real[] = [];
  for (const chances of forward(logOmega, Gamma, rho).filtered.reverse()) {
    const toNext = (k: number) =>
      Gamma.row(k).reduce((other, move, j) => select(equal(path.at(-1)!, j + 1), move, other));
    path.push(drawCategory(path.length ? chances.map((x, k) => mul(x, toNext(k))) : chances));
  }
  return path.reverse();
}

/** mu + scale L z, for each mu. */
function drawAbout(mu: Value, factor: Tensor, drawScale: () => Real): Value {
  return mapRows<[Real[]]>([sized("mu", mu, factor.rows)], (mean) => {
    const scale = drawScale();
    const noise = product(factor, vector(times(factor.rows, drawNormal))).entries;
    return vector(mean.map((x, i) => add(x, mul(scale, noise[i]))));
  });
}

function normal(name: string, factoring: Factoring) {
  return (mu: Value, spread: Tensor) => drawAbout(mu, factoring(name, spread), () => 1);
}

function student(name: string, factoring: Factoring) {
  return (nu: Real, mu: Value, spread: Tensor) => {
    positiveFinite("nu", nu);
    return drawAbout(mu, factoring(name, spread), () => drawStudentScale(nu));
  };
}

/** From the partial correlations, which are independent beta variables. */
function drawCorrelationFactor(K: Real, eta: Real): Tensor {
  const size = known(K, "K");
  nonNegative("K", size);
  positiveFinite("eta", eta);
  spend(10 * size * size);
  const rests = new Array<Real>(size).fill(1);
  return matrix(size, size, (i, j) => {
    if (i <= j) return i < j ? 0 : sqrt(rests[i]);
    const alpha = add(eta, (size - 2 - j) / 2);
    const partial = sub(mul(2, drawBeta(alpha, alpha)), 1);
    const entry = mul(partial, sqrt(rests[i]));
    rests[i] = mul(rests[i], sub(1, square(partial)));
    return entry;
  });
}

/** Bartlett's factor of a Wishart matrix whose scale is the identity. */
function drawBartlett(nu: Real, size: number): Tensor {
  requireFreedom(nu, size);
  return matrix(size, size, (i, j) =>
    i < j ? 0 : i > j ? drawNormal() : sqrt(mul(2, drawGamma(div(sub(nu, i), 2)))),
  );
}

function drawWishartFactor(nu: Real, scale: Tensor): Tensor {
  return product(scale, drawBartlett(nu, scale.rows));
}

function squared(factor: Tensor): Tensor {
  return product(factor, transpose(factor));
}

function drawInverseWishart(nu: Real, scale: Tensor): Tensor {
  return squared(transpose(solveLower(drawBartlett(nu, scale.rows), transpose(scale))));
}

/**
 * With its rows and columns reversed, Bartlett's factor is upper triangular and serves as well. Its
 * inverse then makes the factor directly, however ill-conditioned the matrix is.
 */
function drawInverseWishartFactor(nu: Real, scale: Tensor): Tensor {
  if (!generation) return cholesky("the draw", drawInverseWishart(nu, scale));
  const size = scale.rows;
  const inverse = solveLower(drawBartlett(nu, size), identity(size));
  const flipped = matrix(size, size, (i, j) =>
    i < j ? 0 : inverse.at(size - 1 - j, size - 1 - i),
  );
  return product(scale, flipped);
}

export const VECTOR_DRAWS: Library = {
  bernoulli_logit_glm_rng: (x: Tensor, alpha: Tensor, beta: Tensor) =>
    scalars(predictor(x, alpha, beta, {})).map((eta) => drawBernoulli(chanceOf(eta))),
  poisson_binomial_rng(theta: Value) {
    checkEach("theta", theta, probability);
    return sum(scalars(theta).map((chance) => drawBernoulli(chance)));
  },
  categorical_rng: ({ entries }: Tensor) => drawCategory(given(entries)),
  categorical_logit_rng: ({ entries }: Tensor) => drawCategory(logits("beta")(entries)),
  ordered_logistic_rng: ordinal(drawLogistic),
  ordered_probit_rng: ordinal(drawNormal),
  multinomial_rng: multinomial(given),
  multinomial_logit_rng: multinomial(logits("gamma")),
  dirichlet_multinomial_rng: multinomial(dirichlet),
  dirichlet_rng: ({ entries }: Tensor) => vector(dirichlet(entries)),
  hmm_latent_rng: drawPath,

  multi_normal_rng: normal("Sigma", asMatrix),
  multi_normal_cholesky_rng: normal("L", asFactor),
  multi_student_t_rng: student("Sigma", asMatrix),
  multi_student_t_cholesky_rng: student("L", asFactor),

  lkj_corr_rng: (K: Real, eta: Real) => squared(drawCorrelationFactor(K, eta)),
  lkj_corr_cholesky_rng: drawCorrelationFactor,
  wishart_rng: (nu: Real, S: Tensor) => squared(drawWishartFactor(nu, asMatrix("Sigma", S))),
  wishart_cholesky_rng: (nu: Real, L: Tensor) => drawWishartFactor(nu, asFactor("L_S", L)),
  inv_wishart_rng: (nu: Real, S: Tensor) => drawInverseWishart(nu, asMatrix("Sigma", S)),
  inv_wishart_cholesky_rng: (nu: Real, L: Tensor) =>
    drawInverseWishartFactor(nu, asFactor("L_S", L)),
};
