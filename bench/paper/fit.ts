// The slope of a line through points, by least squares.

import { mean, sum } from "../../src/math/vector.js";

export function slope(points: number[][]): number {
  const [meanX, meanY] = [0, 1].map((axis) => mean(points.map((point) => point[axis])));
  const covariance = sum(points.map(([x, y]) => (x - meanX) * (y - meanY)));
  return covariance / sum(points.map(([x]) => (x - meanX) ** 2));
}
