// Fits the numbers of a program's joint change of variables, on the way down to the mass.
//
// With the right numbers the latent u are standard normal, whatever the other parameters are. So fits
// alternate with short descents, and each fit moves u to 0, which is a step of Newton's method.

import type { Work } from "../../base/work.js";
import { dot, plus, scaled, times, type Vector } from "../../math/vector.js";
import type { Latent } from "../../models/latent.js";
import type { Probe } from "../probe/probe.js";
import { plain } from "../probe/transform.js";
import { descend, equilibrate, type Site } from "./descent.js";

/** Of points, for a fit. */
const PAIRS = 8;
const MOST_ROUNDS = 8;
/** Of a descent, and the halvings of a fit that overshoots. */
const ITERATIONS = 20;

export interface Settled extends Site {
  latent: Latent;
}

function load(probe: Probe, numbers: Vector): Latent {
  const latent = { ...probe.model.program!.latent!.map, numbers: plain(numbers) };
  const none = new Float64Array(0);
  probe.loadTransform({ rescaling: { precisions: none, pulls: none, latent } });
  return latent;
}

/** From `from`, which is loaded, towards the fit about it: as far as the slope in u stays moderate. */
function* refit(probe: Probe, from: Settled, isLatent: Vector): Work<Settled> {
  const moves = probe.normals(PAIRS).map((normals) => times(normals, isLatent));
  const fitted = yield* probe.fitLatent(
    moves.map((move) => [plus(from.point, 1, move), plus(from.point, -1, move)]),
  );
  const before = Float64Array.from(from.latent.numbers);
  const slopeOf = (gradient: Vector): number => dot(times(gradient, isLatent), gradient);
  const steepest = Math.max(slopeOf(from.gradient), dot(isLatent, isLatent));
  for (let halvings = 0, share = 1; halvings < ITERATIONS; halvings++, share /= 2) {
    const numbers = plus(scaled(1 - share, before), share, fitted);
    if (!numbers.every(Number.isFinite)) break;
    const latent = load(probe, numbers);
    const point = plus(from.point, -share, times(from.point, isLatent));
    const gradient = probe.gradient(point);
    if (gradient && slopeOf(gradient) <= steepest) return { latent, point, gradient };
  }
  return { ...from, latent: load(probe, before) };
}

/** Leaves the map loaded. Null if it gives no finite density to start from. */
export function* settleLatent(
  probe: Probe,
  firstPoint: (probe: Probe) => Work<Vector>,
): Work<Settled | null> {
  const isLatent = new Float64Array(probe.dimension);
  for (const i of probe.model.program!.latent!.coordinates) isLatent[i] = 1;
  probe.loadTransform();
  const latent = load(probe, yield* probe.fitLatent([]));
  const point = yield* firstPoint(probe);
  const gradient = probe.gradient(point);
  if (!gradient) return null;
  let site: Settled = { latent, point, gradient };
  if (latent.numbers.length === 0) return site;
  const signs = probe.normals(2).map((normals) => normals.map(Math.sign));
  let scale: Vector = point.map(() => 1);
  for (let round = 0; round < MOST_ROUNDS; round++) {
    scale = yield* equilibrate(probe, site, scale, signs);
    // Under the first numbers, which know nothing of the data, the scales would only go astray.
    const moving = round === 0 ? times(scale, isLatent) : scale;
    const end = yield* descend(probe, site, moving, ITERATIONS, 0.1);
    const isStill = end.point.every((x, i) => Math.abs(x - site.point[i]) < scale[i] / 2);
    site = yield* refit(probe, { ...end, latent: site.latent }, isLatent);
    if (round > 1 && isStill) break;
  }
  return site;
}
