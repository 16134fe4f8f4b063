// Cost and time against mean squared error, over independent repeats.

import { createSampler, estimateSync, tuneSync, type TuneOptions } from "../../src/index.js";
import { mean } from "../../src/math/vector.js";
import {
  bySize,
  METHODS,
  OBSERVABLE,
  PAPER,
  REPEATS,
  SUBJECTS,
  type Point,
  type Subject,
} from "./setup.js";

interface Measured {
  series: string;
  gradients: number;
  seconds: number;
  /** Averaged over the coordinates, and for |x|². */
  errors: Record<string, number>;
}

function cpuSeconds(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}

/** Each repeat is one run, read off as it reaches each of the counts. The pilot is not counted. */
function measure(
  subject: Subject,
  truth: number[],
  series: string,
  options: TuneOptions,
  counts: number[],
): Measured[] {
  const { model } = subject;
  const sampler = createSampler(
    model,
    tuneSync(model, { seed: 1, observable: OBSERVABLE, ...options }),
  );
  const points = counts.map(() => ({
    series,
    gradients: 0,
    seconds: 0,
    errors: { x: 0, "|x|²": 0 },
  }));
  for (let repeat = 0; repeat < REPEATS; repeat++) {
    const total = new Float64Array(truth.length);
    const started = cpuSeconds();
    let gradients = 0;
    counts.forEach((count, i) => {
      const first = counts[i - 1] ?? 0;
      const output = sampler.run(1000 + repeat, first, count - first);
      output.mean.forEach((value, j) => (total[j] += value * output.replicates));
      gradients += output.gradients;
      const squares = total.map((value, j) => (value / count - truth[j]) ** 2);
      points[i].gradients += gradients / REPEATS;
      points[i].seconds += (cpuSeconds() - started) / REPEATS;
      points[i].errors.x += mean(squares.subarray(0, -1)) / REPEATS;
      points[i].errors["|x|²"] += squares.at(-1)! / REPEATS;
    });
  }
  return points;
}

function toPoints(
  figure: string,
  { name }: Subject,
  cost: "gradients" | "seconds",
  all: Measured[],
): Point[] {
  return all.flatMap((each) =>
    Object.entries(each.errors).map(([phi, x]) => ({
      figure,
      panel: `${name}, ${phi}`,
      series: each.series,
      x,
      y: each[cost],
    })),
  );
}

/** Up to five counts that double up to `usual`, or 64 times as far at the paper's size. */
function countsUpTo(usual: number): number[] {
  const most = bySize(Math.ceil(usual / 64) * 2, usual, 64 * usual);
  return [16, 8, 4, 2, 1].map((share) => most / share).filter(Number.isInteger);
}

function compare(
  subject: Subject,
  truth: number[],
  counts: Partial<Record<keyof typeof METHODS, number>>,
): Measured[] {
  return Object.entries(counts).flatMap(([series, most]) =>
    measure(subject, truth, series, METHODS[series as keyof typeof METHODS], countsUpTo(most)),
  );
}

/** To halve its error, the single-level estimator takes one more level and four times the replicates. */
export function costExperiment(subject: Subject): Point[] {
  const truth = subject.truth();
  const { isHeavy } = subject;
  const depth = bySize(2, isHeavy ? 3 : 4, 6);
  const single = Array.from({ length: depth }, (_, i) => {
    const settings = { ...PAPER, baseLevel: 5 + i, maxLevel: 5 + i };
    return measure(subject, truth, "single level", { method: "euler", settings }, [4 ** i])[0];
  });
  const unbiased = compare(subject, truth, {
    "paper's estimator": isHeavy ? 32 : 128,
    "our default": isHeavy ? 32 : 256,
  });
  return toPoints("cost", subject, "gradients", [...single, ...unbiased]);
}

export function follmerExperiment(): Point[] {
  const subject = SUBJECTS.logistic;
  const counts = { "paper's estimator": 128, "Schrödinger-Föllmer": 16384, "our default": 256 };
  return toPoints(
    "schrodinger-follmer",
    subject,
    "seconds",
    compare(subject, subject.truth(), counts),
  );
}

export function malaExperiment(): Point[] {
  const subject = SUBJECTS.well75;
  const measured = compare(subject, subject.truth(), {
    "paper's estimator": 128,
    "our default": 256,
    "default, no control variates": 256,
    MALA: 1024,
    "MALA, no control variates": 1024,
  });
  return [
    ...toPoints("mala-cost", subject, "gradients", measured),
    ...toPoints("mala-time", subject, "seconds", measured),
  ];
}

/** The random walk's means beside the default's. Here x is the estimate, and y its standard error. */
export function referenceExperiment(): Point[] {
  const { model } = SUBJECTS.logistic;
  return (["random-walk", "ubu"] as const).flatMap((method) => {
    const replicates = bySize(200, 40_000, 400_000);
    const result = estimateSync(model, { seed: 5, method, observable: OBSERVABLE, replicates });
    const { names, mean, standardError } = result;
    return names.map((panel, j) => ({
      figure: "reference",
      panel,
      series: method,
      x: mean[j],
      y: standardError[j],
    }));
  });
}
