// The constraints' maps as functions: NAME_constrain, NAME_jacobian and NAME_unconstrain.

import { requireThat, requireSize, effects, mismatch } from "../../effects.js";
import { log } from "../../graph/functions.js";
import { and, atMost, less, select } from "../../graph/logic.js";
import { div, dot, sub, sum, type Real } from "../../graph/real.js";
import { dimensions, isReal, mapScalars, scalars, Tensor, vector } from "../../values.js";
import type { Library, Value } from "../../values.js";
import { finite, positive } from "../checks.js";
import { isAt } from "../infinities.js";
import { constrainAffine, constrainBetween, CONSTRAINTS } from "../transforms.js";
import type { Constraint, ConstraintName, Jacobian } from "../transforms.js";
import { reserve, sizeOf } from "./containers.js";
import { UNCONSTRAIN } from "./unconstrain.js";

function family<Rest extends Value[]>(
  name: string,
  constrain: (jacobian: Jacobian, free: Value, ...rest: Rest) => Value,
  unconstrain: (value: Value, ...rest: Rest) => Value,
): Library {
  return {
    [`${name}_constrain`]: (free: Value, ...rest: Value[]) =>
      constrain([], free, ...(rest as Rest)),
    [`${name}_jacobian`](free: Value, ...rest: Value[]) {
      const jacobian: Jacobian = [];
      const value = constrain(jacobian, free, ...(rest as Rest));
      effects.target.push(sum(jacobian));
      return value;
    },
    [`${name}_unconstrain`]: (value: Value, ...rest: Value[]) =>
      unconstrain(value, ...(rest as Rest)),
  };
}

/** Each of the two settings is a scalar, or a container of the sizes of x. */
function eachScalar(x: Value, settings: Value[], f: (x: Real, a: Real, b: Real) => Real): Value {
  const sizes = dimensions(x);
  const [first, second] = settings.map((setting) => {
    if (isReal(setting)) return () => setting;
    dimensions(setting).forEach((size, i) =>
      requireSize(`dimension ${i + 1} of a later argument`, size, "that of the first", sizes[i]),
    );
    const values = scalars(setting);
    return (place: number) => values[place];
  });
  let place = 0;
  return mapScalars(x, (entry) => f(entry, first(place), second(place++)));
}

function scalarFamily(
  name: string,
  settingsOf: (...given: Value[]) => Value[],
  constrain: (free: Real, a: Real, b: Real, jacobian: Jacobian) => Real,
  unconstrain: (x: Real, a: Real, b: Real) => Real,
): Library {
  return family(
    name,
    (jacobian, free, ...given) =>
      eachScalar(free, settingsOf(...given), (y, a, b) => constrain(y, a, b, jacobian)),
    (value, ...given) => eachScalar(value, settingsOf(...given), unconstrain),
  );
}

export function freeBetween(x: Real, lower: Real, upper: Real): Real {
  if (lower === -Infinity && upper === Infinity) return x;
  requireThat(and(atMost(lower, x), atMost(x, upper)), "x", "within its bounds", x);
  const [isOpenBelow, isOpenAbove] = [isAt(lower, -Infinity), isAt(upper, Infinity)];
  const [fromLower, toUpper] = [log(sub(x, lower)), log(sub(upper, x))];
  const above = sub(fromLower, select(isOpenAbove, 0, toUpper));
  return select(isOpenBelow, select(isOpenAbove, x, toUpper), above);
}

export function freeAffine(x: Real, offset: Real, factor: Real): Real {
  finite("the offset", offset);
  finite("the multiplier", factor);
  positive("the multiplier", factor);
  return div(sub(x, offset), factor);
}

function eachTensor(x: Value, f: (x: Tensor) => Tensor): Value {
  return x instanceof Tensor ? f(x) : (x as Value[]).map((item) => eachTensor(item, f));
}

function constrained(
  type: ConstraintName,
  free: Tensor,
  shape: Tensor,
  jacobian: Jacobian,
): Tensor {
  const { freeCount, constrain }: Constraint = CONSTRAINTS[type];
  const { rows, columns } = shape;
  requireSize("the size of y", free.entries.length, "the free values", freeCount(rows, columns));
  reserve(rows, columns);
  if (type === "unit_vector")
    requireThat(less(0, dot(free.entries, free.entries)), "y", "other than 0");
  return shape.holding(constrain(free.entries, rows, columns, jacobian));
}

function unconstrained(type: ConstraintName, value: Tensor): Real[] {
  CONSTRAINTS[type].check("x", value);
  return UNCONSTRAIN[type](value);
}

/** For a value that has the shape of its free parameters, with some rows and columns more. */
function grownFamily(
  name: string,
  typeOf: (x: Tensor) => [type: ConstraintName, moreRows: number, moreColumns: number],
): Library {
  const constrain = (free: Tensor, jacobian: Jacobian) => {
    const [type, rows, columns] = typeOf(free);
    const shape = new Tensor(free.kind, free.rows + rows, free.columns + columns, []);
    return constrained(type, free, shape, jacobian);
  };
  const unconstrain = (x: Tensor) => {
    const [type, rows, columns] = typeOf(x);
    if (x.rows < rows || x.columns < columns) mismatch("a size of x is 0, but must be 1 or more");
    return new Tensor(x.kind, x.rows - rows, x.columns - columns, unconstrained(type, x));
  };
  return family(
    name,
    (jacobian, free) => eachTensor(free, (y) => constrain(y, jacobian)),
    (value) => eachTensor(value, unconstrain),
  );
}

/** For a matrix that comes from a vector and its own sizes. */
function packedFamily(type: ConstraintName): Library {
  return family<Real[]>(
    type,
    (jacobian, free, height, width = height) => {
      const [rows, columns] = [sizeOf(height), sizeOf(width)];
      if (rows < columns) mismatch(`the rows (${rows}) must be at least the columns (${columns})`);
      const shape = new Tensor("matrix", rows, columns, []);
      return eachTensor(free, (y) => constrained(type, y, shape, jacobian));
    },
    (value) => eachTensor(value, (x) => vector(unconstrained(type, x))),
  );
}

export const TRANSFORMS: Library = {
  ...scalarFamily("lower_bound", (lower) => [lower, Infinity], constrainBetween, freeBetween),
  ...scalarFamily("upper_bound", (upper) => [-Infinity, upper], constrainBetween, freeBetween),
  ...scalarFamily("lower_upper_bound", (...bounds) => bounds, constrainBetween, freeBetween),
  ...scalarFamily("offset_multiplier", (...settings) => settings, constrainAffine, freeAffine),
  ...grownFamily("ordered", () => ["ordered", 0, 0]),
  ...grownFamily("positive_ordered", () => ["positive_ordered", 0, 0]),
  ...grownFamily("simplex", () => ["simplex", 1, 0]),
  ...grownFamily("unit_vector", () => ["unit_vector", 0, 0]),
  ...grownFamily("sum_to_zero", ({ kind }) =>
    kind === "matrix" ? ["sum_to_zero_matrix", 1, 1] : ["sum_to_zero_vector", 1, 0],
  ),
  ...grownFamily("stochastic_column", () => ["column_stochastic_matrix", 1, 0]),
  ...grownFamily("stochastic_row", () => ["row_stochastic_matrix", 0, 1]),
  ...packedFamily("cholesky_factor_corr"),
  ...packedFamily("cholesky_factor_cov"),
  ...packedFamily("corr_matrix"),
  ...packedFamily("cov_matrix"),
};
