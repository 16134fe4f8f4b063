// What the rest of the code may ask of a model. Nothing else tests a model's kind.

import type { Model } from "./model.js";

export interface Traits {
  /** The first field of its record in the ABI. */
  number: number;
  /** Such a density has one mode, and its Hessian there is a sound preconditioner. */
  isLogConcave: boolean;
  /** Whether its coordinates may be correlated. */
  isCoupled: boolean;
  /** Whether the gradient and the values are known to have no kinks or steps. */
  isSmooth: boolean;
  hasLogDensity: boolean;
  /** Whether a user wrote the density, so that it may be improper or have any tails. */
  isUsers: boolean;
  /** Whether its log density may be −∞ somewhere, and may have a step. */
  mayHaveWalls: boolean;
  mayJump: boolean;
  /** Roughly the multiplications in a gradient. */
  work: number;
  /** Whether it is JavaScript, whose gradient may be wrong and which only a module can carry. */
  isCode: boolean;
  /** Whether its users want quantiles, as of a posterior, more than moments. */
  isPosterior: boolean;
  /** Whether it is a regression, whose data may say little or nothing of a coefficient. */
  isRegression: boolean;
  /** The lower and the upper bounds that the library maps away. Both are empty if there are none. */
  bounds: number[][];
  /** A point in the mass, if one is known, in the user's coordinates. */
  initial?: ArrayLike<number>;
  /** The names of the coordinates that the chains run in. */
  coordinates: string[];
}

/** How each kind differs from a smooth density of our own. */
const KINDS = {
  custom: ({ definition, data, dimension }) => ({
    number: 0,
    isSmooth: false,
    hasLogDensity: definition?.logDensity !== undefined,
    mayHaveWalls: definition?.logDensity !== undefined,
    mayJump: definition?.logDensity !== undefined,
    // JavaScript that takes a gradient seldom does less.
    work: 1000 + 100 * dimension,
    isUsers: true,
    isCode: true,
    isPosterior: true,
    bounds: data,
    initial: definition?.initial,
  }),
  gaussian: ({ data: [mean, precision] }) => ({
    number: 1,
    isLogConcave: true,
    isCoupled: precision.length > mean.length,
    initial: mean,
  }),
  "double-well": () => ({ number: 2, isCoupled: false }),
  "ginzburg-landau": () => ({ number: 3 }),
  logistic: () => ({ number: 4, isLogConcave: true, isPosterior: true, isRegression: true }),
  stan: ({ program }) => ({
    number: 5,
    isSmooth: program!.isSmooth,
    // A logarithm or a root of something negative is a wall that no constraint shows.
    mayHaveWalls: true,
    mayJump: program!.mayJump,
    isUsers: true,
    isPosterior: true,
    coordinates: program!.coordinates,
  }),
} satisfies Record<string, (model: Model) => Partial<Traits> & Pick<Traits, "number">>;

export const MODEL_KINDS = Object.keys(KINDS);

export function traitsOf(model: Model): Traits {
  return {
    isLogConcave: false,
    isCoupled: true,
    isSmooth: true,
    hasLogDensity: true,
    isUsers: false,
    mayHaveWalls: false,
    mayJump: false,
    work: model.data.reduce((total, field) => total + field.length, model.dimension),
    isCode: false,
    isPosterior: false,
    isRegression: false,
    bounds: [[], []],
    coordinates: model.names,
    ...KINDS[model.kind](model),
  };
}

/** In multiplications. A program's own count is truer than its size. */
export function gradientWork(model: Model): number {
  return Math.max(traitsOf(model).work, model.program?.work ?? 0);
}

/** The noise and the move cost about as much as this many multiplications a coordinate. */
const MOVE_WORK = 40;

/** The multiplications of a chain's step, given those of a gradient. */
export function stepWork(work: number, dimension: number): number {
  return work + MOVE_WORK * dimension;
}
