// The functions of the chapter "Real-Valued Basic Functions" that rest on graph/special.ts.

import { requireThat, known } from "../effects.js";
import { exp, sigmoid } from "../graph/functions.js";
import { atMost, select } from "../graph/logic.js";
import { add, isKnown, mul, type Real } from "../graph/real.js";
import { special, type SpecialName } from "../graph/special.js";
import { isReal, vector, type Library, type Value } from "../values.js";
import { finite, nonNegative, notNaN, probability, type Check } from "./checks.js";
import { isAt } from "./infinities.js";
import { aboveZero, between, mapRows, nonNegativeFinite } from "./distributions/arguments.js";
import { positiveFinite, reals } from "./distributions/arguments.js";
import { logGammaP, logGammaQ, logIncompleteBeta, logit, logPhi } from "./distributions/terms.js";
import { binary, unary } from "./functions/vectorise.js";

/** `f`, once each argument has passed its check. */
function checked(checks: Record<string, Check>, f: (...operands: Real[]) => Real) {
  const named = Object.entries(checks);
  return (...operands: Real[]): Real => {
    named.forEach(([name, check], i) => check(name, operands[i]));
    return f(...operands);
  };
}

function primitive(name: SpecialName): (...operands: Real[]) => Real {
  return (...operands) => special(name, ...operands);
}

const order: Check = (name, v) => void known(v, name);
const logProbability: Check = (name, x) => requireThat(atMost(x, 0), name, "0 or less", x);

/** A symbol's is e to its logarithm, which a density then takes back without underflow. */
function phi(x: Real): Real {
  return isKnown(x) ? mul(0.5, special("erfc", -x * Math.SQRT1_2)) : exp(logPhi(x));
}

const inversePhi = unary(checked({ p: probability }, primitive("inversePhi")));
const GAMMA_CHECKS = { a: positiveFinite, z: nonNegative };

function studentQuantile(p: Value, nu: Value, mu: Value, sigma: Value): Value {
  const quantiles = mapRows<Real[]>(
    [
      reals("p", p, probability),
      reals("nu", nu, positiveFinite),
      reals("mu", mu, finite),
      reals("sigma", sigma, positiveFinite),
    ],
    (p, nu, mu, sigma) => add(mu, mul(sigma, special("studentQuantile", nu, p))),
  );
  return isReal(quantiles) ? quantiles : vector(quantiles as Real[]);
}

export const SPECIAL_FUNCTIONS: Library = {
  erf: unary(primitive("erf")),
  erfc: unary(primitive("erfc")),
  inv_erfc: unary(
    checked({ x: between(0, 2) }, (x) => mul(-Math.SQRT1_2, special("inversePhi", mul(0.5, x)))),
  ),
  Phi: unary(checked({ x: notNaN }, phi)),
  inv_Phi: inversePhi,
  std_normal_qf: inversePhi,
  std_normal_log_qf: unary(checked({ x: logProbability }, primitive("inverseLogPhi"))),
  student_t_qf: studentQuantile,
  owens_t: binary(primitive("owensT")),

  trigamma: unary(primitive("trigamma")),
  gamma_p: binary(checked(GAMMA_CHECKS, (a, z) => exp(logGammaP(a, z)))),
  gamma_q: binary(checked(GAMMA_CHECKS, (a, z) => exp(logGammaQ(a, z)))),
  inc_beta: checked(
    { alpha: nonNegativeFinite, beta: nonNegativeFinite, x: probability },
    (a, b, x) => exp(logIncompleteBeta(a, b, logit(x))),
  ),
  inv_inc_beta: checked(
    { alpha: positiveFinite, beta: positiveFinite, p: probability },
    (a, b, p) => (p === 0 || p === 1 ? p : sigmoid(special("betaQuantileLogit", a, b, p))),
  ),

  bessel_first_kind: binary(checked({ v: order, x: notNaN }, primitive("besselJ"))),
  bessel_second_kind: binary(checked({ v: order, x: aboveZero }, primitive("besselY"))),
  modified_bessel_first_kind: binary(checked({ v: order, z: notNaN }, primitive("besselI"))),
  modified_bessel_second_kind: binary(checked({ v: order, z: aboveZero }, primitive("besselK"))),
  log_modified_bessel_first_kind: binary(
    checked({ v: between(-1, Infinity), z: nonNegative }, (v, z) =>
      select(isAt(z, Infinity), Infinity, add(z, special("logScaledBesselI", v, z))),
    ),
  ),

  lambert_w0: unary(checked({ x: between(-1 / Math.E, Infinity) }, primitive("lambertW0"))),
  lambert_wm1: unary(checked({ x: between(-1 / Math.E, 0) }, primitive("lambertWm1"))),
};
