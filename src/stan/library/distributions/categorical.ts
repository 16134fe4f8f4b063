// The categorical and ordinal distributions, of the chapter "Bounded Discrete Distributions".

import { requireThat, requireSize, known } from "../../effects.js";
import { log, logSumExp, softplus } from "../../graph/functions.js";
import { add, neg, sub, type Real } from "../../graph/real.js";
import { special } from "../../graph/special.js";
import { times, type Library, type Tensor, type Value } from "../../values.js";
import { finite, notNaN, simplex } from "../checks.js";
import { below, between, checkEach, requireNonEmpty, gap, logWeights } from "./arguments.js";
import { reals, sumRows, vectors, type Column } from "./arguments.js";
import { design, predictor } from "./regression.js";
import { logOneMinusExp, logPhi } from "./terms.js";

/** The place of category y among `count`, from 0. */
function placeOf(y: Real, count: number): number {
  const category = known(y, "the variate");
  between(1, count)("y", category);
  return category - 1;
}

function categoricalLogit(y: Value, logits: Column<Real[]>): Real {
  const items = logits.items.map((each): [Real[], Real] => [each, logSumExp(each)]);
  return sumRows<[Real, [Real[], Real]]>(
    [reals("y", y, notNaN), { ...logits, items }],
    (k, [each, whole]) => [each[placeOf(k, each.length)], neg(whole)],
  );
}

export function cutPoints(name: string, cuts: Real[]): void {
  checkEach(name, cuts, finite);
  for (let i = 1; i < cuts.length; i++) {
    requireThat(below(cuts[i - 1], cuts[i]), name, "in increasing order");
  }
}

/** A latent variable of location eta, whose distribution is symmetric. */
interface Link {
  lcdf(z: Real): Real;
  /** The terms of the log probability that it lies between two cut points. */
  within(eta: Real, from: Real, to: Real): Real[];
}

const LOGISTIC: Link = {
  lcdf: (z) => neg(softplus(neg(z))),
  within: (eta, from, to) => [
    neg(softplus(sub(from, eta))),
    neg(softplus(sub(eta, to))),
    logOneMinusExp(neg(gap(from, to))),
  ],
};

const PROBIT: Link = {
  lcdf: logPhi,
  within: (eta, from, to) => [special("logPhiBetween", sub(from, eta), sub(to, eta))],
};

function ordinal(link: Link) {
  return (y: Value, location: Value, c: Value): Real =>
    sumRows<[Real, Real, Real[]]>(
      [reals("y", y, notNaN), reals("eta", location, finite), vectors("c", c, cutPoints)],
      (k, eta, cuts) => {
        const place = placeOf(k, cuts.length + 1);
        if (cuts.length === 0) return [];
        if (place === 0) return [link.lcdf(sub(cuts[0], eta))];
        if (place === cuts.length) return [link.lcdf(sub(eta, cuts[place - 1]))];
        return link.within(eta, cuts[place - 1], cuts[place]);
      },
    );
}

export const CATEGORICAL: Library = {
  categorical_lpmf(y: Value, { entries }: Tensor) {
    simplex("theta", entries);
    return sumRows<[Real]>([reals("y", y, notNaN)], (k) => [
      log(entries[placeOf(k, entries.length)]),
    ]);
  },
  categorical_logit_lpmf: (y: Value, beta: Tensor) =>
    categoricalLogit(y, vectors("beta", beta, logWeights)),
  categorical_logit_glm_lpmf(y: Value, x: Tensor, alpha: Tensor, beta: Tensor) {
    requireSize("the size of alpha", alpha.rows, "the columns of beta", beta.columns);
    checkEach("alpha", alpha, finite);
    const slopes = design(x, beta, { y });
    const items = times(x.rows, (i) => alpha.entries.map((a, k) => add(a, slopes.at(i, k))));
    return categoricalLogit(y, { name: "x", items, isSingle: x.kind === "row_vector" });
  },
  ordered_logistic_lpmf: ordinal(LOGISTIC),
  ordered_logistic_glm_lpmf: (y: Value, x: Tensor, beta: Tensor, c: Tensor) =>
    ordinal(LOGISTIC)(y, predictor(x, 0, beta, { y }), c),
  ordered_probit_lpmf(y: Value, eta: Value, c: Value) {
    vectors("c", c, requireNonEmpty);
    return ordinal(PROBIT)(y, eta, c);
  },
};
