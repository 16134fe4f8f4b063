// Looks for the density's mass, by descending from scattered points.
//
// A mode is only a candidate. In a hierarchy the density rises without limit into a neck that holds
// no mass, so a descent is judged by the mass at each stage of it, and not by its height.

import { LangevinError } from "../../base/errors.js";
import { log } from "../../math/elementary.js";
import { clamp, largest, norm, plus, scaled, sum, times, type Vector } from "../../math/vector.js";
import type { Work } from "../../base/work.js";
import { nameCoordinate } from "../probe/names.js";
import type { Probe } from "../probe/probe.js";
import { FITTED_DIMENSION, LARGE_DIMENSION, NEGLIGIBLE_MASS, RESOLUTION } from "../thresholds.js";
import { beyondRidges } from "./axes.js";
import { descend, equilibrate, FLAT_SCALE, type Site } from "./descent.js";
import { checkGradient } from "./gradient-check.js";
import { potentialRise } from "./potential.js";
import { withoutLight } from "./weigh.js";

export interface Mode {
  point: Vector;
  scale: Vector;
  /** The log of a rough probability, relative to the best mode's. */
  logMass: number;
}

export interface Search {
  /** Best first, each behind a barrier from those before it. */
  modes: Mode[];
  /** Whether there are several, and many more descents found no other. */
  isComplete?: boolean;
  /** Starts from which U fell without end. Chains from them tell whether the density is improper. */
  strays: Vector[];
}

export const MOST_CHAINS = 8;
/** The iterations of each stage of a descent. The first are short, so as not to pass the mass by. */
const STAGES = [6, 6, 8, 12, 16, 24, 48, 128];
/** Descents start this many units from the first point, and then so many widths from the best mode. */
const NEAR = [1, 2];
const FAR = [10, 100];
/** The gradients that a far descent may take beyond what a near one did, unless it has come low. */
const FAR_ALLOWANCE = 100;
/** In so few dimensions a descent can hit a narrow basin, so more go out, to fill the gaps. */
const FEW_DIMENSIONS = 4;
const LADDER = [5, 6.7, 9, 12, 16, 22, 30];
/** The list of modes counts as complete once so many pairs of descents in a row have added none. */
const FRUITLESS_PAIRS = 12;
/** A later stage replaces an earlier unless it is lighter by this much. */
const CLEARLY_LIGHTER = 2;
/** A barrier rises this many nats above its higher end. */
export const BARRIER = 1;
/** How far a descent may start from a bound's middle, on the real line. */
const FARTHEST_BOUNDED = 5;

/** A density that rays have shown to be improper. Chains that merely fail to settle only suggest it. */
export class EndlessDensity extends LangevinError {}

export function improperError(probe: Probe, evidence: string, Kind = LangevinError): LangevinError {
  const advice = probe.traits.isCode
    ? "Either the density is improper (add a prior or bounds), or the gradient has the wrong sign: it " +
      "must be the gradient of the log density, not of its negative."
    : "The density seems to be improper: add a prior or bounds.";
  return new Kind("improper-density", `${evidence} ${advice}`);
}

/** The Laplace approximation, with a diagonal Hessian, of log(mass of a / mass of b). */
function* logMassRatio(probe: Probe, a: Mode, b: Mode): Work<number> {
  return logVolumeRatio(a, b) - (yield* potentialRise(probe, b.point, a.point));
}

function logVolumeRatio(a: Mode, b: Mode): number {
  return sum(a.scale.map((scale, i) => log(scale / b.scale[i])));
}

/** Deep in a neck the widths are lost in rounding, and the mass cannot be judged. */
function isResolved({ point, scale }: Mode): boolean {
  return scale.every((width, i) => width > RESOLUTION * Math.abs(point[i]));
}

function isNear(point: Vector, mode: Mode): boolean {
  return norm(point.map((x, i) => (x - mode.point[i]) / mode.scale[i])) < 1;
}

/** Whether U rises above both ends on the way from one mode to another, as no convex U does. */
function* hasBarrier(probe: Probe, from: Mode, to: Mode): Work<boolean> {
  const higherEnd = Math.max(0, yield* potentialRise(probe, from.point, to.point));
  for (const share of [0.5, 0.25, 0.75]) {
    const between = plus(scaled(1 - share, from.point), share, to.point);
    if (!((yield* potentialRise(probe, from.point, between)) < higherEnd + BARRIER)) return true;
  }
  return false;
}

class ModeSearch {
  private modes: Mode[] = [];
  readonly strays: Mode[] = [];
  /** The start of a descent to a neck, a spike or a wall, where no width could be measured. Only chains can tell more. */
  private unresolved?: Mode;
  /** Why the first descent that failed did. */
  private failure?: LangevinError;
  private readonly signs: Vector[];
  /** The error of the diagonal approximation grows with the dimension. */
  private readonly negligible: number;
  private isChecked = false;
  /** The gradients after which a descent begins no further stage. */
  allowance = Infinity;

