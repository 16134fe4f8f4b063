// Functions that the tape computes one value at a time, each with its partial derivatives.
//
// Tail probabilities are logarithms, and so their slopes are a density over the tail: the
// exponential of a difference, which stays finite however far out it is taken.

import { Special } from "../../../assembly/tape/operations.js";
import { digamma, exp, expm1, log, log1p, logGamma, softplus } from "./functions.js";
import { Op } from "./graph.js";
import { kernels } from "../../wasm/kernels.js";
import { LOG_PI } from "./portable.js";
import { add, apply, div, inv, isKnown, mul, neg, square, sub, sum, type Real } from "./real.js";

type Slope = (value: Real, a: Real, b: Real, c: Real) => Real;

interface Entry {
  /** One for each argument. Null where there is none, so that the argument must be data. */
  partials: (Slope | null)[];
  /** Bounds on the value. Number.MIN_VALUE stands for "above 0". */
  range?: [number, number];
}

export const LOG_ROOT_TWO_PI = 0.9189385332046728;
const LOG_PROBABILITY: [number, number] = [-Infinity, 0];

export function logBeta(a: Real, b: Real): Real {
  return sum([logGamma(a), logGamma(b), logGamma(add(a, b))], [1, 1, -1]);
}

export function logNormalDensity(z: Real): Real {
  return sub(mul(-0.5, square(z)), LOG_ROOT_TWO_PI);
}

/** The log density of Student's t at 0, in `size` dimensions. */
export function logStudentPeak(nu: Real, size = 1): Real {
  const rise = special("logRising", mul(0.5, nu), size / 2);
  return sum([rise, log(nu), LOG_PI], [1, -size / 2, -size / 2]);
}

function logStudentDensity(nu: Real, z: Real): Real {
  return sub(logStudentPeak(nu), mul(mul(0.5, add(nu, 1)), log1p(div(square(z), nu))));
}

function logGammaDensity(a: Real, x: Real): Real {
  return sum([mul(sub(a, 1), log(x)), x, logGamma(a)], [1, -1, -1]);
}

/** The log density of the logit u of a beta variable. */
function logBetaDensity(a: Real, b: Real, u: Real): Real {
  return neg(sum([mul(a, softplus(neg(u))), mul(b, softplus(u)), special("logBeta", a, b)]));
}

export function logVonMisesDensity(x: Real, kappa: Real): Real {
  const fall = mul(kappa, square(special("sin", mul(0.5, x))));
  return sum([fall, special("logScaledBesselI", 0, kappa), LOG_ROOT_TWO_PI], [-2, -1, -2]);
}

/** The log of the slope of Owen's T in a. */
function logOwenSlope(h: Real, a: Real): Real {
  const terms = [mul(square(h), add(square(a), 1)), log1p(square(a)), LOG_ROOT_TWO_PI];
  return sum(terms, [-0.5, -1, -2]);
}

function ratio(logTop: Real, logBottom: Real): Real {
  return exp(sub(logTop, logBottom));
}

/** A slope that is a special function itself, of the same `count` arguments. */
function slope(name: string, count: number): Slope {
  return (_, ...operands) => special(name as SpecialName, ...operands.slice(0, count));
}

/** A quantile moves against its distribution function's slope, over the density. */
function betaQuantileSlope(name: string): Slope {
  return (u, a, b, p) =>
    neg(mul(slope(name, 3)(0, a, b, u), ratio(log(p), logBetaDensity(a, b, u))));
}

/** A Bessel function's slope, from the orders on either side of its own. */
function bessel(name: string, below: number, above: number): Entry {
  const at = (order: Real, x: Real) => special(name as SpecialName, order, x);
  return {
    partials: [null, (_, n, x) => sum([at(sub(n, 1), x), at(add(n, 1), x)], [below, above])],
  };
}

const lambertSlope: Slope = (w) => div(exp(neg(w)), add(w, 1));
const erfSlope: Slope = (_, x) => mul(2 / Math.sqrt(Math.PI), exp(neg(square(x))));

export type SpecialName = keyof typeof Special;

