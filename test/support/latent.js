// Latent Gaussian models with simulated data. Two have truths, from a closed form for the marginal
// of their scales and a grid over those.

import { normals } from "./pilot.js";

const list = (length, make) => Array.from({ length }, (_, i) => make(i));
const steps = (from, to, count) => list(count, (i) => from + ((to - from) * i) / (count - 1));

/** Means and sds by name. `at` gives a log density, and a mean and any variance there for each name. */
function overGrid(names, axes, at) {
  let [first, second] = [0, 1].map(() => new Float64Array(names.length));
  let [peak, total] = [-Infinity, 0];
  const visit = (...point) => {
    if (point.length < axes.length) return axes[point.length].forEach((x) => visit(...point, x));
    const [log, means, variances] = at(...point);
    if (log > peak) {
      const shrunk = (sum) => sum * Math.exp(peak - log);
      [first, second, total, peak] = [first.map(shrunk), second.map(shrunk), shrunk(total), log];
    }
    const weight = Math.exp(log - peak);
    total += weight;
    means.forEach((mean, k) => {
      first[k] += weight * mean;
      second[k] += weight * (mean * mean + (variances[k] ?? 0));
    });
  };
  visit();
  return names.map((name, k) => {
    const mean = first[k] / total;
    return { name, mean, sd: Math.sqrt(second[k] / total - mean * mean) };
  });
}

const SLOPES_HEAD = `data { int J; int N; array[N] int g; vector[N] t; vector[N] y; }
  parameters { vector[2] b; real<lower=0> sigma; vector<lower=0>[2] sd; cholesky_factor_corr[2] L;`;
const SLOPES_PRIORS = "sigma ~ normal(0, 2); sd ~ normal(0, 2); L ~ lkj_corr_cholesky(2);";
const CORRELATION = "generated quantities { real rho = L[2, 1]; }";

/** Each group has a line of its own, seen at five times. */
export function correlatedSlopes(J, isCentred = false) {
  const times = [-2, -1, 0, 1, 2];
  const draw = normals(1);
  const groups = list(J, () => {
    const [u, v, ...noise] = draw(7);
    return times.map((t, i) => 3 + u + (0.5 + 0.3 * u + 0.4 * v) * t + noise[i]);
  });
  const code = isCentred
    ? `${SLOPES_HEAD} array[J] vector[2] r; }
      model {
        ${SLOPES_PRIORS} r ~ multi_normal_cholesky(b, diag_pre_multiply(sd, L));
        for (n in 1:N) y[n] ~ normal(r[g[n], 1] + r[g[n], 2] * t[n], sigma);
      } ${CORRELATION}`
    : `${SLOPES_HEAD} matrix[2, J] z; }
      model {
        matrix[J, 2] r = (diag_pre_multiply(sd, L) * z)';
        ${SLOPES_PRIORS} to_vector(z) ~ std_normal();
        y ~ normal(b[1] + r[g, 1] + (b[2] + r[g, 2]) .* t, sigma);
      } ${CORRELATION}`;
  const g = groups.flatMap((_, j) => times.map(() => j + 1));
  const data = { J, N: 5 * J, g, t: groups.flatMap(() => times), y: groups.flat() };

  // Each group's least-squares line is normal about b, and independent of its residuals.
  const total = (values, term) => values.reduce((sum, value, i) => sum + term(value, i), 0);
  const lines = groups.map((y) => [
    total(y, (x) => x / 5),
    total(y, (x, i) => (x * times[i]) / 10),
  ]);
  const residual = total(groups, (y, j) =>
    total(y, (x, i) => (x - lines[j][0] - lines[j][1] * times[i]) ** 2),
  );
  const mean = [0, 1].map((k) => total(lines, (line) => line[k] / J));
  const scatter = (k, l) => total(lines, (line) => (line[k] - mean[k]) * (line[l] - mean[l]));
  const [s11, s12, s22] = [scatter(0, 0), scatter(0, 1), scatter(1, 1)];
  const at = (logSigma, logFirst, logSecond, turn) => {
    const [sigma, first, second] = [logSigma, logFirst, logSecond].map(Math.exp);
    const rho = Math.tanh(turn);
    const [a, c] = [first ** 2 + sigma ** 2 / 5, second ** 2 + sigma ** 2 / 10];
    const between = rho * first * second;
    const determinant = a * c - between ** 2;
    const prior = 2 * Math.log(1 - rho ** 2) - (sigma ** 2 + first ** 2 + second ** 2) / 8;
    const within = -3 * J * logSigma - residual / (2 * sigma ** 2);
    const spread = (c * s11 - 2 * between * s12 + a * s22) / determinant;
    const among = -((J - 1) * Math.log(determinant) + spread) / 2;
    const log = prior + logSigma + logFirst + logSecond + within + among;
    return [log, [mean[1], sigma, first, second, rho], [c / J]];
  };
  // The grid closes in on the simulation's values as the posterior does.
  const about = (centre, axis) => axis.map((x) => centre + (x - centre) * Math.sqrt(18 / J));
  const axes = [
    ...[about(0, steps(-0.7, 0.7, 17)), about(0, steps(-2, 1.5, 26))],
    ...[about(-0.7, steps(-8, 1, 56)), about(0.7, steps(-3, 4, 22))],
  ];
  const names = ["b[2]", "sigma", "sd[1]", "sd[2]", "rho"];
  return { code, data, truths: () => overGrid(names, axes, at) };
}

