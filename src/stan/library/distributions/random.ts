// The generator of the `_rng` functions, and the draws from which the others are made. Only exact
// arithmetic and WebAssembly go into a draw, so it is the same on every host.

import { known, spend } from "../../effects.js";
import { special } from "../../graph/special.js";
import { scalars, type Value } from "../../values.js";

/** Transformed data are drawn from this seed, whatever the sampler's is. */
export const RANDOM_SEED = 1;

/** The state of Doty-Humphrey's small fast counting generator, sfc32. */
let [a, b, c, counter] = [0, 0, 0, 0];

function nextWord(): number {
  const word = (a + b + counter) | 0;
  counter = (counter + 1) | 0;
  a = b ^ (b >>> 9);
  b = (c + (c << 3)) | 0;
  c = (((c << 21) | (c >>> 11)) + word) | 0;
  return word >>> 0;
}

export function seedRandom(): void {
  [a, b, c, counter] = [0, RANDOM_SEED, 0, 1];
  for (let i = 0; i < 20; i++) nextWord();
}

seedRandom();

export const portableExp = (x: number): number => special("portableExp", x) as number;
export const portableLog = (x: number): number => special("portableLog", x) as number;

export function chanceOf(logit: number): number {
  return 1 / (1 + portableExp(-logit));
}

/** Never 0 or 1. */
export function drawUniform(): number {
  return ((nextWord() >>> 6) * 2 ** 26 + (nextWord() >>> 6) + 0.5) / 2 ** 52;
}

export function drawNormal(): number {
  return special("inversePhi", drawUniform()) as number;
}

export function drawExponential(): number {
  return -portableLog(drawUniform());
}

export function drawLogistic(): number {
  return portableLog(drawExponential() / drawExponential());
}

/** The log of a gamma variable, which for a small shape would underflow. By Marsaglia and Tsang. */
export function drawLogGamma(shape: number): number {
  if (shape < 1) return drawLogGamma(shape + 1) - drawExponential() / shape;
  const centre = shape - 1 / 3;
  for (;;) {
    const z = drawNormal();
    const root = 1 + z / Math.sqrt(9 * centre);
    const logCube = 3 * portableLog(root);
    const logChance = 0.5 * z * z + centre * (1 - root * root * root + logCube);
    if (-drawExponential() < logChance) return portableLog(centre) + logCube;
    spend(1);
  }
}

export function drawGamma(shape: number): number {
  return portableExp(drawLogGamma(shape));
}

export function drawBeta(alpha: number, beta: number): number {
  return chanceOf(drawLogGamma(alpha) - drawLogGamma(beta));
}

/** Splits the trials' uniform variables at their median, which is a beta variable. */
export function drawBinomial(trials: number, chance: number): number {
  if (trials === 0 || chance <= 0) return 0;
  if (chance >= 1) return trials;
  const rank = Math.ceil(trials / 2);
  const median = drawBeta(rank, trials + 1 - rank);
  if (chance <= median) return drawBinomial(rank - 1, chance / median);
  return rank + drawBinomial(trials - rank, (chance - median) / (1 - median));
}

/** Leaps over most of the arrivals at once: their total time is a gamma variable. */
export function drawPoisson(rate: number): number {
  if (!(rate < 2 ** 52)) return rate;
  const leap = Math.max(1, Math.floor(0.875 * rate));
  const time = drawGamma(leap);
  return time < rate ? leap + drawPoisson(rate - time) : drawBinomial(leap - 1, rate / time);
}

/** A place counted from 1, with a chance in proportion to its weight. */
export function drawCategory(weights: number[]): number {
  spend(weights.length);
  let rest = drawUniform() * weights.reduce((total, weight) => total + weight, 0);
  const place = weights.findIndex((weight) => (rest -= weight) < 0);
  return 1 + (place < 0 ? weights.findLastIndex((weight) => weight > 0) : place);
}

/** Chances in proportion to the exponentials. */
export function chancesOf(logs: number[]): number[] {
  const top = logs.reduce((most, x) => Math.max(most, x), -Infinity);
  const weights = logs.map((x) => portableExp(x - top));
  const total = weights.reduce((sum, weight) => sum + weight, 0);
  return weights.map((weight) => weight / total);
}

export function drawDirichlet(alpha: number[]): number[] {
  return chancesOf(alpha.map(drawLogGamma));
}

/** The arguments of an `_rng` function, as plain numbers. */
export function numbers(value: Value): number[] {
  return scalars(value).map((x) => known(x, "an argument"));
}