export const SPECIALS: Record<SpecialName, Entry> = {
  trigamma: { partials: [slope("tetragamma", 1)] },
  sin: { partials: [(_, x): Real => special("cos", x)], range: [-1, 1] },
  cos: { partials: [(_, x): Real => neg(special("sin", x))], range: [-1, 1] },
  atan2: {
    partials: [
      (_, y, x): Real => div(x, add(square(x), square(y))),
      (_, y, x): Real => neg(div(y, add(square(x), square(y)))),
    ],
    range: [-Math.PI, Math.PI],
  },
  tetragamma: { partials: [null] },
  /** For data. JavaScript's own may differ between hosts in the last bit. */
  portableExp: { partials: [null] },
  portableLog: { partials: [null] },
  logOneMinusExp: { partials: [(_, x): Real => neg(inv(expm1(neg(x))))], range: LOG_PROBABILITY },
  /** log Γ(x + n) − log Γ(x), which stays accurate for a huge x. */
  logRising: {
    partials: [slope("digammaRise", 2), (_, x, n): Real => digamma(add(x, n))],
  },

  erf: { partials: [erfSlope], range: [-1, 1] },
  erfc: { partials: [(...all): Real => neg(erfSlope(...all))], range: [Number.MIN_VALUE, 2] },
  logPhi: { partials: [slope("logPhiSlope", 1)], range: LOG_PROBABILITY },
  logPhiSlope: { partials: [null] },
  /** log(Φ(b) − Φ(a)) */
  logPhiBetween: {
    partials: [
      (value, a): Real => neg(ratio(logNormalDensity(a), value)),
      (value, _, b): Real => ratio(logNormalDensity(b), value),
    ],
    range: LOG_PROBABILITY,
  },
  inversePhi: { partials: [(z): Real => ratio(0, logNormalDensity(z))] },
  inverseLogPhi: { partials: [(z): Real => inv(special("logPhiSlope", z))] },

  /** Of the shape and x. */
  logGammaP: {
    partials: [
      slope("logGammaPSlope", 2),
      (value, a, x): Real => ratio(logGammaDensity(a, x), value),
    ],
    range: LOG_PROBABILITY,
  },
  logGammaPSlope: { partials: [null, null] },
  logGammaQ: {
    partials: [
      slope("logGammaQSlope", 2),
      (value, a, x): Real => neg(ratio(logGammaDensity(a, x), value)),
    ],
    range: LOG_PROBABILITY,
  },
  logGammaQSlope: { partials: [null, null] },

  /** Of the two shapes and the logit of x. */
  logIncompleteBeta: {
    partials: [
      slope("logIncompleteBetaSlopeA", 3),
      slope("logIncompleteBetaSlopeB", 3),
      (value, a, b, u): Real => ratio(logBetaDensity(a, b, u), value),
    ],
    range: LOG_PROBABILITY,
  },
  logIncompleteBetaSlopeA: { partials: [null, null, null] },
  logIncompleteBetaSlopeB: { partials: [null, null, null] },
  /** Of the two shapes and a probability. */
  betaQuantileLogit: {
    partials: [
      betaQuantileSlope("logIncompleteBetaSlopeA"),
      betaQuantileSlope("logIncompleteBetaSlopeB"),
      (u, a, b): Real => ratio(0, logBetaDensity(a, b, u)),
    ],
  },

  /** Of the degrees of freedom and z. */
  logStudentCdf: {
    partials: [
      slope("logStudentCdfSlope", 2),
      (value, nu, z): Real => ratio(logStudentDensity(nu, z), value),
    ],
    range: LOG_PROBABILITY,
  },
  logStudentCdfSlope: { partials: [null, null] },
  studentQuantile: {
    partials: [
      (z, nu, p): Real =>
        neg(mul(special("logStudentCdfSlope", nu, z), ratio(log(p), logStudentDensity(nu, z)))),
      (z, nu): Real => ratio(0, logStudentDensity(nu, z)),
    ],
  },

  owensT: {
    partials: [
      (_, h, a): Real =>
        mul(mul(-0.5, exp(logNormalDensity(h))), special("erf", mul(Math.SQRT1_2, mul(a, h)))),
      (_, h, a): Real => exp(logOwenSlope(h, a)),
    ],
    range: [-0.25, 0.25],
  },
  /** Of z and the shape. */
  logSkewNormalCdf: {
    partials: [
      (value, z, a): Real =>
        mul(2, ratio(add(logNormalDensity(z), special("logPhi", mul(a, z))), value)),
      (value, z, a): Real => mul(-2, ratio(logOwenSlope(z, a), value)),
    ],
    range: LOG_PROBABILITY,
  },

  /** Of a whole order and x. */
  besselJ: bessel("besselJ", 0.5, -0.5),
  besselY: bessel("besselY", 0.5, -0.5),
  besselI: bessel("besselI", 0.5, 0.5),
  besselK: bessel("besselK", -0.5, -0.5),
  /** log(e⁻ˣ I(x)), of a real order and x. */
  logScaledBesselI: {
    partials: [
      slope("logScaledBesselISlope", 2),
      (value, v, x): Real =>
        add(expm1(sub(special("logScaledBesselI", add(v, 1), x), value)), div(v, x)),
    ],
  },
  logScaledBesselISlope: { partials: [null, null] },
  /** Of the arc's two ends and the concentration. */
  logVonMisesArc: {
    partials: [
      (value, from, _, kappa): Real => neg(ratio(logVonMisesDensity(from, kappa), value)),
      (value, _, to, kappa): Real => ratio(logVonMisesDensity(to, kappa), value),
      slope("logVonMisesArcSlope", 3),
    ],
  },
  logVonMisesArcSlope: { partials: [null, null, null] },

  lambertW0: { partials: [lambertSlope], range: [-1, Infinity] },
  lambertWm1: { partials: [lambertSlope], range: [-Infinity, -1] },

  /** The log density of the time at which a Brownian motion leaves (0, 1) by 0, given its start. */
  logPassage: { partials: [slope("logPassageTimeSlope", 2), slope("logPassageStartSlope", 2)] },
  logPassageTimeSlope: { partials: [null, null] },
  logPassageStartSlope: { partials: [null, null] },

  logBeta: {
    partials: [
      (_, a, b): Real => neg(special("digammaRise", a, b)),
      (_, a, b): Real => neg(special("digammaRise", b, a)),
    ],
  },

  /** Random draws: functions of a key, and of their parameters. */
  drawUniform: { partials: [null], range: [2 ** -53, 1 - 2 ** -53] },
  drawNormal: { partials: [null] },
  drawLogGamma: { partials: [null, null] },
  drawVonMises: { partials: [null, null], range: [-Math.PI, Math.PI] },
  drawBinomial: { partials: [null, null, null], range: [0, Infinity] },
  drawPoisson: { partials: [null, null], range: [0, Infinity] },
  deriveKey: { partials: [null] },
  /** Of a table and its size, and of a place or of a value. */
  lookUp: { partials: [null, null, null] },
  search: { partials: [null, null, null] },

  /** ψ(x + n) − ψ(x), which stays accurate for a huge x. */
  digammaRise: { partials: [null, null] },
  /** log(1 − exp(−e^x)) */
  logInverseCloglog: {
    partials: [(value, x): Real => exp(sub(sub(x, value), exp(x)))],
    range: LOG_PROBABILITY,
  },
  /** Of z and s: the logarithm of Φ/φ at z − s, less that at z. */
  logMillsDrop: {
    partials: [
      (_, z, s): Real => sub(sub(special("logPhiSlope", sub(z, s)), special("logPhiSlope", z)), s),
      (_, z, s): Real => sub(sub(s, z), special("logPhiSlope", sub(z, s))),
    ],
    range: LOG_PROBABILITY,
  },
};

/** By number. */
export const SPECIAL_NAMES = Special as Record<number, string> as Record<number, SpecialName>;

/** A special function of up to three arguments. */
export function special(name: SpecialName, ...operands: Real[]): Real {
  const index = Special[name];
  if (operands.every(isKnown))
    return kernels().special(index, operands[0], operands[1], operands[2]);
  const [least, most] = SPECIALS[name].range ?? [-Infinity, Infinity];
  return apply(Op.special, operands, least, most, index);
}