  constructor(private readonly probe: Probe) {
    this.signs = probe.normals(3).map((normals) => normals.map(Math.sign));
    this.negligible = NEGLIGIBLE_MASS + probe.dimension / 2;
  }

  /** Descends from `start`, and notes the heaviest place on the way if it is new. */
  *send(start: Vector, guess: Vector, checksGradient = false): Work<void> {
    const { probe } = this;
    const last = probe.gradients + this.allowance;
    const gradient = probe.gradient(start);
    if (!gradient) return void (this.failure ??= probe.failure);
    let site: Site = { point: start, gradient };
    let scale = yield* equilibrate(probe, site, guess, this.signs);
    if (checksGradient && !this.isChecked) yield* checkGradient(probe, start, scale);
    this.isChecked ||= checksGradient;

    const first: Mode = { point: start, scale, logMass: 0 };
    let best = first;
    for (const iterations of STAGES) {
      const descent = yield* descend(probe, site, scale, iterations, 1e-3);
      if (descent.outcome === "runaway") return void this.strays.push(first);
      site = descent;
      if (this.modes.some((mode) => isNear(site.point, mode))) return;
      if (probe.gradients > last && !(yield* this.isLow(site.point))) return;
      scale = yield* equilibrate(probe, site, scale, this.signs);
      const here = { point: site.point, scale, logMass: 0 };
      // U has fallen, so only a place that is much narrower can be lighter.
      const mayBeLighter =
        !probe.traits.isLogConcave && logVolumeRatio(best, here) > CLEARLY_LIGHTER;
      const loss = mayBeLighter ? yield* logMassRatio(probe, best, here) : 0;
      if (loss <= CLEARLY_LIGHTER && isResolved(here)) best = here;
      if (!(loss <= this.negligible)) break;
      if (descent.outcome === "converged" && norm(times(site.gradient, scale)) < 0.1) break;
    }
    if (!isResolved(best) || this.isSpike(best))
      return void (this.unresolved ??= { ...first, scale: guess });
    const flat = best.scale.findIndex((value) => value > FLAT_SCALE);
    if (flat < 0) return void this.modes.push(best);
    this.failure ??= improperError(
      probe,
      `The density is flat in coordinate ${nameCoordinate(probe, flat)}.`,
    );
  }

  /**
   * Whether the density is high only within rounding of the point, as where a mixture's component
   * has closed in on tied data. Its widths are then those of the density around it.
   */
  private isSpike({ point, scale }: Mode): boolean {
    const { probe, signs } = this;
    if (!probe.traits.isUsers || !probe.traits.hasLogDensity) return false;
    const moved = point.map((x, i) => x + signs[0][i] * RESOLUTION * (Math.abs(x) + scale[i]));
    const rise = probe.potential(moved) - probe.potential(point);
    return rise > NEGLIGIBLE_MASS && rise < Infinity;
  }

  /** Whether the density there is near that of the first mode, so that a descent may go on regardless. */
  private *isLow(point: Vector): Work<boolean> {
    const [first] = this.modes;
    return !first || (yield* potentialRise(this.probe, first.point, point)) < this.negligible;
  }

  /** Sends two descents, either side of `centre`. A bounded coordinate is kept off its bounds. */
  *sendPair(centre: Vector, radius: Vector, guess: Vector, scatter = 0.5): Work<void> {
    const { bounds } = this.probe.traits;
    const offset = this.probe.normals(1)[0].map((g, i) => {
      const reach = radius[i] * (Math.sign(g) * (1 - scatter) + clamp(g, -1, 1) * scatter);
      const isBounded = bounds.some((side) => Number.isFinite(side[i]));
      return isBounded ? clamp(reach, -FARTHEST_BOUNDED, FARTHEST_BOUNDED) : reach;
    });
    for (const side of [1, -1]) yield* this.send(plus(centre, side, offset), guess, true);
  }

  /** The modes, best first, without those that hold no mass to speak of. */
  *ranked(): Work<Mode[]> {
    const { probe, modes, strays } = this;
    if (modes.length === 0) {
      const start = strays[0] ?? this.unresolved;
      if (!start) throw this.failure;
      return [{ ...start, scale: start.scale.map((value) => Math.min(value, 1)) }];
    }
    let best = modes[0];
    for (const mode of modes) {
      if (mode !== best && (yield* logMassRatio(probe, mode, best)) > 0) best = mode;
    }
    for (const mode of modes)
      mode.logMass = mode === best ? 0 : yield* logMassRatio(probe, mode, best);
    return modes
      .filter(({ logMass }) => logMass > -this.negligible)
      .sort((a, b) => b.logMass - a.logMass);
  }

