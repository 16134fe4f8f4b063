// A model as a module: the eight schools of Rubin (1981), in non-centred form.
//
//   unbiased-langevin module examples/eight-schools.js --data examples/eight-schools.json
//
// The effects are mu + tau z, with z ~ Normal(0, 1), mu ~ Normal(0, 5) and tau ~ half-Cauchy(5).

export default function eightSchools({ effects, errors }) {
  const count = effects.length;
  if (
    errors.length !== count ||
    [...effects, ...errors].some((value) => typeof value !== "number")
  ) {
    throw new Error("The data need a number in effects and in errors for each school.");
  }
  return {
    dimension: 2 + count,
    names: ["mu", "tau", ...effects.map((_, j) => `z${j + 1}`)],
    bounds: [{}, { lower: 0 }, ...effects.map(() => ({}))],

    logDensity([mu, tau, ...z]) {
      let sum = -(mu ** 2) / 50 - Math.log1p(tau ** 2 / 25);
      for (let j = 0; j < count; j++) {
        sum -= (z[j] ** 2 + ((effects[j] - mu - tau * z[j]) / errors[j]) ** 2) / 2;
      }
      return sum;
    },

    gradLogDensity(x, out) {
      const [mu, tau] = x;
      out[0] = -mu / 25;
      out[1] = (-2 * tau) / (25 + tau ** 2);
      for (let j = 0; j < count; j++) {
        const z = x[2 + j];
        const pull = (effects[j] - mu - tau * z) / errors[j] ** 2;
        out[0] += pull;
        out[1] += pull * z;
        out[2 + j] = pull * tau - z;
      }
    },

    observable: {
      names: ["mu", "tau", ...effects.map((_, j) => `school ${j + 1}`)],
      evaluate(x, out) {
        for (let j = 0; j < 2 + count; j++) out[j] = j < 2 ? x[j] : x[0] + x[1] * x[j];
      },
    },
  };
}
