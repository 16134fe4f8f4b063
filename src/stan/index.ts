// unbiased-langevin/stan: models from Stan programs, in Node and in the browser.

import type { Model } from "../models/model.js";
import { modelOf, type StanOptions } from "./model.js";

export { stanCsv, type CsvOptions } from "../csv/stan-csv.js";
export { createDensity, type Density } from "../density.js";
export { loo, type Loo } from "../diagnostics/loo.js";
export type { StanOptions };

/**
 * The posterior of a Stan program, as plain data. `data` is as in CmdStan's JSON, and typed arrays
 * do too. The compiler is loaded on the first call.
 */
export function stanModel(
  code: string,
  data: object = {},
  options: StanOptions = {},
): Promise<Model> {
  return modelOf({ code }, () => data, options);
}