  /** The same with a barrier between each two, up to one more than can have chains. The rest go. */
  *separate(): Work<Mode[]> {
    const kept: Mode[] = [];
    for (const mode of yield* this.ranked()) {
      let isNew = kept.length <= MOST_CHAINS;
      for (const other of kept) isNew &&= yield* hasBarrier(this.probe, other, mode);
      if (isNew) kept.push(mode);
    }
    this.modes = [...kept];
    return kept;
  }
}

/** Where there are two modes there may be many. Sends descents until they find no more, or too many. */
function* exhaust(
  search: ModeSearch,
  initial: Vector,
  known: Mode[],
): Work<Omit<Search, "strays">> {
  const ones = initial.map(() => 1);
  let [modes, most] = [known, known.length];
  for (let pair = 0, left = FRUITLESS_PAIRS; left-- > 0 && most <= MOST_CHAINS; pair++) {
    const [own, other] = [0, 1].map((n) => modes[((pair >> 1) + n) % modes.length]);
    const reach = own.point.map((x, i) => Math.abs(x - other.point[i]) + FAR[0] * own.scale[i]);
    if (pair % 2) yield* search.sendPair(own.point, reach, own.scale, 1);
    else yield* search.sendPair(initial, scaled(NEAR[1], ones), ones, 1);
    modes = yield* search.separate();
    if (modes.length > most) [most, left] = [modes.length, FRUITLESS_PAIRS];
  }
  return { modes: modes.slice(0, MOST_CHAINS), isComplete: most <= MOST_CHAINS };
}

/**
 * In the loaded transform, from `initial`. Our own densities have no modes that are far away. Nor is it
 * safe to look far in a hierarchy: where a group's width is below rounding, its density seems flat.
 * A descent also goes from each of the `others`.
 */
function* searchModes(
  probe: Probe,
  initial: Vector,
  hasGroups: boolean,
  others: Vector[],
): Work<Search> {
  const { traits, dimension } = probe;
  const search = new ModeSearch(probe);
  const ones = new Float64Array(dimension).fill(1);
  const before = probe.gradients;
  yield* search.send(initial, ones);
  if (traits.isLogConcave) return { modes: yield* search.ranked(), strays: [] };

  const isThorough = traits.isUsers && dimension <= LARGE_DIMENSION;
  for (const radius of isThorough ? NEAR : [1])
    yield* search.sendPair(initial, scaled(radius, ones), ones);
  // Far descents may run off along an overflow, so only the near ones count.
  const strays = search.strays.slice(0, 2).map(({ point }) => point);
  const [{ point, scale }] = yield* search.ranked();
  const isTame = isThorough && strays.length === 0;
  const looksFar = isTame && !hasGroups;
  // From far out a descent may crawl down a cliff for long, and end no better than the near ones.
  search.allowance = FAR_ALLOWANCE + (probe.gradients - before) / (1 + 2 * NEAR.length);
  for (const radius of looksFar ? FAR : []) {
    yield* search.sendPair(point, scaled(radius, scale), scale);
    // A wide mode has had such distances covered by the line above.
    if (largest(scale) < FAR[0]) yield* search.sendPair(point, scaled(3 * radius, ones), scale);
  }
  for (const radius of looksFar && dimension <= FEW_DIMENSIONS ? LADDER : [])
    yield* search.sendPair(point, scaled(radius, scale), scale, 0);
  search.allowance = Infinity;
  for (const start of others) yield* search.send(start, ones);
  const isMapped = isTame && hasGroups && probe.plan.latent !== undefined;
  for (const start of isMapped ? yield* beyondRidges(probe, point) : [])
    yield* search.send(start, scale);
  const modes = yield* search.separate();
  const mayJumpModes =
    (looksFar || isMapped || others.length > 0) &&
    traits.hasLogDensity &&
    dimension <= FITTED_DIMENSION;
  if (mayJumpModes && modes.length > 1)
    return { ...(yield* exhaust(search, initial, modes)), strays };
  return { modes: modes.slice(0, MOST_CHAINS), strays };
}

export function* findModes(
  probe: Probe,
  initial: Vector,
  hasGroups: boolean,
  others: Vector[] = [],
): Work<Search> {
  const before = probe.gradients;
  const search = yield* searchModes(probe, initial, hasGroups, others);
  const modes = yield* withoutLight(probe, search.modes);
  const count = modes.length;
  probe.decide("starts", count > 1 ? `${count} places with barriers between them` : "one mode", {
    "gradients of the search": probe.gradients - before,
    "log mass of the second": modes[1]?.logMass,
    "modes too light to matter": search.modes.length - count || undefined,
  });
  return { ...search, modes };
}
