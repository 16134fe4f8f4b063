// The list of models. A model's record starts with its number here.

import { Fault } from "../fault";
import { Plan } from "../plan";
import { RecordReader } from "../record";
import { DoubleWell } from "./double-well";
import { Gaussian } from "./gaussian";
import { GinzburgLandau } from "./ginzburg-landau";
import { HostModel } from "./host-model";
import { Logistic } from "./logistic";
import { Model } from "./model";
import { Preconditioner } from "./preconditioner";
import { TapeModel } from "./tape-model";
import { Target } from "./target";

function createModel(dimension: i32, data: RecordReader, map: Preconditioner, fault: Fault): Model {
  const kind = data.integer();
  if (kind == 1) return new Gaussian(dimension, data);
  if (kind == 2) return new DoubleWell(dimension);
  if (kind == 3) return new GinzburgLandau(dimension, data);
  if (kind == 4) return new Logistic(dimension, data, map);
  if (kind == 5) return new TapeModel(dimension, data, fault);
  if (kind != 0) unreachable();
  return new HostModel(dimension, data, fault);
}

export function createTarget(record: usize, plan: Plan, fault: Fault): Target {
  const map = new Preconditioner(plan.dimension, plan.centre, plan.scale);
  return new Target(createModel(plan.dimension, new RecordReader(record), map, fault), map);
}
