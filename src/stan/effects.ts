// What running a program does beside computing values: it adds to the target, and states constraints.

import { LangevinError } from "../base/errors.js";
import { LIMITS } from "../base/limits.js";
import { withCommas } from "../base/numerals.js";
import { generation } from "./generate/context.js";
import { and, not } from "./graph/logic.js";
import { isKnown, type Real, type Sym } from "./graph/real.js";

/** The density is zero on the path that is being run, whatever the parameters are. */
export class Rejection extends Error {}

/** x has a density of location `centre` and of width `spread`. */
export interface Prior {
  x: Real;
  centre: Real;
  spread: Real;
}

/** The most values of a container, and the most lines, that a message repeats. */
export const MOST_SHOWN = 10;

export class Effects {
  /** The terms of the log density. */
  readonly target: Real[] = [];
  /** For each constraint, in words, the truths that say that it has failed. */
  readonly walls = new Map<string, Real[]>();
  readonly priors: Prior[] = [];
  /** The coordinates of each declared simplex of three entries or more. */
  readonly simplexes: number[][] = [];
  /** The truth that the branches in hand are the ones taken. */
  path: Real = 1;
  /** The function or the variable that errors name. */
  subject = "";
  /** Whether the call in hand is itself a term of the target, so that −∞ from it is a wall. */
  isTerm = false;
  /** Whether these are the effects of one turn of a loop whose length is not known. */
  isTurn = false;
  /** The values of densities from which Stan would drop the constants, each with its name. */
  readonly unnormalised: [value: Real, name: string][] = [];
  readonly printed: string[] = [];

  constructor(readonly budget = { steps: 0, nextLook: 0, started: performance.now() }) {}
}

/** The effects of the program that is being run. */
export let effects: Effects;

export function recording<T>(next: Effects, action: () => T): T {
  const outer = effects;
  effects = next;
  try {
    return action();
  } finally {
    effects = outer;
  }
}

/** Takes over what a part of the run has printed. Such a part may be run more than once. */
export function keepPrinted({ printed }: Effects): void {
  const fresh = printed.filter((line) => !effects.printed.includes(line));
  effects.printed.push(...fresh.slice(0, MOST_SHOWN - effects.printed.length));
}

const STEPS_BETWEEN_LOOKS = 20_000;
/** What is kept counts as this many steps, so that the limit on those bounds the memory too. */
const COST_OF_KEEPING = 40;

/** Counts work before it is done: one step for each statement, element or multiplication. */
export function spend(steps: number): void {
  const { budget } = effects;
  if ((budget.steps += steps) < budget.nextLook) return;
  budget.nextLook = budget.steps + STEPS_BETWEEN_LOOKS;
  const isLate = performance.now() - budget.started > 1000 * LIMITS.runSeconds;
  if (budget.steps <= LIMITS.steps && !isLate) return;
  const limit = isLate ? `${LIMITS.runSeconds} s` : `${withCommas(LIMITS.steps)} steps`;
  throw new LangevinError(
    "too-large",
    `The program takes more than ${limit} to run once. Check that every loop ends, or use smaller data.`,
  );
}

/** Makes the density zero where `isHit` holds on the present path. */
export function addWall(description: string, isHit: Real): void {
  spend(COST_OF_KEEPING);
  const list = effects.walls.get(description) ?? [];
  effects.walls.set(description, list);
  list.push(and(effects.path, isHit));
}

/** The density is zero unless `truth` holds: that the argument `name`, now `value`, is `what`. */
export function requireThat(truth: Real, name: string, what: string, value?: Real): void {
  if (truth === 1) return;
  const owner = effects.subject ? `${effects.subject}: ${name}` : name;
  if (!isKnown(truth)) return addWall(`${owner} must be ${what}`, not(truth));
  const found = isKnown(value) ? ` is ${value}, but` : "";
  throw new Rejection(`${owner}${found} must be ${what}`);
}

/** For sizes and indices that do not fit, which no parameter can mend. */
export function mismatch(message: string): never {
  const { subject } = effects;
  throw new LangevinError("invalid-data", `${subject ? `${subject}: ` : ""}${message}.`);
}

export function requireSize(name: string, found: number, other: string, needed: number): void {
  if (found !== needed) mismatch(`${name} (${found}) must match ${other} (${needed})`);
}

export function unsupported(what: string): never {
  throw new LangevinError("unsupported", `${what} is not supported.`);
}

export function isRefusal(error: unknown): error is LangevinError {
  return error instanceof LangevinError && error.code === "unsupported";
}

/** A refusal of a symbol. If that is an integer, generated quantities can go on by cases. */
export class Unknown extends LangevinError {
  constructor(
    readonly what: string,
    readonly integer?: Sym,
    /** Of the container, if it is an end of a slice. */
    readonly size?: number,
  ) {
    super("unsupported", `Letting ${what} depend on a parameter is not supported.`);
  }
}

function owned(name: string): string {
  return effects.subject ? `${name} of ${effects.subject}` : name;
}

/** An integer that must be known before any parameter is, such as a size. */
export function known(x: Real, name: string, size?: number): number {
  const value = generation?.resolve(x, size) ?? x;
  if (isKnown(value)) return value;
  throw new Unknown(owned(name), value, size);
}

export function knownReal(x: Real, name: string): number {
  if (isKnown(x)) return x;
  throw new Unknown(owned(name));
}

/** Tells the pilot of a location-scale density, from which it finds hierarchies. */
export function notePrior(x: Real, centre: Real, spread: Real): void {
  if (isKnown(x) || effects.path !== 1 || effects.priors.length >= LIMITS.dimension) return;
  effects.priors.push({ x, centre, spread });
}
