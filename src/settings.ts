// Settings: the user's overrides of a plan.

import * as check from "./check.js";
import type { Warning } from "./errors.js";
import { DYNAMICS_CHECKS, type Dynamics, type Method, type Plan } from "./plan.js";

/** Overrides of what the pilot would choose. It tunes the rest around them. */
export interface Settings extends Partial<Dynamics> {
  precondition?: boolean | "diagonal" | "dense";
  controlVariates?: boolean;
  centreIncrements?: boolean;
  clip?: number | false;
  /** One start point for every chain, in the user's coordinates. */
  start?: ArrayLike<number>;
}

export const SETTINGS_CHECKS: check.Checks = {
  ...DYNAMICS_CHECKS,
  precondition: (name, value) => check.choice(name, value, [true, false, "diagonal", "dense"]),
  controlVariates: check.boolean,
  centreIncrements: check.boolean,
  clip: (name, value) => value === false || check.positive(name, value),
  start: check.numbers,
};

/** The settings that replace a plan's values as they are. */
export function dynamicsOf(settings: Settings): Partial<Plan> {
  const entries = Object.entries(settings);
  const { clip } = settings;
  return {
    ...Object.fromEntries(
      entries.filter(([key, value]) => key in DYNAMICS_CHECKS && value !== undefined),
    ),
    ...(clip !== undefined && { clip: clip || null }),
  };
}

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
  ubu: [...LANGEVIN, "centreIncrements"],
  euler: [...LANGEVIN, "positionNoise"],
  mala: [...CHAIN, "proposalScale", "clip"],
  "random-walk": [...CHAIN, "proposalScale"],
  "schrodinger-follmer": [...LEVELS, "particles"],
};

/** Turning off what a method does not have is no mistake, and every method is preconditioned. */
export function unusedSettings(settings: Settings, method: Method): Warning[] {
  const unused = Object.entries(settings)
    .filter(([key, value]) => (value ?? false) !== false && key !== "precondition")
    .flatMap(([key]) => (USED_SETTINGS[method].includes(key) ? [] : key));
  if (unused.length === 0) return [];
  const message = `The method "${method}" does not use ${unused.join(" or ")}. Remove it from settings.`;
  return [{ code: "unused-setting", message }];
}
