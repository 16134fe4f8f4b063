// Four posteriors of stan-dev/posteriordb, written from their descriptions.

const positive = { lower: 0 };
const unit = { lower: 0, upper: 1 };

/** Makes both of a definition's functions from one that fills the gradient and returns the log. */
function fromJoint(dimension, joint, rest) {
  const unused = new Float64Array(dimension);
  return { dimension, gradLogDensity: joint, logDensity: (x) => joint(x, unused), ...rest };
}

function eightSchools({ J, y, sigma }) {
  const joint = (x, out) => {
    const [mu, tau] = [x[J], x[J + 1]];
    let log = (-mu * mu) / 50 - Math.log1p((tau * tau) / 25);
    out[J] = -mu / 25;
    out[J + 1] = (-2 * tau) / (25 + tau * tau);
    for (let j = 0; j < J; j++) {
      const residual = y[j] - mu - tau * x[j];
      const pull = residual / sigma[j] ** 2;
      log -= (x[j] * x[j] + residual * pull) / 2;
      out[j] = tau * pull - x[j];
      out[J] += pull;
      out[J + 1] += pull * x[j];
    }
    return log;
  };
  const observable = {
    names: [...y.map((_, j) => `theta[${j + 1}]`), "mu", "tau"],
    evaluate(x, out) {
      for (let j = 0; j < J + 2; j++) out[j] = j < J ? x[J] + x[J + 1] * x[j] : x[j];
    },
  };
  const bounds = [...Array(J + 1).fill({}), positive];
  return { definition: fromJoint(J + 2, joint, { bounds }), observable };
}

/** beta1 = (1 − alpha1) u, with u in (0, 1). */
function garch({ y, sigma1 }) {
  const joint = (x, out) => {
    const [mu, alpha0, alpha1, u] = x;
    const beta = (1 - alpha1) * u;
    let variance = sigma1 ** 2;
    let [byMu, byAlpha0, byAlpha1, byBeta, betaSlope] = [0, 0, 0, 0, 0];
    let log = Math.log(1 - alpha1);
    out.fill(0);
    for (let t = 0; t < y.length; t++) {
      const error = y[t] - mu;
      const ratio = (error * error) / variance;
      const slope = (ratio - 1) / (2 * variance);
      log -= (Math.log(variance) + ratio) / 2;
      out[0] += error / variance + slope * byMu;
      out[1] += slope * byAlpha0;
      out[2] += slope * byAlpha1;
      betaSlope += slope * byBeta;
      byMu = beta * byMu - 2 * alpha1 * error;
      byAlpha0 = beta * byAlpha0 + 1;
      byAlpha1 = beta * byAlpha1 + error * error;
      byBeta = beta * byBeta + variance;
      variance = alpha0 + alpha1 * error * error + beta * variance;
    }
    out[2] -= u * betaSlope + 1 / (1 - alpha1);
    out[3] = (1 - alpha1) * betaSlope;
    return log;
  };
  const observable = {
    names: ["mu", "alpha0", "alpha1", "beta1"],
    evaluate: (x, out) => out.set([x[0], x[1], x[2], (1 - x[2]) * x[3]]),
  };
  return { definition: fromJoint(4, joint, { bounds: [{}, positive, unit, unit] }), observable };
}

/** Flat priors, but for a half-Cauchy on sigma if it has a scale. */
function linearRegression(rows, y, cauchyScale = Infinity) {
  const size = rows[0].length;
  const joint = (x, out) => {
    const sigma = x[size];
    let squares = 0;
    out.fill(0);
    for (let i = 0; i < y.length; i++) {
      let residual = y[i];
      for (let j = 0; j < size; j++) residual -= rows[i][j] * x[j];
      squares += residual * residual;
      const pull = residual / (sigma * sigma);
      for (let j = 0; j < size; j++) out[j] += pull * rows[i][j];
    }
    out[size] =
      squares / sigma ** 3 - y.length / sigma - (2 * sigma) / (cauchyScale ** 2 + sigma ** 2);
    const prior = Math.log1p((sigma / cauchyScale) ** 2);
    return -squares / (2 * sigma * sigma) - y.length * Math.log(sigma) - prior;
  };
  return {
    definition: fromJoint(size + 1, joint, { bounds: [...Array(size).fill({}), positive] }),
  };
}

export const POSTERIORS = {
  "eight_schools-eight_schools_noncentered": eightSchools,
  "garch-garch11": garch,
  "kidiq-kidscore_momiq": (data) =>
    linearRegression(
      data.mom_iq.map((iq) => [1, iq]),
      data.kid_score,
      2.5,
    ),
  "mesquite-logmesquite": (data) => {
    const logged = [data.diam1, data.diam2, data.canopy_height, data.total_height, data.density];
    const rows = data.group.map((group, i) => [1, ...logged.map((c) => Math.log(c[i])), group]);
    return linearRegression(rows, data.weight.map(Math.log));
  },
};
