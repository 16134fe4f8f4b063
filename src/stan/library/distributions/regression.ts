// The linear predictors of the `_glm` functions.

import { requireSize } from "../../effects.js";
import { add, type Real } from "../../graph/real.js";
import { isReal, scalars, type Tensor, type Value } from "../../values.js";
import { finite } from "../checks.js";
import { product } from "../linear-algebra.js";
import { checkEach, mapRows, reals } from "./arguments.js";

/** x β. Each of the `others` is a scalar, or has an entry for each row of x. */
export function design(x: Tensor, beta: Tensor, others: Record<string, Value>): Tensor {
  requireSize("the columns of x", x.columns, "the rows of beta", beta.rows);
  for (const [name, value] of Object.entries(others)) {
    if (x.kind === "row_vector" || isReal(value)) continue;
    requireSize(`the size of ${name}`, scalars(value).length, "the rows of x", x.rows);
  }
  checkEach("x", x, finite);
  checkEach("beta", beta, finite);
  return product(x, beta);
}

/** α + x β. A row vector x serves every observation. */
export function predictor(
  x: Tensor,
  alpha: Value,
  beta: Tensor,
  others: Record<string, Value>,
): Value {
  const { entries } = design(x, beta, { ...others, alpha });
  const slopes = { name: "x", items: entries, isSingle: x.kind === "row_vector" };
  return mapRows<[Real, Real]>([reals("alpha", alpha, finite), slopes], add);
}