/** An AR(1) about a level, seen with noise. */
export function noisyAutoregression(T, isCentred = false) {
  const [moves, noise] = [1, 2].map((seed) => normals(seed)(T));
  let x = 0;
  const y = list(T, (t) => 2 + (x = 0.8 * x + 0.6 * moves[t]) + 0.7 * noise[t]);
  const states = isCentred
    ? "vector[T] x = z; x[1] ~ normal(0, s / sqrt(1 - rho^2)); x[2:] ~ normal(rho * x[:T - 1], s);"
    : `vector[T] x; x[1] = z[1] * s / sqrt(1 - rho^2);
      for (t in 2:T) x[t] = rho * x[t - 1] + s * z[t];
      z ~ std_normal();`;
  const code = `data { int T; vector[T] y; }
    parameters { real level; real<lower=0, upper=1> rho; real<lower=0> s; real<lower=0> sigma; vector[T] z; }
    model {
      ${states}
      level ~ normal(0, 5); rho ~ beta(2, 2); s ~ normal(0, 1); sigma ~ normal(0, 1);
      y ~ normal(level + x, sigma);
    }`;
  // A Kalman filter, run on the data and on a column of ones, which leaves the level a regression.
  const at = (logit, logS, logSigma) => {
    const [rho, s, sigma] = [1 / (1 + Math.exp(-logit)), Math.exp(logS), Math.exp(logSigma)];
    let [ofData, ofOnes, variance] = [0, 0, s ** 2 / (1 - rho ** 2)];
    let [log, precision, pull] = [0, 1 / 25, 0];
    for (const value of y) {
      const [whole, e, f] = [variance + sigma ** 2, value - ofData, 1 - ofOnes];
      log -= (Math.log(whole) + (e * e) / whole) / 2;
      [precision, pull] = [precision + (f * f) / whole, pull + (e * f) / whole];
      const gain = variance / whole;
      [ofData, ofOnes] = [rho * (ofData + gain * e), rho * (ofOnes + gain * f)];
      variance = rho ** 2 * variance * (1 - gain) + s ** 2;
    }
    const prior = 2 * Math.log(rho * (1 - rho)) + logS + logSigma - (s ** 2 + sigma ** 2) / 2;
    const marginal = log + (pull ** 2 / precision - Math.log(precision)) / 2;
    return [prior + marginal, [pull / precision, rho, s, sigma], [1 / precision]];
  };
  const axes = [steps(-5, 8, 40), steps(-4, 1, 40), steps(-12, 0.7, 110)];
  return { code, data: { T, y }, truths: () => overGrid(["level", "rho", "s", "sigma"], axes, at) };
}

/** A random walk, seen with noise. */
export function localLevel(T, isCentred = false) {
  const [moves, noise] = [3, 4].map((seed) => normals(seed)(T));
  let x = 10;
  const y = list(T, (t) => (x += 0.3 * moves[t]) + noise[t]);
  const states = isCentred
    ? "vector[T] x = z; x[1] ~ normal(start, s); x[2:] ~ normal(x[:T - 1], s);"
    : "vector[T] x = start + s * cumulative_sum(z); z ~ std_normal();";
  const code = `data { int T; vector[T] y; }
    parameters { real start; real<lower=0> s; real<lower=0> sigma; vector[T] z; }
    model { ${states} start ~ normal(0, 20); s ~ normal(0, 1); sigma ~ normal(0, 2); y ~ normal(x, sigma); }`;
  return { code, data: { T, y } };
}

