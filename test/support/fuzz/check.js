// Holds a generated program's compiled density and values to the reference evaluator, and its
// gradient to differences.

import { compile } from "../../../src/stan/compile.ts";
import { referenceOf } from "../../../src/stan/reference.ts";
import { probeModel } from "../probe.js";
import { REPORTED } from "./generate.js";
import { Run } from "./rounding.js";

/** How many of the bounds on rounding a value may be off. */
const SLACK = 16;

function agrees(found, { value, error, noise }) {
  if (!Number.isFinite(value) || !Number.isFinite(found)) return Object.is(found, value);
  return !(Math.abs(found - value) > SLACK * Math.max(error, noise));
}

/** A slope by differences and its tolerance, or nothing where the density is not smooth enough for them. */
function differences(program, point, place, centre, error) {
  const step = 1e-5 * Math.min(1, Math.abs(point[place]) || 1) + 2 ** -40 * Math.abs(point[place]);
  const sides = [-2, -1, 1, 2].map((k) => {
    const run = new Run(point.with(place, point[place] + k * step), false);
    const density = run.logDensity(program);
    return run.path === centre.path && !run.isInDoubt ? density : { value: NaN };
  });
  const [a, b, c, d] = sides.map(({ value }) => value);
  const [wide, near] = [(d - a) / (4 * step), (c - b) / (2 * step)];
  const bend = Math.abs(a + d - b - c) / step;
  const rounding = (SLACK * (error + 2 ** -50 * Math.max(Math.abs(a), Math.abs(d)))) / step;
  const tolerance = 1e-6 * Math.abs(near) + 4 * Math.abs(wide - near) + rounding;
  const isSharp = tolerance + bend < 1e-2 * Math.max(1, Math.abs(near));
  return isSharp ? { slope: near, tolerance: tolerance + 1e-9 } : undefined;
}

function checkGradient(program, point, run, { error }, gradient, counts) {
  // A chain of slopes that leaves the range of doubles does so in any reverse mode.
  if (run.slopes.most > 1e290) return undefined;
  const truths = point.map((_, place) => differences(program, point, place, run, error));
  if (truths.includes(undefined) && gradient.some(Number.isNaN)) return undefined;
  for (const [place, truth] of truths.entries()) {
    if (!truth) continue;
    counts.slopes++;
    if (!(Math.abs(gradient[place] - truth.slope) <= truth.tolerance))
      return `slope ${place} is ${gradient[place]}, and ${truth.slope} by differences`;
  }
}

function compiledOrZero(program, options) {
  try {
    return probeModel(compile(program, {}, options));
  } catch (error) {
    if (error.code !== "invalid-data") throw error;
    return { refusal: error.message, at: () => ({ logDensity: -Infinity }) };
  }
}

function checkPoint(program, compiled, reference, point, counts) {
  const run = new Run(point);
  const bounded = run.logDensity(program);
  if (run.isInDoubt) return void counts.doubtful++;
  const truth = reference(point);
  if (!agrees(truth.logDensity, bounded))
    return `the reference is ${truth.logDensity}, for ${bounded.value}`;
  const { logDensity, gradient } = compiled.at(point);
  // A gradient that is not finite is reported as a density of NaN.
  const found = Number.isNaN(logDensity) ? compiled.logDensityAt(point) : logDensity;
  if (!agrees(found, { ...bounded, value: truth.logDensity }))
    return `the density is ${found}, for ${truth.logDensity} ± ${bounded.error} ${compiled.refusal ?? ""}`;
  if (found === -Infinity) return void counts.zeros++;
  counts.densities++;
  const fault = checkGradient(program, point, run, bounded, gradient, counts);
  if (fault) return fault;
  if (!run.completes(program.generate) || run.isInDoubt) return undefined;
  const values = compiled.valuesAt(point);
  for (const name of REPORTED.filter((each) => each in values)) {
    counts.values++;
    const [own, expected] = [run.variables[name], truth.values.get(name)];
    if (!agrees(expected, own)) return `the reference's ${name} is ${expected}, for ${own.value}`;
    if (!agrees(values[name], { ...own, value: expected }))
      return `${name} is ${values[name]}, for ${expected}`;
  }
}

export function newCounts() {
  return { densities: 0, zeros: 0, slopes: 0, values: 0, doubtful: 0 };
}

/** The first fault in words, if there is one. `compiledFrom` is the same program, as stanc3 read it. */
export function faultOf({ program, points }, counts, compiledFrom = program) {
  const compiled = compiledOrZero(compiledFrom);
  const reference = referenceOf(compiledFrom, {});
  for (const point of points) {
    const fault = checkPoint(program, compiled, reference, point, counts);
    if (fault) return `At ${JSON.stringify(point)}, ${fault}`;
  }
}
