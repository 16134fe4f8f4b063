// Looks for the density's modes, by descending from scattered points.

import { LangevinError } from "../errors.js";
import {
  accumulate,
  clamp,
  largest,
  norm,
  plus,
  scaled,
  sum,
  times,
  type Vector,
} from "../math/vector.js";
import { initialPoint } from "../models/custom.js";
import { traitsOf } from "../models/kinds.js";
import type { Work } from "../work.js";
import { descend, equilibrate, FLAT_SCALE, type Site } from "./descent.js";
import { checkGradient } from "./gradient-check.js";
import { potentialRise } from "./potential.js";
import type { Probe } from "./probe.js";

export interface Mode {
  point: Vector;
  scale: Vector;
  /** The log of a rough probability, relative to the best mode's. */
  logMass: number;
}

export const MOST_CHAINS = 8;
/** Above this dimension the search is shorter. */
export const LARGE_DIMENSION = 2000;

export function improperError(evidence: string): LangevinError {
  return new LangevinError(
    "improper-density",
    `${evidence} Either the density is improper (add a prior or bounds), or the gradient has the ` +
      "wrong sign: it must be the gradient of the log density, not of its negative.",
  );
}

/** The Laplace approximation, with a diagonal Hessian, of log(mass of a / mass of b). */
function* logMassRatio(probe: Probe, a: Mode, b: Mode): Work<number> {
  const logVolume = sum(a.scale.map((scale, i) => Math.log(scale / b.scale[i])));
  return logVolume - (yield* potentialRise(probe, b.point, a.point));
}

function isNear(a: Mode, b: Mode): boolean {
  return norm(a.point.map((x, i) => (x - b.point[i]) / b.scale[i])) < 1;
}

class Scouts {
  readonly modes: Mode[] = [];
  /** Why the first scout that failed did. */
  failure?: LangevinError;
  /** Set once a scout has found no bottom. */
  runaway?: LangevinError;
  private readonly signs: Vector[];
  private isChecked = false;

  constructor(private readonly probe: Probe) {
    this.signs = [0, 1, 2].map(() => probe.normals().map(Math.sign));
  }

  /** Descends from `start`, and notes the mode if it is new. */
  *send(start: Vector, guess: Vector, checksGradient = false): Work<void> {
    const { probe } = this;
    const gradient = probe.gradient(start);
    if (!gradient) return void (this.failure ??= probe.failure);
    let site: Site = { point: start, gradient };
    let scale = yield* equilibrate(probe, site, guess, this.signs);
    if (checksGradient && !this.isChecked) {
      yield* checkGradient(
        probe,
        start,
        scale.map((value) => Math.min(value, 1e6)),
      );
      this.isChecked = true;
    }

    const path: Mode[] = [{ point: start, scale, logMass: 0 }];
    const longest = probe.dimension > LARGE_DIMENSION ? 32 : 128;
    for (let iterations = 8; iterations <= longest; iterations *= 2) {
      const descent = yield* descend(probe, site, scale, iterations, 1e-3);
      if (descent.outcome === "runaway") {
        return void (this.runaway ??= improperError("The log density rises without end."));
      }
      site = descent;
      if (this.modes.some((mode) => isNear({ ...mode, point: site.point }, mode))) return;
      scale = yield* equilibrate(probe, site, scale, this.signs);
      path.push({ point: site.point, scale, logMass: 0 });
      if (descent.outcome === "converged" && norm(times(site.gradient, scale)) < 0.1) break;
    }
    const flat = scale.findIndex((value) => value > FLAT_SCALE);
    if (flat < 0) return void this.modes.push(yield* this.heaviest(path));
    const name = traitsOf(probe.model).coordinates[flat];
    this.failure ??= improperError(`The density is flat in coordinate ${name} (index ${flat}).`);
  }

  /** The end of a path, unless it has run down a funnel, where the density is high and narrow. */
  private *heaviest(path: Mode[]): Work<Mode> {
    let best = path.pop()!;
    if (traitsOf(this.probe.model).isLogConcave) return best;
    for (const earlier of path.reverse()) {
      if (!isNear(earlier, best) && (yield* logMassRatio(this.probe, earlier, best)) > 2) {
        best = earlier;
      }
    }
    return best;
  }

  /** Sends two scouts, either side of `centre`. A bounded coordinate is kept off its bounds. */
  *sendPair(centre: Vector, radius: Vector, guess: Vector): Work<void> {
    const { model } = this.probe;
    const { bounds } = traitsOf(model);
    const offset = this.probe.normals().map((g, i) => {
      const reach = radius[i] * (Math.sign(g) * 0.5 + clamp(g, -1, 1) / 2);
      return bounds.some((side) => Number.isFinite(side[i])) ? clamp(reach, -5, 5) : reach;
    });
    yield* this.send(plus(centre, 1, offset), guess, true);
    yield* this.send(accumulate(scaled(-1, offset), 1, centre), guess, true);
  }

  /** The modes, best first, without those that hold no mass to speak of. */
  *ranked(): Work<Mode[]> {
    if (this.modes.length === 0) throw this.runaway ?? this.failure;
    let best = this.modes[0];
    for (const mode of this.modes) {
      if (mode !== best && (yield* logMassRatio(this.probe, mode, best)) > 0) best = mode;
    }
    for (const mode of this.modes) {
      mode.logMass = mode === best ? 0 : yield* logMassRatio(this.probe, mode, best);
    }
    // The error of the diagonal approximation grows with the dimension.
    const floor = -15 - this.probe.dimension / 2;
    const kept = this.modes.filter(({ logMass }) => logMass > floor);
    return kept.sort((a, b) => b.logMass - a.logMass).slice(0, MOST_CHAINS);
  }
}

/** Whether U rises above both ends on the way from one mode to another, as no convex U does. */
export function* hasBarrier(probe: Probe, from: Mode, to: Mode): Work<boolean> {
  const higherEnd = Math.max(0, yield* potentialRise(probe, from.point, to.point));
  for (const share of [0.5, 0.25, 0.75]) {
    const between = plus(scaled(1 - share, from.point), share, to.point);
    if (!((yield* potentialRise(probe, from.point, between)) < higherEnd + 1)) return true;
  }
  return false;
}

export function* findModes(probe: Probe): Work<Mode[]> {
  const { model, dimension } = probe;
  probe.loadFrame();
  const scouts = new Scouts(probe);
  const initial = initialPoint(model);
  const ones = new Float64Array(dimension).fill(1);
  if (model.definition?.initial && !probe.gradient(initial)) throw probe.failure;
  yield* scouts.send(initial, ones);
  if (traitsOf(model).isLogConcave) return yield* scouts.ranked();

  const isLarge = dimension > LARGE_DIMENSION;
  for (const radius of isLarge ? [1] : [1, 2]) {
    yield* scouts.sendPair(initial, scaled(radius, ones), ones);
  }
  // Far scouts may meet overflow, but these were near. A mode beside them would be a false one.
  if (scouts.runaway) throw scouts.runaway;
  const [{ point, scale }] = yield* scouts.ranked();
  if (isLarge) return yield* scouts.ranked();
  for (const radius of [10, 100]) {
    yield* scouts.sendPair(point, scaled(radius, scale), scale);
    // A wide mode has had such distances covered by the line above.
    if (largest(scale) < 10) yield* scouts.sendPair(point, scaled(3 * radius, ones), scale);
  }
  return yield* scouts.ranked();
}
