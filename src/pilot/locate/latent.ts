// Fits the numbers of a program's joint change of variables, on the way down to the mass.
//
// With the right numbers the latent u are standard normal, whatever the other parameters are. So fits
// alternate with short descents, and each fit moves u to 0, which is a step of Newton's method.

import type { Work } from "../../base/work.js";
import { dot, plus, scaled, times, type Vector } from "../../math/vector.js";
import type { Latent, LatentProgram } from "../../models/latent.js";
import { inWasm } from "../../wasm/kernels.js";
import { flatRecord } from "../../wasm/records.js";
import type { Probe } from "../probe/probe.js";
import { plain } from "../probe/transform.js";
import { descend, equilibrate, type Site } from "./descent.js";
import { ITERATIONS } from "./groups.js";

/** Of points, for a fit. */
const PAIRS = 8;
const MOST_FITS = 24;
/** The other parameters wait for the latent values to reach their mode, but no more fits than this. */
const LONGEST_WAIT = 5;

export interface Settled extends Site {
  latent: Latent;
}

/** The map's numbers, from the rows' sums and the θ of a point. */
function numbersOf({ fit, slots }: LatentProgram, sums: Vector, point: Vector): Vector {
  let fitted = sums;
  if (fit.complement) {
    const { tape, count } = fit.complement;
    const operands = [flatRecord(tape), point, sums];
    const sizes = [point.length, sums.length, count];
    fitted = inWasm("unitResponses", sums.length + count * tape[0][2], operands, ...sizes);
  }
  const { sources, factors } = slots;
  return inWasm("fillSlots", sources.length, [fitted, sources, factors], sources.length);
}

function load(probe: Probe, latent: Latent): Latent {
  probe.loadTransform({ latent });
  return latent;
}

/** Each of two layers moves with the other held, whose own moves would drown its curvature. */
function pairsAbout(from: Vector, move: Vector, { outer }: LatentProgram): [Vector, Vector][] {
  const ends = (each: Vector): [Vector, Vector] => [plus(from, 1, each), plus(from, -1, each)];
  if (!outer) return [ends(move)];
  const turned = move.slice();
  for (const i of outer) turned[i] = -move[i];
  return ends(move).flatMap((end) => ends(turned).map((other): [Vector, Vector] => [end, other]));
}

/**
 * Fits about a point of the loaded transform, either way along each move. Where the step would
 * overshoot, every effect gets more curvature, as in Levenberg's method: as much as lowers U most.
 */
function* refit(
  probe: Probe,
  from: Vector,
  moves: Vector[],
  isLatent: Vector,
): Work<Settled | null> {
  const program = probe.model.program!.latent!;
  // A draw lies about half this far above the mode.
  let ceiling = probe.modelPotential(from) + dot(isLatent, isLatent);
  const [fitted, damping] = yield* probe.fitLatent(
    moves.flatMap((move) => pairsAbout(from, move, program)),
  );
  const point = plus(from, -1, times(from, isLatent));
  let best: Settled | null = null;
  // Without moves there is no curvature but the damping.
  for (let trial = moves.length > 1 ? 0 : 1; trial < ITERATIONS; trial++) {
    const numbers = numbersOf(program, plus(fitted, trial && 4 ** (trial - 1), damping), point);
    if (!numbers.every(Number.isFinite)) break;
    const latent = load(probe, { ...program.map, numbers: plain(numbers) });
    const potential = probe.modelPotential(point);
    const gradient = potential < ceiling && probe.gradient(point);
    if (gradient) [best, ceiling] = [{ latent, point, gradient }, potential - 1];
    if (best && (trial === 0 || !gradient)) break;
    yield;
  }
  if (best && probe.plan.latent !== best.latent) probe.loadTransform({ latent: best.latent });
  return best;
}

/** Whether the gradient at most draws of u is nearer to a standard normal's than 0 is. */
function isStandardised(probe: Probe, { point }: Site, isLatent: Vector): boolean {
  const fitting = probe.normals(PAIRS).filter((normals) => {
    const u = times(normals, isLatent);
    const gradient = probe.gradient(plus(point, 1, u));
    const misfit = gradient && plus(times(gradient, isLatent), -1, u);
    return misfit && dot(misfit, misfit) < dot(isLatent, isLatent);
  });
  return 2 * fitting.length >= PAIRS;
}

/** With every effect near 0, which suits any link. Or else where they are, as within some walls. */
function* firstFit(probe: Probe, start: Vector, isLatent: Vector): Work<Settled | null> {
  for (const moves of [[], [scaled(0, start)]]) {
    probe.loadTransform();
    const site = yield* refit(probe, start, moves, isLatent);
    if (site) return site;
  }
  return null;
}

/** From a point of the model's own coordinates. Leaves the map loaded, or is null if it does not serve. */
export function* settleLatent(probe: Probe, start: Vector): Work<Settled | null> {
  const isLatent = new Float64Array(probe.dimension);
  for (const i of probe.model.program!.latent!.coordinates) isLatent[i] = 1;
  const first = yield* firstFit(probe, start, isLatent);
  const { hasBounds } = probe.model.program!.latent!;
  if (!first || (first.latent.numbers.length === 0 && !hasBounds)) return first;
  const signs = probe.normals(2).map((normals) => normals.map(Math.sign));
  let [site, scale]: [Settled, Vector] = [first, start.map(() => 1)];
  for (let fits = 0, waited = 0; fits < MOST_FITS; fits++) {
    const from = site;
    const slope = dot(times(from.gradient, isLatent), from.gradient);
    const descends = (fits > 0 && slope < dot(isLatent, isLatent)) || ++waited > LONGEST_WAIT;
    if (descends) [waited, scale] = [0, yield* equilibrate(probe, from, scale, signs)];
    const end = descends ? yield* descend(probe, from, scale, ITERATIONS, 0.1) : from;
    const moves = probe.normals(PAIRS).map((normals) => times(normals, isLatent));
    const refitted = yield* refit(probe, end.point, moves, isLatent);
    site = refitted ?? { ...end, latent: load(probe, from.latent) };
    const isStill = end.point.every(
      (x, i) => isLatent[i] || Math.abs(x - from.point[i]) < scale[i],
    );
    if (descends && isStill) break;
  }
  return isStandardised(probe, site, isLatent) ? site : null;
}
