// The entry point for draws: model → variables → pairs and chains → fit.

import { LIMITS } from "./base/limits.js";
import type { Model } from "./models/model.js";
import type { Fit } from "./sample/fit.js";
import { fitOf } from "./sample/gather.js";
import { countsOf, type SampleOptions } from "./sample/options.js";
import { checkSampling, withChains } from "./sample/run.js";
import { checkRoom } from "./sample/values.js";

/** Draws from the model, with a measured bound on their distance from it. The event loop keeps running. */
export async function sample(model: Model, options: SampleOptions = {}): Promise<Fit> {
  const values = checkSampling(model, options);
  checkRoom(values.names.length, countsOf(options), LIMITS.drawnValues);
  return withChains(model, options, values, fitOf);
}
