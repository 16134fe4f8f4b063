// Awkward densities with known means: skewed, bounded, kinked, curved, heavy-tailed and bimodal.

/** A one-dimensional definition from the log density's slope. */
const line = (slope, rest) => ({
  dimension: 1,
  gradLogDensity: (x, out) => void (out[0] = slope(x[0])),
  ...rest,
});

/** Two Gaussians, with the weight `share` on the one at `b`. */
export function mixture(a, b, sd, share, withLogDensity = true) {
  const logs = (x) => [
    Math.log(1 - share) - ((x - a) / sd) ** 2 / 2,
    Math.log(share) - ((x - b) / sd) ** 2 / 2,
  ];
  const slope = (x) => {
    const [first, second] = logs(x);
    return (a + (b - a) / (1 + Math.exp(first - second)) - x) / sd ** 2;
  };
  const logDensity = ([x]) => {
    const [first, second] = logs(x);
    return Math.max(first, second) + Math.log1p(Math.exp(-Math.abs(first - second)));
  };
  return line(slope, withLogDensity ? { logDensity } : {});
}

const counts = [0, 3, 40, 1, 700];

export const DENSITIES = {
  "gamma(0.5, 2)": {
    definition: line((x) => -0.5 / x - 2, { bounds: [{ lower: 0 }] }),
    mean: [0.25],
  },
  "beta(0.5, 3) on (2, 6)": {
    definition: line((x) => -0.5 / (x - 2) - 2 / (6 - x), {
      logDensity: ([x]) => -0.5 * Math.log(x - 2) + 2 * Math.log(6 - x),
      bounds: [{ lower: 2, upper: 6 }],
    }),
    mean: [2 + 4 / 7],
  },
  "uniform on (-1, 3)": {
    definition: line(() => 0, { bounds: [{ lower: -1, upper: 3 }] }),
    mean: [1],
  },
  "half-normal below 1": {
    definition: line((x) => 1 - x, { bounds: [{ upper: 1 }] }),
    mean: [1 - Math.sqrt(2 / Math.PI)],
  },
  "log-normal": {
    definition: line((x) => -(1 + Math.log(x)) / x, { bounds: [{ lower: 0 }] }),
    mean: [Math.exp(0.5)],
  },
  Gumbel: { definition: line((x) => Math.exp(-x) - 1), mean: [0.5772156649] },
  "asymmetric Laplace": { definition: line((x) => (x > 0 ? -1 : 2)), mean: [0.5] },
  "Student's t(5) at 40": {
    definition: line((x) => (-6 * (x - 40)) / (5 + (x - 40) ** 2)),
    mean: [40],
  },
  "mildly bimodal": { definition: mixture(-2, 2, 1, 0.3), mean: [-0.8] },
  "bimodal, with a barrier of four nats": { definition: mixture(0, 6, 1, 0.4, false), mean: [2.4] },
  banana: {
    definition: {
      dimension: 2,
      gradLogDensity([x, y], out) {
        out[1] = x * x - y;
        out[0] = -x - 2 * x * out[1];
      },
    },
    mean: [0, 1],
  },
  "Poisson rates": {
    definition: {
      dimension: counts.length,
      gradLogDensity: (x, out) => counts.forEach((count, i) => (out[i] = count / x[i] - 2)),
      bounds: counts.map(() => ({ lower: 0 })),
    },
    mean: counts.map((count) => (count + 1) / 2),
  },
  "shallow funnel": {
    definition: {
      dimension: 6,
      gradLogDensity(x, out) {
        const precision = Math.exp(-x[0]);
        out[0] = -x[0];
        for (let i = 1; i < 6; i++) {
          out[i] = (1 - x[i]) * precision;
          out[0] += ((x[i] - 1) ** 2 * precision - 1) / 2;
        }
      },
    },
    mean: [0, 1, 1, 1, 1, 1],
  },
};
