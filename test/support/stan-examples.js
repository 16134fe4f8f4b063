// The Stan programs in examples/, and their posterior means by quadrature over one scale.

import { readFileSync } from "node:fs";

const sum = (values) => values.reduce((total, value) => total + value, 0);

/** `given(scale)` is the scale's log density, and then each value's mean given the scale. */
function overScale(given, from, to, points = 20_000) {
  const rows = Array.from({ length: points }, (_, i) =>
    given(from + ((to - from) * (i + 0.5)) / points),
  );
  const top = Math.max(...rows.map(([logDensity]) => logDensity));
  const weights = rows.map(([logDensity]) => Math.exp(logDensity - top));
  return rows[0]
    .slice(1)
    .map((_, j) => sum(rows.map((row, i) => weights[i] * row[j + 1])) / sum(weights));
}

/** With a centred covariate, the two coefficients are independent and normal given sigma. */
export function gentooMeans() {
  const lines = readFileSync("examples/gentoo.csv", "utf8").trim().split("\n").slice(1);
  const [lengths, masses] = [0, 1].map((j) => lines.map((line) => Number(line.split(",")[j])));
  const count = lines.length;
  const usual = sum(lengths) / count;
  const [x, y] = [lengths.map((length) => length - usual), masses.map((mass) => mass - 5000)];
  const dot = (a, b) => sum(a.map((value, i) => value * b[i]));
  const [total, xx, xy, yy] = [sum(y), dot(x, x), dot(x, y), dot(y, y)];
  const given = (sigma) => {
    const v = sigma ** 2;
    const [p, q] = [count / v + 1e-6, xx / v + 1e-4];
    const [a, b] = [total / v / p, xy / v / q];
    const misfit = yy / v - p * a * a - q * b * b + Math.log(p * q) + v / 1e6;
    return [
      -count * Math.log(sigma) - misfit / 2,
      5000 + a,
      b,
      sigma,
      5000 + a + b * (230 - usual),
    ];
  };
  return overScale(given, 200, 700);
}

/** Of mu, tau and the first school. */
export function schoolMeans() {
  const { effects, errors } = JSON.parse(readFileSync("examples/eight-schools.data.json", "utf8"));
  const given = (tau) => {
    const weights = errors.map((error) => 1 / (error ** 2 + tau ** 2));
    const precision = sum(weights) + 1 / 25;
    const mu = sum(effects.map((y, j) => y * weights[j])) / precision;
    const misfit = sum(effects.map((y, j) => y * y * weights[j] - Math.log(weights[j])));
    const logDensity =
      (precision * mu * mu - misfit - Math.log(precision)) / 2 - Math.log1p(tau ** 2 / 25);
    return [logDensity, mu, tau, mu + tau ** 2 * weights[0] * (effects[0] - mu)];
  };
  return overScale(given, 0, 200);
}

/** An easy posterior, Gamma(16, 6), with more values than coordinates. */
export const CALLS = {
  code: `data { int N; array[N] int<lower=0> calls; }
    parameters { real<lower=0> rate; }
    model { rate ~ gamma(2, 1); calls ~ poisson(rate); }
    generated quantities { real quiet = exp(-rate); }`,
  data: { N: 5, calls: [3, 1, 4, 1, 5] },
  means: [16 / 6, (6 / 7) ** 16],
};
