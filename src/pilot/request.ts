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

/** The largest dimension at which a full matrix is fitted to draws, or kept for each of several modes. */
export const FITTED_DIMENSION = 128;

/** Above this dimension each trial is expensive, and varies little, so the pilot makes fewer. */
export const LARGE_DIMENSION = 2000;
