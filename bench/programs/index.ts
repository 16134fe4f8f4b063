// The Stan programs that the benchmarks run, each with seeded data drawn from its own model.

import { readFileSync } from "node:fs";
import { normals, seedStream, uniform } from "../baseline/random.js";
import { outbreak, populations, reactions } from "./dynamics.js";

export type StanData = Record<string, number | number[] | number[][]>;

export interface StanProgram {
  name: string;
  code: string;
  /** The size at which it is usually run. */
  rows: number;
  data(rows?: number): StanData;
}

const draw = <T>(length: number, make: (i: number) => T): T[] =>
  Array.from({ length }, (_, i) => make(i));
const exponential = (): number => -Math.log(uniform());

function poisson(rate: number): number {
  let count = 0;
  for (let time = exponential(); time < rate; time += exponential()) count++;
  return count;
}

/** Continuous covariates, so that no two rows are alike, and their linear predictor. */
function regression(rows: number, effects: number[]): { X: number[][]; eta: number[] } {
  const X = draw(rows, () => normals(effects.length));
  return { X, eta: X.map((row) => row.reduce((sum, x, k) => sum + x * effects[k], 0)) };
}

function counts(N: number): StanData {
  const [J, phi] = [40, 4];
  const { X, eta } = regression(N, [0.4, -0.3, 0.2, 0.1, 0]);
  const alpha = normals(J).map((z) => 1 + 0.6 * z);
  const group = draw(N, () => 1 + Math.floor(J * uniform()));
  const frailty = () => draw(phi, exponential).reduce((sum, each) => sum + each) / phi;
  const y = draw(N, (n) => poisson(frailty() * Math.exp(alpha[group[n] - 1] + eta[n])));
  return { N, K: X[0].length, J, X, group, y };
}

function ratings(N: number): StanData {
  const cuts = [-1.8, -0.5, 0.6, 2];
  const { X, eta } = regression(N, [0.8, -0.6, 0.4, 0.3, -0.1, 0]);
  const latent = eta.map((mean) => mean + Math.log(1 / uniform() - 1));
  const y = latent.map((value) => 1 + cuts.filter((cut) => cut < value).length);
  return { N, K: X[0].length, levels: cuts.length + 1, X, y };
}

/** Each answer has a person and an item drawn at random. */
function answers(N: number): StanData {
  const [people, items] = [normals(100), normals(30)];
  const [person, item] = [people, items].map(({ length }) =>
    draw(N, () => 1 + Math.floor(length * uniform())),
  );
  const x = normals(N);
  const logit = (n: number) => 0.3 + 0.5 * x[n] + people[person[n] - 1] + 0.7 * items[item[n] - 1];
  const y = draw(N, (n) => Number(Math.log(1 / uniform() - 1) < logit(n)));
  return { N, J: people.length, K: items.length, person, item, x, y };
}

function mixture(N: number): StanData {
  return { N, y: normals(N).map((z) => (uniform() < 0.4 ? -2 + 0.8 * z : 2 + 1.2 * z)) };
}

function returns(N: number): StanData {
  let variance = 1;
  const y = normals(N).map((z) => {
    const shock = z * Math.sqrt(variance);
    variance = 0.2 + 0.3 * shock * shock + 0.5 * variance;
    return 0.1 + shock;
  });
  return { N, y };
}

function survival(rows: number): StanData {
  const { X, eta } = regression(rows, [0.5, -0.4, 0.2, 0.1, 0]);
  const events = eta.map((mean) => Math.exp(1 + mean) * exponential() ** (1 / 1.5));
  const ends = draw(rows, () => 1 + 7 * uniform());
  const seen = <T>(list: T[]) => list.filter((_, n) => events[n] <= ends[n]);
  const censored = <T>(list: T[]) => list.filter((_, n) => events[n] > ends[n]);
  return {
    K: X[0].length,
    N_seen: seen(X).length,
    N_censored: censored(X).length,
    X_seen: seen(X),
    X_censored: censored(X),
    t_seen: seen(events),
    t_censored: censored(ends),
  };
}

/** The curve is a sum of random waves, whose covariance tends to the program's. */
function curve(N: number): StanData {
  const x = draw(N, () => 15 * uniform());
  const waves = normals(200).map((frequency) => ({ frequency, phase: 2 * Math.PI * uniform() }));
  const height = (at: number) =>
    Math.sqrt(2 / waves.length) *
    waves.reduce((sum, { frequency, phase }) => sum + Math.cos(frequency * at + phase), 0);
  return { N, x, y: normals(N).map((z, n) => height(x[n]) + 0.3 * z) };
}

function program(name: string, usual: number, generate: (rows: number) => StanData): StanProgram {
  return {
    name,
    code: readFileSync(new URL(`${name}.stan`, import.meta.url), "utf8"),
    rows: usual,
    data(rows = usual) {
      seedStream(1, rows);
      return generate(rows);
    },
  };
}

export const PROGRAMS: StanProgram[] = [
  program("hierarchical-counts", 2000, counts),
  program("crossed-logistic", 2000, answers),
  program("ordinal-regression", 1500, ratings),
  program("normal-mixture", 1000, mixture),
  program("garch-series", 500, returns),
  program("censored-survival", 1500, survival),
  program("gaussian-process", 50, curve),
  program("predator-prey", 20, populations),
  program("epidemic", 80, outbreak),
  program("stiff-kinetics", 20, reactions),
];

export function programNamed(name: string): StanProgram {
  const found = PROGRAMS.find((each) => each.name === name);
  if (!found) throw new Error(`There is no program "${name}" in bench/programs.`);
  return found;
}

/** The unconstrained point at which both sides' gradients are timed and compared. */
export function timedPoint(dimension: number, hasDensity: (x: number[]) => boolean): number[] {
  seedStream(2, dimension);
  for (let tries = 0; tries < 100; tries++) {
    const point = draw(dimension, () => uniform() - 0.5);
    if (hasDensity(point)) return point;
  }
  throw new Error("The density is zero at all the points tried.");
}
