// The paper's three models, its settings, and the sizes of the experiments.

import {
  doubleWell,
  estimateSync,
  ginzburgLandau,
  logisticRegression,
  type Model,
  type Observable,
  type Settings,
  type TuneOptions,
} from "../../src/index.js";
import { syntheticTable } from "../tables.js";

/** One point of one line in one plot. */
export interface Point {
  figure: string;
  panel: string;
  series: string;
  x: number;
  y: number;
}

export const IS_FULL = process.argv.includes("--full");
/** Only to see that everything runs. */
export const IS_QUICK = process.argv.includes("--quick");

export function bySize<T>(quick: T, usual: T, full: T): T {
  if (IS_QUICK) return quick;
  return IS_FULL ? full : usual;
}

export const REPEATS = bySize(2, 50, 50);
export const OBSERVABLE: Observable[] = ["position", "squaredNorm"];

/** As the paper has them, but for k and m, which must be fixed before a replicate starts. */
export const PAPER: Settings = { combine: "single-term", maxLevel: 12, precondition: false };

export const METHODS = {
  "paper's estimator": { method: "euler", settings: PAPER },
  "our default": {},
  "default, no control variates": { settings: { controlVariates: false } },
  "Schrödinger-Föllmer": { method: "schrodinger-follmer" },
  MALA: { method: "mala" },
  "MALA, no control variates": { method: "mala", settings: { controlVariates: false } },
} satisfies Record<string, TuneOptions>;

export interface Subject {
  name: string;
  model: Model;
  /** The mean of each coordinate, and then of |x|². */
  truth(): number[];
  /** The lattice costs ten times as much a step, and gets fewer replicates. */
  isHeavy?: boolean;
}

function symmetric(name: string, model: Model, squaredNorm: number): Subject {
  return { name, model, truth: () => [...new Array<number>(model.dimension).fill(0), squaredNorm] };
}

const logistic = logisticRegression(syntheticTable(100, 5));

/**
 * The logistic truth is a long run of the default, which the random walk checks. The others come
 * from quadrature over the radius, and from a long single-site Metropolis run.
 */
export const SUBJECTS = {
  logistic: {
    name: "logistic",
    model: logistic,
    truth: () => {
      const replicates = bySize(200, 40_000, 4_000_000);
      return estimateSync(logistic, { seed: 99, observable: OBSERVABLE, replicates }).mean;
    },
  },
  well: symmetric("double well", doubleWell({ dimension: 100 }), 10.4601622911),
  lattice: { ...symmetric("lattice", ginzburgLandau({ side: 10 }), 668.1262), isHeavy: true },
  well75: symmetric("double well (d = 75)", doubleWell({ dimension: 75 }), 9.1138656269),
} satisfies Record<string, Subject>;
