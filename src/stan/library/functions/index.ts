// Stan's operators, and the functions that belong to no distribution.

import type { Library } from "../../values.js";
import { COMPOSED } from "./composed.js";
import { CONSTRUCTION } from "./construction.js";
import { DECOMPOSITIONS } from "./decompositions.js";
import { GAUSSIAN_PROCESS } from "./gaussian-process.js";
import { INTEGER } from "./integer.js";
import { MIXED } from "./mixed.js";
import { OPERATORS } from "./operators.js";
import { POWERS } from "./powers.js";
import { PRODUCTS } from "./products.js";
import { REDUCTIONS } from "./reductions.js";
import { SLICING } from "./slicing.js";
import { STEPS } from "./steps.js";

export const FUNCTIONS: Library = {
  ...COMPOSED,
  ...CONSTRUCTION,
  ...DECOMPOSITIONS,
  ...GAUSSIAN_PROCESS,
  ...INTEGER,
  ...MIXED,
  ...OPERATORS,
  ...POWERS,
  ...PRODUCTS,
  ...REDUCTIONS,
  ...SLICING,
  ...STEPS,
};
