// Draws whose diagnostics test/fixtures/diagnostics/record.R asks R for. They are made with the four
// operations of arithmetic alone, so every host makes the same bits.

function source(seed) {
  let state = seed;
  const uniform = () => (state = (state * 48271) % 2147483647) / 2147483647;
  const normal = () => Array.from({ length: 12 }, uniform).reduce((a, b) => a + b) - 6;
  return { uniform, normal };
}

/** Autoregressive chains, each draw passed through `change(x, chain, draw, uniform)`. */
function chainsOf({ chains = 4, draws = 250, memory = 0.3, seed = 1 }, change = (x) => x) {
  const { uniform, normal } = source(seed);
  let x = 0;
  const values = Float64Array.from({ length: chains * draws }, (_, i) => {
    x = (i % draws ? memory * x : 0) + normal();
    return change(x, Math.floor(i / draws), i % draws, uniform);
  });
  return { chains, values: [values] };
}

const once = (value) => (x, chain, draw) => (chain === 1 && draw === 7 ? value : x);

export const summaries = {
  independent: chainsOf({ draws: 1000, memory: 0 }),
  correlated: chainsOf({ draws: 1000, memory: 0.9 }),
  "slow to mix": chainsOf({ draws: 1500, memory: 0.998 }),
  antithetic: chainsOf({ memory: -0.9 }),
  alternating: chainsOf({}, (x, chain, draw) => (draw % 2) + x / 1000),
  "an odd length": chainsOf({ chains: 3, draws: 333 }),
  "one chain": chainsOf({ chains: 1, draws: 501 }),
  "four draws": chainsOf({ draws: 4 }),
  "seven draws": chainsOf({ draws: 7 }),
  "thirteen draws": chainsOf({ draws: 13, memory: 0.8 }),
  "one draw": chainsOf({ draws: 1 }),
  "a chain elsewhere": chainsOf({ draws: 600 }, (x, chain) => x + 3 * (chain === 2)),
  "a wider chain": chainsOf({}, (x, chain) => x * (chain ? 1 : 4)),
  "a trend": chainsOf({}, (x, chain, draw) => x + draw / 100),
  "heavy tails": chainsOf({}, (x, chain, draw, uniform) => x / uniform() / uniform()),
  "far from zero": chainsOf({}, (x) => 1e9 + x),
  counts: chainsOf({ draws: 251 }, (x) => Math.floor(x * x)),
  "signed zeros": chainsOf({}, (x) => Math.round(x)),
  "an indicator": chainsOf({}, (x) => Number(x > 0.5)),
  "a rare event": chainsOf({}, (x) => Number(x > 2.5)),
  "a constant": chainsOf({}, () => 0.1),
  "a stuck chain": chainsOf({}, (x, chain) => (chain ? x : 0.25)),
  "one NaN": chainsOf({}, once(NaN)),
  "always NaN": chainsOf({}, () => NaN),
  "one infinity": chainsOf({}, once(Infinity)),
  "both infinities": chainsOf({}, (x) => (Math.abs(x) > 1.5 ? x * Infinity : x)),
  "mostly infinite": chainsOf({}, (x) => (x < 1 ? -Infinity : x)),
};

/** The log likelihoods of observations at these distances from a normal's uncertain mean. */
function observations(options, distances) {
  const { chains, values } = chainsOf(options);
  const row = (y) => values[0].map((x) => -0.5 * (y - 0.3 * x) * (y - 0.3 * x));
  return { chains, values: distances.map(row) };
}

const withRows = ({ chains, values }, ...changes) => ({
  chains,
  values: [...values, ...changes.map((change) => values[0].map(change))],
});

export const loo = {
  "with outliers": observations({ draws: 1000 }, [0, 0.5, -1, 2, 4, -8, 20]),
  correlated: observations({ draws: 500, memory: 0.95 }, [0, 1, -3]),
  "an odd length": observations({ chains: 3, draws: 111 }, [0.2, 1, 5]),
  "too few for a tail": observations({ chains: 2, draws: 10 }, [0, 1, 2]),
  "the shortest tail": observations({ chains: 1, draws: 25 }, [0, 1, 2]),
  "ties, a constant and huge logs": withRows(
    observations({}, [1]),
    (x) => Math.round(50 * x) / 50,
    (x) => Math.round(x),
    () => -2,
    (x) => x - 5000,
    (x) => 100 * x,
  ),
};

export function asJson() {
  const hex = (_, value) =>
    value instanceof Float64Array ? Buffer.from(value.buffer).toString("hex") : value;
  return JSON.stringify({ summaries, loo }, hex);
}