/** `latent` declares the latent values and `prior` gives a vector f of N from them, which is seen with noise. */
function seen(N, latent, prior, more = {}) {
  const noise = normals(5)(N);
  const code = `data { int N; vector[N] y; array[N] real t; ${more.declared ?? ""} }
    parameters { real mu; real<lower=0> tau; real<lower=0> sigma; ${latent} }
    model { ${prior} tau ~ normal(0, 1); sigma ~ normal(0, 1); y ~ normal(mu + f, sigma); }`;
  const t = list(N, (i) => i / N);
  return {
    code,
    data: { N, t, y: t.map((x, i) => Math.sin(7 * x) + 0.3 * noise[i]), ...more.data },
  };
}

function lattice(side) {
  const edges = list(side * side, (i) => [
    ...(i % side > 0 ? [[i, i + 1]] : []),
    ...(i >= side ? [[i + 1 - side, i + 1]] : []),
  ]).flat();
  const data = { E: edges.length, a: edges.map(([a]) => a), b: edges.map(([, b]) => b) };
  return { declared: "int E; array[E] int a; array[E] int b;", data };
}

const KERNEL = "add_diag(gp_exp_quad_cov(t, tau, length), 1e-4)";

/** Priors that are Gaussian given their scales, however they are spelt, under a normal likelihood. */
export const GAUSSIAN_PRIORS = {
  "correlated slopes": () => correlatedSlopes(12),
  "centred correlated slopes": () => correlatedSlopes(12, true),
  "an autoregression": () => noisyAutoregression(40),
  "a centred autoregression": () => noisyAutoregression(40, true),
  "a random walk": () => localLevel(40),
  "a centred random walk": () => localLevel(40, true),
  "an integrated random walk": () =>
    seen(
      40,
      "vector[N] z;",
      "vector[N] f = cumulative_sum(cumulative_sum(tau * z)); z ~ std_normal();",
    ),
  "a zero-sum effect": () =>
    seen(
      30,
      "sum_to_zero_vector[N] f;",
      "target += -dot_self(f) / (2 * tau^2) - (N - 1) * log(tau);",
    ),
  "crossed factors": () =>
    seen(
      60,
      "vector[12] u; vector[10] v; real<lower=0> width;",
      `vector[N] f; for (n in 1:N) f[n] = tau * u[1 + n % 12] + v[1 + n % 10];
      u ~ std_normal(); v ~ normal(0, width); width ~ normal(0, 1);`,
    ),
  "a basis": () =>
    seen(
      40,
      "vector[10] z;",
      `matrix[N, 10] B; for (n in 1:N) for (k in 1:10) B[n, k] = cos(k * pi() * t[n]) / k;
      vector[N] f = B * (tau * z); z ~ std_normal();`,
    ),
  "a Gaussian process": () =>
    seen(
      24,
      "vector[N] z; real<lower=0.05, upper=0.3> length;",
      `vector[N] f = cholesky_decompose(${KERNEL}) * z; z ~ std_normal();`,
    ),
  "a centred Gaussian process": () =>
    seen(
      24,
      "vector[N] f; real<lower=0.05, upper=0.3> length;",
      `f ~ multi_normal(rep_vector(0, N), ${KERNEL});`,
    ),
  "a precision matrix": () =>
    seen(
      12,
      "vector[N] f; real<lower=0, upper=0.5> alpha;",
      `matrix[N, N] Q = identity_matrix(N); for (n in 2:N) { Q[n, n - 1] = -alpha; Q[n - 1, n] = -alpha; }
      f ~ multi_normal_prec(rep_vector(0, N), Q / tau^2);`,
    ),
  "neighbours on a map": () =>
    seen(
      81,
      "vector[N] z;",
      "vector[N] f = tau * z; target += -0.5 * dot_self(z[a] - z[b]); sum(z) ~ normal(0, 0.001 * N);",
      lattice(9),
    ),
};
