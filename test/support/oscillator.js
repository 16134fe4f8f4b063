// A damped spring whose frequency and damping are unknown, as a differential equation. Its posterior
// comes from the closed form of its solution, by the trapezoid rule on a grid.

const NOISE = 0.05;
const TIMES = Array.from({ length: 12 }, (_, k) => 1.5 * (k + 1));
/** The grid has so many points either side of its centre, and spans over six standard deviations each way. */
const POINTS = 100;
const SPANS = { frequency: [1.3, 0.12], damping: [0.1, 0.12] };

function position(t, frequency, damping) {
  const phase = frequency * t;
  return Math.exp(-damping * t) * (Math.cos(phase) + (damping / frequency) * Math.sin(phase));
}

/** Fixed values stand for the noise. */
const MEASURED = TIMES.map((t, k) => position(t, 1.3, 0.1) + NOISE * Math.sin(7 * k * k));

function posterior() {
  const grid = ([centre, span]) =>
    Array.from({ length: 2 * POINTS + 1 }, (_, i) => centre + span * (i / POINTS - 1));
  const points = grid(SPANS.frequency).flatMap((frequency) =>
    grid(SPANS.damping).map((damping) => {
      const scores = [
        (frequency - 1.3) / 0.05,
        (damping - 0.1) / 0.02,
        ...TIMES.map((t, k) => (MEASURED[k] - position(t, frequency, damping)) / NOISE),
      ];
      const weight = Math.exp(-scores.reduce((sum, z) => sum + z * z, 0) / 2);
      return { weight, frequency, damping, last: position(TIMES.at(-1), frequency, damping) };
    }),
  );
  const total = (f) => points.reduce((sum, point) => sum + point.weight * f(point), 0);
  const average = (f) => total(f) / total(() => 1);
  return Object.fromEntries(
    ["frequency", "damping", "last"].map((name) => {
      const mean = average((point) => point[name]);
      return [name, { mean, sd: Math.sqrt(average((point) => (point[name] - mean) ** 2)) }];
    }),
  );
}

/** Without a tolerance, the solver has its default. `truths` has each value's mean and sd. */
export function oscillator(tolerance, solver = "ode_rk45") {
  const [name, controls] = tolerance
    ? [`${solver}_tol`, `${tolerance}, ${tolerance}, 100000,`]
    : [solver, ""];
  const code = `
    functions {
      vector swing(real t, vector y, real frequency, real damping) {
        return [y[2], -(frequency ^ 2 + damping ^ 2) * y[1] - 2 * damping * y[2]]';
      }
    }
    data { int N; array[N] real ts; array[N] real measured; }
    parameters {
      real<offset=1.3, multiplier=0.05> frequency;
      real<offset=0.1, multiplier=0.02> damping;
    }
    transformed parameters {
      real last;
      real misfit;
      {
        array[N] vector[2] y = ${name}(swing, [1, 0]', 0, ts, ${controls} frequency, damping);
        last = y[N, 1];
        misfit = squared_distance(to_vector(y[:, 1]), to_vector(measured));
      }
    }
    model {
      frequency ~ normal(1.3, 0.05);
      damping ~ normal(0.1, 0.02);
      target += -misfit / ${2 * NOISE ** 2};
    }`;
  return { code, data: { N: TIMES.length, ts: TIMES, measured: MEASURED }, truths: posterior() };
}
