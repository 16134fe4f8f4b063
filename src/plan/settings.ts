// Settings: the user's overrides of a plan.

import * as check from "../base/check.js";
import type { Warning } from "../base/errors.js";
import { DYNAMICS_CHECKS } from "./checks.js";
import type { Dynamics, Method, Plan } from "./plan.js";

/** Overrides of what the pilot would choose. It tunes the rest around them. */
export interface Settings extends Partial<Dynamics> {
  precondition?: boolean | "diagonal" | "dense";
  controlVariates?: boolean;
  centreIncrements?: boolean;
  clip?: number | false;
  /** s for the splitting with an exact flow, or false for UBU. */
  spring?: number | false;
  singlePrecision?: boolean;
  /** False leaves groups, walls and tails as the model has them. */
  rescale?: boolean;
  /** The most gradients that the pilot may spend. */
  pilotBudget?: number;
  /** One start point for every chain, in the user's coordinates. */
  start?: ArrayLike<number>;
}

export const SETTINGS_CHECKS: check.Checks = {
  ...DYNAMICS_CHECKS,
  precondition: (name, value) => check.choice(name, value, [true, false, "diagonal", "dense"]),
  controlVariates: check.boolean,
  centreIncrements: check.boolean,
  clip: (name, value) => value === false || check.positive(name, value),
  spring: (name, value) => value === false || check.nonNegative(name, value),
  singlePrecision: check.boolean,
  rescale: check.boolean,
  pilotBudget: check.positive,
  start: check.numbers,
};

/** The settings that replace a plan's values as they are. */
export function dynamicsOf(settings: Settings): Partial<Plan> {
  const entries = Object.entries(settings);
  const { clip, spring, singlePrecision } = settings;
  return {
    ...Object.fromEntries(
      entries.filter(([key, value]) => key in DYNAMICS_CHECKS && value !== undefined),
    ),
    ...(clip !== undefined && { clip: clip || null }),
    ...(spring !== undefined && { spring: spring === false ? undefined : spring }),
    ...(singlePrecision !== undefined && { singlePrecision: singlePrecision || undefined }),
  };
}

const OF_THE_PILOT = ["precondition", "rescale", "pilotBudget"];
const CHAIN = [
  "burnIn",
  "horizon",
  "lag",
  "maxBlocks",
  "synchronousProbability",
  "start",
  "startSpread",
  "controlVariates",
  "coupling",
];
const LEVELS = ["baseLevel", "maxLevel", "levelDecay"];
const LANGEVIN = [
  ...CHAIN,
  ...LEVELS,
  "friction",
  "blockTime",
  "clip",
  "combine",
  "levelProbability",
];
const USED_SETTINGS: Record<Method, string[]> = {
  ubu: [...LANGEVIN, "centreIncrements", "spring", "singlePrecision"],
  euler: [...LANGEVIN, "positionNoise"],
  mala: [...CHAIN, "proposalScale", "clip"],
  "random-walk": [...CHAIN, "proposalScale"],
  "schrodinger-follmer": [...LEVELS, "particles"],
};

/** Turning off what a method does not have is no mistake. */
export function unusedSettings(settings: Settings, method: Method): Warning[] {
  const unused = Object.entries(settings)
    .filter(([key, value]) => (value ?? false) !== false && !OF_THE_PILOT.includes(key))
    .flatMap(([key]) => (USED_SETTINGS[method].includes(key) ? [] : key));
  if (unused.length === 0) return [];
  const message = `The method "${method}" does not use ${unused.join(" or ")}. Remove it from settings.`;
  return [{ code: "unused-setting", message }];
}
