// Factorisations of a matrix.

import type { Library, Tensor } from "../../values.js";
import { cholesky } from "../linear-algebra.js";

export const DECOMPOSITIONS: Library = {
  cholesky_decompose: (a: Tensor) => cholesky("the matrix", a),
};
