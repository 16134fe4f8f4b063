// A model whose gradient comes from automatic differentiation, by the npm package adnn.
//
// Counts are Poisson with the rate exp(x), and the rate has a Gamma(2, 1) prior. The posterior of
// the rate is then Gamma(2 + 21, 1 + 5), with the mean 23/6.

import ad from "adnn/ad/index.js";
import { defineModel, estimate } from "unbiased-langevin";

const { add, sub, mul, exp } = ad.scalar;
const counts = [3, 5, 4, 2, 7];

function logDensity([logRate]) {
  const rate = exp(logRate);
  const prior = sub(mul(2, logRate), rate);
  return counts.reduce((sum, count) => add(sum, sub(mul(count, logRate), rate)), prior);
}

const model = defineModel({
  dimension: 1,
  logDensity,
  gradLogDensity(x, out) {
    const inputs = Array.from(x, (value) => ad.lift(value));
    logDensity(inputs).backprop();
    inputs.forEach((input, i) => (out[i] = ad.derivative(input)));
  },
});

const observable = { names: ["rate"], evaluate: (x, out) => void (out[0] = Math.exp(x[0])) };
const settings = { controlVariates: false };
const { mean, standardError } = await estimate(model, { seed: 1, observable, settings });
console.log(JSON.stringify({ mean, standardError }));
