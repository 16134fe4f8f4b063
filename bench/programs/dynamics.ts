// Data for the programs with differential equations.

import { normals } from "../baseline/random.js";
import type { StanData } from "./index.js";

const STEPS = 2000;

/** The states at these times, by the midpoint rule. */
function solve(change: (state: number[]) => number[], start: number[], ts: number[]): number[][] {
  const moved = (state: number[], step: number, slopes: number[]) =>
    state.map((value, i) => value + step * slopes[i]);
  let state = start;
  return ts.map((time, k) => {
    const step = (time - (ts[k - 1] ?? 0)) / STEPS;
    for (let i = 0; i < STEPS; i++)
      state = moved(state, step, change(moved(state, step / 2, change(state))));
    return state;
  });
}

function measured(states: number[][], place: number, sd: number): number[] {
  return normals(states.length).map((z, k) => states[k][place] * Math.exp(sd * z));
}

export function populations(N: number): StanData {
  const ts = Array.from({ length: N }, (_, k) => k + 1);
  const states = solve(([u, v]) => [u * (0.55 - 0.028 * v), v * (0.024 * u - 0.8)], [33, 6], ts);
  return { N, ts, y: [0, 1].map((place) => measured(states, place, 0.2)) };
}

export function outbreak(N: number): StanData {
  const [size, ts] = [100_000, Array.from({ length: N }, (_, k) => k + 1)];
  const change = ([s, e, i]: number[]) => {
    const infections = (0.85 * s * i) / size;
    return [-infections, infections - 0.4 * e, 0.4 * e - 0.25 * i];
  };
  const exposed = measured(solve(change, [size - 20, 20, 0], ts), 1, 0.25);
  return { N, size, ts, cases: exposed.map((count) => Math.round(0.4 * count)) };
}

/** The second substance is taken to be at its balance, which it reaches long before the first time. */
export function reactions(N: number): StanData {
  const ts = Array.from({ length: N }, (_, k) => 1e4 ** (k / (N - 1)));
  const change = ([first]: number[]) => {
    const back = 1e4 * (1 - first);
    const second = (Math.sqrt(back ** 2 + 4 * 3e7 * 0.04 * first) - back) / (2 * 3e7);
    return [-3e7 * second ** 2];
  };
  return { N, ts, y: measured(solve(change, [1], ts), 0, 0.05) };
}
