// What the user asked of the pilot.

import type { MarginalOptions } from "../plan/options.js";
import type { Method } from "../plan/plan.js";
import type { Settings } from "../plan/settings.js";

export interface Request {
  /** Absent for the default, which may then change to suit the density. */
  method?: Method;
  settings: Settings;
  marginals: MarginalOptions | null;
}
