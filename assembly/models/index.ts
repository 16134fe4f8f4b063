// The list of models. A model's record starts with its number here.

import { Fault } from "../fault";
import { Plan } from "../plan";
import { RecordReader } from "../record";
import { Tape } from "../tape/tape";
import { DoubleWell } from "./double-well";
import { Gaussian } from "./gaussian";
import { GinzburgLandau } from "./ginzburg-landau";
import { HostModel } from "./host-model";
import { Logistic } from "./logistic";
import { LowRank } from "./low-rank";
import { Model } from "./model";
import { Preconditioner } from "./preconditioner";
import { Rescaled } from "./rescaled";
import { TapeModel } from "./tape-model";
import { Target } from "./target";
import { Warped } from "./warped";

export function createModel(record: usize, plan: Plan, map: Preconditioner, fault: Fault): Model {
  const dimension = plan.dimension;
  const data = new RecordReader(record);
  const kind = data.integer();
  if (kind == 1) return new Gaussian(dimension, data);
  if (kind == 2) return new DoubleWell(dimension);
  if (kind == 3) return new GinzburgLandau(dimension, data);
  if (kind == 4) return new Logistic(dimension, data, map);
  if (kind == 5) return new TapeModel(dimension, data, fault);
  if (kind != 0) unreachable();
  return new HostModel(dimension, data, fault);
}

/** `earlier` is the tape that the plan before this one had. */
export function createLatentMap(plan: Plan, earlier: Tape | null): Tape | null {
  if (plan.latentTape) return new Tape(new RecordReader(plan.latentTape));
  return plan.hasLatent ? earlier : null;
}

export function createPreconditioner(plan: Plan): Preconditioner {
  const map = new Preconditioner(plan.dimension, plan.centre, plan.scale);
  if (plan.lowRank.length) map.lowRank = new LowRank(plan.lowRank, plan.dimension);
  return map;
}

/** The chains' z goes through the preconditioner, the warps and the rescaling, in that order. */
export function createTarget(
  model: Model,
  plan: Plan,
  map: Preconditioner,
  latent: Tape | null,
): Target {
  if (latent) model = new Rescaled(model, latent, plan.latentNumbers);
  if (plan.isRescaled) model = new Rescaled(model, model.rescaling(), plan.rescaling);
  if (plan.warps.length) model = new Warped(model, plan.warps);
  if (plan.singlePrecision) model.prepareRoughGradient();
  return new Target(model, map);
}
