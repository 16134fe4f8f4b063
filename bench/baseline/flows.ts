// The coefficients of a linear move: Euler's step, or an exact flow.

export interface Coefficients {
  /** The matrix that takes (x, v) on, by rows. */
  xx: number;
  xv: number;
  vx: number;
  vv: number;
  /** What a unit kick before the move adds to x and to v. */
  xKick: number;
  vKick: number;
  velocityNoise: number;
  crossNoise: number;
  positionNoise: number;
}

export function eulerStep(friction: number, step: number, positionSigma: number): Coefficients {
  return {
    ...{ xx: 1, xv: step, vx: 0, vv: 1 - step * friction, xKick: 0, vKick: 1 },
    velocityNoise: Math.sqrt(2 * friction * step),
    crossNoise: 0,
    positionNoise: positionSigma * Math.sqrt(step),
  };
}

/** A 2 × 2 matrix, by rows. */
type Square = number[];

const times = ([a, b, c, d]: Square, [e, f, g, h]: Square): Square => [
  ...[a * e + b * g, a * f + b * h],
  ...[c * e + d * g, c * f + d * h],
];
const transposed = ([a, b, c, d]: Square): Square => [a, c, b, d];
const plus = (a: Square, b: Square): Square => a.map((value, i) => value + b[i]);

/** The flow in the well spring |x|²/2, from Taylor's series for a short time and then doubling. */
export function exactFlow(spring: number, friction: number, time: number): Coefficients {
  const doublings = Math.max(0, Math.ceil(Math.log2(4 * time * (friction + Math.sqrt(spring)))));
  let matrix = [1, 0, 0, 1];
  let covariance = [0, 0, 0, 0];
  for (let n = 20; n > 0; n--) {
    const step = time / 2 ** doublings / n;
    const drift = [0, step, -step * spring, -step * friction];
    const spread = times(drift, covariance);
    matrix = plus([1, 0, 0, 1], times(drift, matrix));
    covariance = plus([0, 0, 0, 2 * friction * step], plus(spread, transposed(spread)));
  }
  for (let n = 0; n < doublings; n++) {
    covariance = plus(covariance, times(times(matrix, covariance), transposed(matrix)));
    matrix = times(matrix, matrix);
  }
  const [xx, xv, vx, vv] = matrix;
  const velocityNoise = Math.sqrt(covariance[3]);
  const crossNoise = covariance[1] / velocityNoise;
  const positionNoise = Math.sqrt(covariance[0] - crossNoise * crossNoise);
  return { xx, xv, vx, vv, xKick: xv, vKick: vv, velocityNoise, crossNoise, positionNoise };
}
