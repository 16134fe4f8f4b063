// What the user asked of the pilot.

import type { MarginalOptions } from "../options.js";
import type { Settings } from "../settings.js";
import type { Method } from "../plan.js";

export interface Request {
  method: Method;
  settings: Settings;
  marginals: MarginalOptions | null;
}
