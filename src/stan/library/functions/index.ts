// Stan's operators, and the functions that belong to no distribution.

import type { Library } from "../../values.js";
import { INTEGRALS } from "../../solvers/integrals.js";
import { ROOTS } from "../../solvers/roots.js";
import { COMBINATORIAL } from "./combinatorial.js";
import { COMPOSED } from "./composed.js";
import { CONSTRUCTION } from "./construction.js";
import { DECOMPOSITIONS } from "./decompositions.js";
import { DIFFERENTIAL_EQUATIONS } from "./differential-equations.js";
import { GAUSSIAN_PROCESS } from "./gaussian-process.js";
import { HIGHER_ORDER } from "./higher-order.js";
import { HYPERGEOMETRIC } from "./hypergeometric.js";
import { INTEGER } from "./integer.js";
import { MIXED } from "./mixed.js";
import { OPERATORS } from "./operators.js";
import { POWERS } from "./powers.js";
import { PRODUCTS } from "./products.js";
import { REDUCTIONS } from "./reductions.js";
import { SLICING } from "./slicing.js";
import { SOLVES } from "./solves.js";
import { SORTING } from "./sorting.js";
import { SPARSE } from "./sparse.js";
import { STEPS } from "./steps.js";
import { TRANSFORMS } from "./transforms.js";
import { TRIGONOMETRY } from "./trigonometry.js";

export const FUNCTIONS: Library = {
  ...COMBINATORIAL,
  ...COMPOSED,
  ...CONSTRUCTION,
  ...DECOMPOSITIONS,
  ...DIFFERENTIAL_EQUATIONS,
  ...GAUSSIAN_PROCESS,
  ...HIGHER_ORDER,
  ...HYPERGEOMETRIC,
  ...INTEGER,
  ...INTEGRALS,
  ...MIXED,
  ...OPERATORS,
  ...POWERS,
  ...PRODUCTS,
  ...REDUCTIONS,
  ...ROOTS,
  ...SLICING,
  ...SOLVES,
  ...SORTING,
  ...SPARSE,
  ...STEPS,
  ...TRANSFORMS,
  ...TRIGONOMETRY,
};
