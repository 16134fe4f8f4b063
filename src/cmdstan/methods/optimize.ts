// method=optimize: the mode that L-BFGS reaches from the start.

import { optimize as descend, type Optimum } from "../../approximate/optimum.js";
import { probeOf } from "../../approximate/start.js";
import { chooseQuantities } from "../../models/quantities.js";
import { finishSync } from "../../base/work.js";
import { print, printWarnings } from "../console.js";
import type { Job } from "../job.js";
import { writeValues } from "./values.js";

/** The clients go by the words before the colon. As in CmdStan, the last point is written either way. */
const ENDINGS: Record<Optimum["outcome"], string> = {
  converged: "normally: the gradient is zero to within rounding.",
  unfinished: "normally: it reached iter, and may not be at a mode. Raise iter.",
  kink: "normally: no step helps, but the gradient is not zero, as at a kink. It may not be at a mode.",
  edge: "with error: the density rises towards a place where it is zero or not finite, so it has no mode there.",
  runaway: "with error: the density rises without end. Add a prior or bounds.",
};

export async function optimize(job: Job): Promise<void> {
  const { args, id } = job;
  const [hasJacobian, savesAll] = ["jacobian", "save_iterations"].map((key) =>
    args.flag(key, false),
  );
  const iter = args.integer("iter", 2000, 1, 2 ** 31);
  const model = await job.compileDensity(hasJacobian);
  const quantities = chooseQuantities(model)!;
  const path = [await job.start(model, id)];
  const probe = probeOf(model, job.seedOf(id));
  const onStep = savesAll ? path.push.bind(path) : undefined;
  const { point, iterations, outcome } = finishSync(descend(probe, path[0], iter, onStep));
  const rows = (savesAll ? path : [point]).map((each) => ({
    leading: [-probe.potential(each)],
    point: each,
  }));
  const settings = { algorithm: "lbfgs", jacobian: +hasJacobian, iter, save_iterations: +savesAll };
  const warnings = writeValues(job, id, quantities, { settings, leading: ["lp__"], rows });
  printWarnings("optimize", [...job.warningsOf(model), ...warnings]);
  print(`After ${iterations} iterations the log density is ${rows.at(-1)!.leading[0]}.`);
  print(`Optimization terminated ${ENDINGS[outcome]}`);
  if (ENDINGS[outcome].startsWith("with error")) process.exitCode = 1;
}
