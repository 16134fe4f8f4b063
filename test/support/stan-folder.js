// Holds Stan programs to Stan's own answers. A folder has, for each program, NAME.stan, NAME.json
// (which a program with no data may lack) and NAME.expected.json:
//
//   { "origin": "how the values were found",
//     "gradients": [{ "point": [unconstrained values], "gradient": [with the Jacobian] }],
//     "means": { "b[1]": { "mean": 0.31, "error": 0.002, "sd": 0.2 } } }
//
// "gradients" and "means" are each optional. "error" is the mean's Monte Carlo error, and "sd", which
// is optional too, the posterior's standard deviation.

import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { createDensity, estimate } from "../../src/index.ts";
import { stanModel } from "../../src/stan/index.ts";

/** The most that a gradient may be off, as a share of its norm, or of 1 if that is larger. */
export const GRADIENT_TOLERANCE = 1e-8;
/** The most that a mean may be off, in combined standard errors. */
export const MEAN_TOLERANCE = 4.5;
/** The largest standard error, in posterior deviations, so that no wrong mean hides in a wide one. */
export const LARGEST_ERROR = 0.1;
/** A constant, such as a correlation matrix's diagonal, has no error but this. */
const ROUNDING = 1e-9;

export function programNames(folder) {
  return readdirSync(folder)
    .filter((file) => file.endsWith(".stan"))
    .map((file) => file.slice(0, -".stan".length))
    .sort();
}

export function readProgram(folder, name) {
  const path = (ending) => join(folder, name + ending);
  const json = (ending) => JSON.parse(readFileSync(path(ending), "utf8"));
  return {
    code: readFileSync(path(".stan"), "utf8"),
    data: existsSync(path(".json")) ? json(".json") : {},
    expected: json(".expected.json"),
  };
}

/** The largest error of the gradient over the points, and each disagreement in words. */
export async function compareGradients({ code, data, expected }) {
  const density = createDensity(await stanModel(code, data));
  const gaps = expected.gradients.map(({ point, gradient }) => {
    const found = new Array(gradient.length);
    density.evaluate(point, found);
    const gap = Math.hypot(...gradient.map((entry, i) => entry - found[i]));
    return gap / Math.max(1, Math.hypot(...gradient));
  });
  const faults = gaps.flatMap((gap, i) =>
    gap <= GRADIENT_TOLERANCE
      ? []
      : [`the gradient at point ${i + 1} is off by ${gap} of its norm`],
  );
  return { worst: Math.max(...gaps), faults };
}

/** The largest error of a mean in combined standard errors, and each disagreement in words. */
export async function compareMeans({ code, data, expected }, options = { seed: 1 }) {
  const variables = Object.keys(expected.means);
  const result = await estimate(await stanModel(code, data, { variables }), options);
  const faults = [];
  const gaps = variables.map((name) => {
    const { mean, error = 0, sd } = expected.means[name];
    const place = result.names.indexOf(name);
    const [found, ownError] = [result.mean[place], result.standardError[place]];
    const gap = Math.abs(found - mean) / Math.hypot(error, ownError, ROUNDING);
    const ours = `${name} is ${found} ± ${ownError}`;
    if (!(gap <= MEAN_TOLERANCE)) faults.push(`${ours}, against ${mean} ± ${error}`);
    if (sd !== undefined && ownError > LARGEST_ERROR * sd + ROUNDING)
      faults.push(`${ours}, too wide for its sd of ${sd}`);
    return gap;
  });
  return { worst: Math.max(...gaps), faults };
}

/** Every comparison that the expected file allows, as one line. A failure is a disagreement. */
export async function checkProgram(folder, name) {
  const [notes, faults] = [[], []];
  const record = (comparison, describe) => {
    notes.push(describe(comparison.worst));
    faults.push(...comparison.faults);
  };
  try {
    const program = readProgram(folder, name);
    const { gradients = [], means = {} } = program.expected;
    if (gradients.length > 0)
      record(await compareGradients(program), (gap) => `gradients within ${gap.toExponential(1)}`);
    if (Object.keys(means).length > 0)
      record(
        await compareMeans(program),
        (gap) => `means within ${gap.toFixed(1)} standard errors`,
      );
    if (notes.length === 0) {
      await stanModel(program.code, program.data);
      notes.push("compiles, with nothing to compare");
    }
  } catch (error) {
    faults.push(error.message.replace(/\s+/g, " "));
  }
  const agrees = faults.length === 0;
  return {
    agrees,
    line: `${agrees ? "ok  " : "FAIL"} ${name}: ${[...notes, ...faults].join("; ")}`,
  };
}
