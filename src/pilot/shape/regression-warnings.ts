// Where a regression's answer owes more to the prior than to the data.

import { describe } from "../../base/check.js";
import type { Warning } from "../../base/errors.js";
import { dot, largest, norm, plus, type Vector } from "../../math/vector.js";
import { columnSpreads, scaledPrior } from "../../models/logistic-prior.js";
import { rowsOf, type Rows } from "../../models/logistic-rows.js";
import type { Model } from "../../models/model.js";
import type { Work } from "../../base/work.js";
import { spreads, toModel, type Preconditioner } from "../probe/preconditioner.js";
import { laplacePreconditioner, polish } from "./laplace.js";
import type { Probe } from "../probe/probe.js";
import { MOST_NAMED } from "../probe/names.js";

/** A move of less than this many posterior sds is not worth a warning. */
const NOTABLE_MOVE = 0.5;
/** A prior with this many times the scaled prior's precision may hide the likelihood's shape. */
const NARROW_PRECISION = 4;
/** Past a maximum the slope returns in full. Where there is none, it stays under this share. */
const FLAT_SLOPE = 0.1;
const REMEDY =
  "check that the prior is one you believe, or set it with --prior-sd (prior: { sd }).";

interface Maximum {
  /** Where the search for the likelihood's maximum ended. */
  point: Vector;
  /** If the maximum is at infinity, how far each coefficient was still moving, in its sds. */
  drift?: Vector;
}

function hasIntercept({ values, columns }: Rows): boolean {
  for (let at = 0; at < values.length; at += columns) if (values[at] !== 1) return false;
  return true;
}

function withPrior(model: Model, factor: number[]): Model {
  return { ...model, data: [model.data[0], model.data[1], factor] };
}

/** The diagonal of BᵀB. */
function precisions(factor: number[], dimension: number): Vector {
  const sums = new Float64Array(dimension);
  factor.forEach((value, at) => (sums[at % dimension] += value * value));
  return sums;
}

/** A preconditioner that suits the likelihood: the posterior's own, unless a narrow prior shapes that. */
function* likelihoodPreconditioner(
  probe: Probe,
  rows: Rows,
  preconditioner: Preconditioner,
): Work<Preconditioner> {
  const { model, dimension } = probe;
  const weak = scaledPrior(columnSpreads(rows), hasIntercept(rows)).flatMap((row) => [...row]);
  const [given, usual] = [model.data[2], weak].map((factor) => precisions(factor, dimension));
  const isNarrow = given.some((precision, j) => precision > NARROW_PRECISION * usual[j]);
  return isNarrow
    ? yield* laplacePreconditioner(probe, { preconditioner }, withPrior(model, weak))
    : preconditioner;
}

/**
 * Maximises the likelihood without the prior, loosely and then tightly. If the second search still
 * travels far, and the way on is flat, the maximum is at infinity.
 */
function* maximise(probe: Probe, preconditioner: Preconditioner): Work<Maximum> {
  probe.loadTransform({ preconditioner }, withPrior(probe.model, []));
  const loose = yield* polish(probe, new Float64Array(probe.dimension), 1e-3);
  const tight = yield* polish(probe, loose, 1e-7);
  const point = toModel(preconditioner, tight);
  const travel = plus(tight, -1, loose);
  if (norm(travel) < NOTABLE_MOVE) return { point };
  const [before, beyond] = [loose, plus(tight, 1, travel)].map((z) => probe.gradient(z));
  if (before && beyond && dot(beyond, travel) > -FLAT_SLOPE * dot(before, travel)) return { point };
  const sd = spreads(preconditioner);
  const drift = plus(point, -1, toModel(preconditioner, loose)).map(
    (gap, j) => Math.abs(gap) / sd[j],
  );
  return { point, drift };
}

function separation(cause: string): Warning {
  const message = `${cause}: the prior decides the scale. The estimate is right for this prior; `;
  return { code: "separation", message: message + REMEDY };
}

/** The response of every observation, if they all have the same. */
function soleResponse({ successes, trials }: Rows): number | undefined {
  return [0, 1].find((y) => successes.every((count, i) => count === y * (trials?.[i] ?? 1)));
}

/** Compares the posterior's mode with the likelihood's, in the effects that the data settle. */
function halvedEffects(
  names: string[],
  first: number,
  preconditioner: Preconditioner,
  best: Maximum,
): Warning[] {
  const { centre } = preconditioner;
  const sd = spreads(preconditioner);
  const halved = names.flatMap((name, j) => {
    const free = best.point[j];
    const isSettled = !best.drift || best.drift[j] < 0.01 * largest(best.drift);
    const isHalved = centre[j] / free < 0.5 && Math.abs(free - centre[j]) > NOTABLE_MOVE * sd[j];
    if (j < first || !isSettled || !isHalved) return [];
    const [from, to] = [free, centre[j]].map((value) => Number(value.toPrecision(2)));
    return { text: `${describe(name)} (from ${from} to ${to})`, move: (free - centre[j]) / sd[j] };
  });
  if (halved.length === 0) return [];
  const named = halved.sort((a, b) => Math.abs(b.move) - Math.abs(a.move)).slice(0, MOST_NAMED);
  const more = halved.length > MOST_NAMED ? ` and ${halved.length - MOST_NAMED} more` : "";
  const message =
    `The prior has more than halved the effect of ${named.map(({ text }) => text).join(", ")}` +
    `${more}, against what the data alone give. The estimate is right for this prior; ${REMEDY}`;
  return [{ code: "strong-prior", message }];
}

/** `preconditioner` is the posterior's, at its mode. The probe is left with another density loaded. */
export function* regressionWarnings(probe: Probe, preconditioner: Preconditioner): Work<Warning[]> {
  const { names } = probe.model;
  if (!probe.traits.isRegression) return [];
  const rows = rowsOf(probe.model);
  const sole = soleResponse(rows);
  if (sole !== undefined) {
    return [separation(`Every response is ${sole}, so the data cannot say how rare the other is`)];
  }
  const best = yield* maximise(probe, yield* likelihoodPreconditioner(probe, rows, preconditioner));
  const halved = halvedEffects(names, Number(hasIntercept(rows)), preconditioner, best);
  if (!best.drift) return halved;
  const name = describe(names[best.drift.indexOf(largest(best.drift))]);
  const cause =
    "The covariates separate some or all of the responses perfectly, so the data cannot say how " +
    `large the coefficient of ${name} is, among others perhaps`;
  return [separation(cause), ...halved];
}
