// The draws from which the `_rng` functions are made. The samplers are in assembly/random.
//
// In generated quantities a draw is a symbol, with a key of its own. In transformed data it is the
// next of a fixed sequence, and stored runs depend on its bits: so the formulas that use these must
// keep their arithmetic and their order on numbers. They are the same on every host.

import { kernels } from "../../../wasm/kernels.js";
import { spend } from "../../effects.js";
import { generation } from "../../generate/context.js";
import { countUpTo } from "../../generate/tables.js";
import { block } from "../../graph/blocks.js";
import { exp, log, shift } from "../../graph/functions.js";
import { add, assume, div, highest, isKnown, mul, neg, sub, sum } from "../../graph/real.js";
import type { Real } from "../../graph/real.js";
import { special } from "../../graph/special.js";
import { positive } from "../checks.js";

/** The key that stands for the sequence. */
const SEQUENCE = -1;

/** Goes back to the start of the sequence. Stored runs depend on the default seed. */
export function seedRandom(seed = 1): void {
  kernels().restartSequence(seed);
}

function nextKey(): Real {
  return generation?.nextKey() ?? SEQUENCE;
}

export function portableExp(x: Real): Real {
  return isKnown(x) ? special("portableExp", x) : exp(x);
}

export function portableLog(x: Real): Real {
  return isKnown(x) ? special("portableLog", x) : log(x);
}

export function chanceOf(logit: Real): Real {
  return div(1, add(1, portableExp(neg(logit))));
}

/** Never 0 or 1. */
export function drawUniform(): Real {
  return special("drawUniform", nextKey());
}

export function drawNormal(): Real {
  return special("drawNormal", nextKey());
}

export function drawExponential(): Real {
  return neg(portableLog(drawUniform()));
}

export function drawLogistic(): Real {
  return portableLog(div(drawExponential(), drawExponential()));
}

/** The log of a gamma variable, which for a small shape would underflow. */
export function drawLogGamma(shape: Real): Real {
  return special("drawLogGamma", nextKey(), shape);
}

export function drawGamma(shape: Real): Real {
  return portableExp(drawLogGamma(shape));
}

export function drawBeta(alpha: Real, beta: Real): Real {
  return chanceOf(sub(drawLogGamma(alpha), drawLogGamma(beta)));
}

/** An angle within π of 0. */
export function drawVonMises(kappa: Real): Real {
  return special("drawVonMises", nextKey(), kappa);
}

export function drawBinomial(trials: Real, chance: Real): Real {
  const count = special("drawBinomial", nextKey(), trials, chance);
  return assume(count, 0, Math.max(0, highest(trials)));
}

export function drawPoisson(rate: Real): Real {
  return special("drawPoisson", nextKey(), rate);
}

export function drawHypergeometric(taken: Real, good: Real, bad: Real): Real {
  if (!generation) spend(taken as number);
  const [count] = block("drawHypergeometric", 0, 0, [nextKey(), taken, good, bad]);
  return assume(count, 0, Math.max(0, Math.min(highest(taken), highest(good))));
}

/** A place counted from 1, with a chance in proportion to its weight. */
export function drawCategory(weights: Real[]): Real {
  spend(weights.length / 4);
  let total: Real = 0;
  const ends = weights.map((weight) => (total = add(total, weight)));
  positive("the sum of the chances", total);
  return add(1, countUpTo(ends.slice(0, -1), mul(drawUniform(), total)));
}

/** Chances in proportion to the exponentials. */
export function chancesOf(logs: Real[]): Real[] {
  const top = logs.reduce((most, x) => shift(most, x));
  const weights = logs.map((x) => portableExp(sub(x, top)));
  const total = sum(weights);
  positive("the sum of the chances", total);
  return weights.map((weight) => div(weight, total));
}
