// The chapter "Positive Lower-Bounded Distributions".

import { requireThat, unsupported } from "../../effects.js";
import { log, log1p } from "../../graph/functions.js";
import { add, div, inv, mul, neg, square, sub, sum, type Real } from "../../graph/real.js";
import { special } from "../../graph/special.js";
import type { Library, Value } from "../../values.js";
import { finite, notNaN } from "../checks.js";
import { below, nonNegativeFinite, openProbability, positiveFinite, upTo } from "./arguments.js";
import { standardised } from "./terms.js";
import { density, lenient, POSITIVE, POSITIVE_FINITE, REAL_LINE } from "./univariate.js";
import { univariate, type Univariate } from "./univariate.js";

function logExcess(y: Real, mu: Real, lambda: Real): Real {
  return log1p(standardised(y, mu, lambda));
}

/** The time to the upper boundary, with a drift that is normal about delta. */
const WIENER: Univariate = {
  support: POSITIVE_FINITE,
  parameters: {
    alpha: positiveFinite,
    tau: nonNegativeFinite,
    beta: openProbability,
    delta: finite,
    var_delta: nonNegativeFinite,
  },
  terms(y, alpha, tau, beta, delta, spread) {
    requireThat(below(tau, y), "y", "above tau", y);
    const time = sub(y, tau);
    const distance = mul(alpha, sub(1, beta));
    const widening = mul(square(spread), time);
    const drift = sum(
      [mul(distance, delta), mul(square(delta), time), square(mul(spread, distance))],
      [1, -0.5, 0.5],
    );
    return [
      special("logPassage", mul(time, square(inv(alpha))), sub(1, beta)),
      mul(-2, log(alpha)),
      div(drift, add(widening, 1)),
      mul(-0.5, log1p(widening)),
    ];
  },
};

const wiener = density(WIENER);
/** Without var_delta, Stan takes an infinite time, and does not take a delay of 0. */
const plainWiener = density({
  ...WIENER,
  support: POSITIVE,
  parameters: { ...WIENER.parameters, tau: positiveFinite },
});

export const LOWER_BOUNDED: Library = {
  ...univariate({
    pareto: {
      support: lenient(POSITIVE),
      parameters: { y_min: positiveFinite, alpha: positiveFinite },
      inside: (y, least) => [[upTo(least, y), "at least y_min"]],
      terms: (y, least, alpha) => [
        log(alpha),
        mul(alpha, log(least)),
        neg(mul(add(alpha, 1), log(y))),
      ],
      start: (least) => least,
      lccdf: (y, least, alpha) => neg(mul(alpha, sub(log(y), log(least)))),
    },
    pareto_type_2: {
      support: REAL_LINE,
      parameters: { mu: notNaN, lambda: positiveFinite, alpha: positiveFinite },
      constraintsOfVariate: (y, mu) => requireThat(upTo(mu, y), "y", "at least mu", y),
      start: (mu) => mu,
      terms: (y, mu, lambda, alpha) => [
        log(alpha),
        neg(log(lambda)),
        neg(mul(add(alpha, 1), logExcess(y, mu, lambda))),
      ],
      lccdf: (y, mu, lambda, alpha) => neg(mul(alpha, logExcess(y, mu, lambda))),
    },
  }),
  /** A last argument after var_delta or var_tau is a precision, and ours is always full. */
  wiener_lpdf(y: Value, ...parameters: Value[]) {
    const [alpha, tau, beta, delta, spread = 0, ...rest] = parameters;
    if (rest.length >= 2 && (rest[0] !== 0 || rest[1] !== 0)) {
      unsupported("wiener_lpdf with a var_beta or a var_tau other than 0");
    }
    return (parameters.length > 4 ? wiener : plainWiener)(y, alpha, tau, beta, delta, spread);
  },
};
