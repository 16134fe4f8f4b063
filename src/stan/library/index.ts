// Every function of Stan's library that a program may call, by name.

import type { Library } from "../values.js";
import { DISTRIBUTIONS } from "./distributions/index.js";
import { FUNCTIONS } from "./functions/index.js";
import { SPECIAL_FUNCTIONS } from "./special-functions.js";

export const LIBRARY: Library = { ...FUNCTIONS, ...SPECIAL_FUNCTIONS, ...DISTRIBUTIONS };
