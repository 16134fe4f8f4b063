// The paper's two physical models.

import * as check from "../base/check.js";
import { LIMITS } from "../base/limits.js";
import { checkDimension, defaultNames, type Model } from "./model.js";

/** The density exp(|x|²/2 − |x|⁴/4). */
export function doubleWell(options: { dimension: number }): Model {
  check.object("doubleWell's argument", options, ["dimension"]);
  const dimension = checkDimension(options.dimension);
  return { kind: "double-well", dimension, names: defaultNames(dimension), data: [] };
}

export interface GinzburgLandauOptions {
  side: number;
  /** The critical temperature over the temperature. */
  temperatureRatio?: number;
  gamma?: number;
  zeta?: number;
}

/** The Ginzburg-Landau field on a periodic cube of side³ sites. */
export function ginzburgLandau(options: GinzburgLandauOptions): Model {
  check.object("ginzburgLandau's argument", options, ["side", "temperatureRatio", "gamma", "zeta"]);
  const { side, temperatureRatio = 2, gamma = 0.1, zeta = 0.5 } = options;
  if (Number.isInteger(side)) check.withinLimit("side³", side ** 3, LIMITS.dimension);
  const dimension = check.integer("side", side, 2, 100) ** 3;
  const parameters = [
    side,
    check.positive("temperatureRatio", temperatureRatio),
    check.nonNegative("gamma", gamma),
    check.positive("zeta", zeta),
  ];
  const data = parameters.map((value) => [value]);
  return { kind: "ginzburg-landau", dimension, names: defaultNames(dimension), data };
}
