// What the user asked of the pilot.

import type { MarginalOptions, Settings } from "../options.js";
import type { Method } from "../plan.js";

export interface Request {
  method: Method;
  settings: Settings;
  marginals: MarginalOptions | null;
}
