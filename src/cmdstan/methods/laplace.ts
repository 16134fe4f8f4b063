// method=laplace: draws from the Gaussian at a given mode, on the unconstrained scale.

import { laplaceAt } from "../../approximate/laplace.js";
import { invalid } from "../../base/check.js";
import { LIMITS } from "../../base/limits.js";
import { chooseQuantities } from "../../models/quantities.js";
import { finishSync } from "../../base/work.js";
import { print, printWarnings } from "../console.js";
import type { Job } from "../job.js";
import { writeValues } from "./values.js";

/** A point whose slope is steeper than this, in units of the density's widths, is no mode. */
const STEEPEST = 0.1;

export async function laplace(job: Job): Promise<void> {
  const { args, id } = job;
  const path =
    args.text("mode") ?? invalid("laplace needs a mode, such as the file that optimize writes.");
  const hasJacobian = args.flag("jacobian", true);
  const draws = args.integer("draws", 1000, 1, LIMITS.draws);
  const model = await job.compileDensity(hasJacobian);
  const mode = (await job.readPoints(path)).at(-1)!;
  const gaussian = finishSync(laplaceAt(model, mode, job.seedOf(id)));
  if (gaussian.slope > STEEPEST) {
    print(
      "Warning: The gradient is not zero at the given mode, so the Gaussian is off centre. Optimise " +
        "with the same data and the same jacobian.",
    );
  }
  function* rows() {
    for (const row of gaussian.rows(draws))
      yield { leading: row.subarray(0, 2), point: row.subarray(2) };
  }
  const settings = { jacobian: +hasJacobian, draws };
  const contents = { settings, leading: ["log_p__", "log_q__"], rows: rows() };
  const warnings = writeValues(job, id, chooseQuantities(model)!, contents);
  printWarnings("laplace", [...job.warningsOf(model), ...warnings]);
}
