// method=generate_quantities: a row of generated quantities for each draw of an earlier fit.

import { invalid } from "../../base/check.js";
import { printWarnings } from "../console.js";
import { readDraws, type Job } from "../job.js";
import { writeValues } from "./values.js";

export async function generate(job: Job): Promise<void> {
  const given =
    job.args.text("fitted_params") ?? invalid("generate_quantities needs fitted_params.");
  const { inputs, quantities } = (await job.parameters()).generated();
  for (const id of job.ids) {
    const draws = await readDraws(job.fileOf(given, id));
    const places = inputs.map(draws.placeOf);
    function* rows() {
      for (const row of draws.rows) yield { leading: [], point: places.map((place) => row[place]) };
    }
    const warnings = writeValues(job, id, quantities, { settings: {}, leading: [], rows: rows() });
    printWarnings("generate_quantities", [...job.built.warnings, ...warnings]);
  }
}
