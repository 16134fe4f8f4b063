// Limits on the force, which keep a chain from being thrown far out by one steep place.

/** A gradient's norm is well below this except in a blow-up. */
export function clipFor(gradientNorm: number, unit = 1): number {
  return 2.5 * gradientNorm + 3 / unit;
}

/** Clips MALA's drift to about the length of its noise. */
export function driftClip(dimension: number, proposalScale: number): number {
  return (2 * Math.sqrt(dimension)) / proposalScale;
}

/** The change of velocity that one clipped kick must be able to make, to turn back any usual chain. */
const LEAST_IMPULSE = 10;

/** For Langevin steps of this size. Under a tighter clip the base level would sink into a cliff. */
export function langevinClip(gradientNorm: number, unit: number, step: number): number {
  return Math.max(clipFor(gradientNorm, unit), LEAST_IMPULSE / step);
}
