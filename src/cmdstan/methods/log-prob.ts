// method=log_prob: the log density and its gradient on the unconstrained scale, at given points.

import { probeOf } from "../../approximate/start.js";
import { invalid, isList, list, numbers } from "../../base/check.js";
import { scaled, type Vector } from "../../math/vector.js";
import { print, printWarnings } from "../console.js";
import { readVariables, type Job } from "../job.js";
import { Table, writeOutput } from "../output.js";

async function readUnconstrained(path: string, dimension: number): Promise<Vector[]> {
  const { params_r: given } = (await readVariables(path, [])) as { params_r?: unknown };
  const name = `params_r in ${path}`;
  const items = Array.from(typeof given === "number" ? [given] : list(name, given));
  const rows = isList(items[0]) ? items : [items];
  return rows.map((row) => Float64Array.from(numbers(name, row, dimension)));
}

/** `L[2] (free parameter 3)` gives `g_L.2.3`. */
function labelOf(coordinate: string): string {
  const parts = coordinate.replaceAll(".", ":").replace(/[[,]| \(free parameter /g, ".");
  return `g_${parts.replace(/[\])]/g, "")}`;
}

export async function logProb(job: Job): Promise<void> {
  const { args, id } = job;
  const [free, constrained] = [args.text("unconstrained_params"), args.text("constrained_params")];
  if (!free === !constrained)
    invalid("log_prob needs either unconstrained_params or constrained_params.");
  const hasJacobian = args.flag("jacobian", true);
  const model = await job.compileDensity(hasJacobian);
  const points = await (free
    ? readUnconstrained(free, model.dimension)
    : job.readPoints(constrained!));
  const probe = probeOf(model, job.seed);
  const table = new Table(["lp__", ...model.program!.coordinates.map(labelOf)], [], job.digits);
  let failures = 0;
  function* parts() {
    yield job.preamble(id, { jacobian: +hasJacobian }) + table.header;
    for (const point of points) {
      const found = probe.potentialAndGradient(point);
      if (!found) failures++;
      const gradient = scaled(found ? -1 : NaN, found?.gradient ?? point);
      yield table.line([-(found?.potential ?? probe.potential(point)), ...gradient], []);
    }
  }
  writeOutput(job.outputOf(id), parts());
  printWarnings("log_prob", job.warningsOf(model));
  if (failures > 0)
    print(`Warning: The log density or its gradient is not finite at ${failures} of the points.`);
}
