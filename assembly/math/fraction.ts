// One continued fraction at a time, b₀ + a₁/(b₁ + a₂/(b₂ + …)), by Lentz's method. Each term comes
// with its slope in some parameter, which gives the slope of the fraction's logarithm.

import { TOLERANCE } from "./log-space";

export let fraction: f64 = 0;
export let fractionLogSlope: f64 = 0;

/** The ratios of successive numerators and denominators, and the slopes of their logarithms. */
let above: f64 = 0;
let below: f64 = 0;
let aboveSlope: f64 = 0;
let belowSlope: f64 = 0;

export function startFraction(b: f64, bSlope: f64): void {
  fraction = above = b;
  fractionLogSlope = aboveSlope = bSlope / b;
  below = belowSlope = 0;
}

/** Takes in one more level, and says whether that still changed anything. */
export function extendFraction(a: f64, aSlope: f64, b: f64, bSlope: f64): bool {
  const nextAbove = b + a / above;
  const nextBelow = 1 / (b + a * below);
  aboveSlope = (bSlope + (aSlope - a * aboveSlope) / above) / nextAbove;
  belowSlope = -(bSlope + (aSlope + a * belowSlope) * below) * nextBelow;
  above = nextAbove;
  below = nextBelow;
  fraction *= above * below;
  fractionLogSlope += aboveSlope + belowSlope;
  const slopeScale = 1 + abs(fractionLogSlope) + abs(aboveSlope);
  return (
    abs(above * below - 1) > TOLERANCE || abs(aboveSlope + belowSlope) > 4 * TOLERANCE * slopeScale
  );
}
