// Applies a declaration's constraint to each part of a variable: as a map from free parameters, as
// the inverse of that, or as a check.

import { requireThat, requireSize, effects, mismatch } from "../effects.js";
import { and, atMost, equal } from "../graph/logic.js";
import { asParameter, isKnown, mayBeUndefined, type Real } from "../graph/real.js";
import { freeAffine, freeBetween } from "../library/functions/transforms.js";
import { UNCONSTRAIN } from "../library/functions/unconstrain.js";
import { constrainAffine, constrainBetween, CONSTRAINTS } from "../library/transforms.js";
import type { Constraint, ConstraintName } from "../library/transforms.js";
import type { Transform } from "../program.js";
import { isReal, Tensor, times, type Value } from "../values.js";
import { indexed, unset, type Evaluate, type Shape } from "./shapes.js";

/** A vector or a matrix. */
function typeOf(name: ConstraintName, { kind }: Tensor): ConstraintName {
  return name === "sum_to_zero_vector" && kind === "matrix" ? "sum_to_zero_matrix" : name;
}

interface Visitor {
  /** `limits` are the two bounds, or the offset and the multiplier. */
  scalar(x: Real, kind: "bounds" | "affine", limits: Real[], label: () => string): Real;
  whole(tensor: Tensor, constraint: Constraint, label: string, type: ConstraintName): Real[];
}

function partOf(name: string, limit: Value, count: number, place: number): Value {
  if (isReal(limit)) return limit;
  const list = limit instanceof Tensor ? limit.entries : limit;
  requireSize(`the size of a bound on ${name}`, list.length, "its own", count);
  return list[place];
}

/** Maps the parts in the order of Stan's free parameters: arrays by rows, matrices by columns. */
function mapParts(
  name: string,
  whole: Value,
  transform: Transform,
  evaluate: Evaluate,
  visitor: Visitor,
): Value {
  const { kind } = transform;
  const given =
    kind === "bounds"
      ? [transform.lower, transform.upper]
      : kind === "affine"
        ? [transform.offset, transform.multiplier]
        : [];
  const defaults = kind === "bounds" ? [-Infinity, Infinity] : [0, 1];
  const outerLimits = given.map((limit, i) => (limit ? evaluate(limit) : defaults[i]));
  effects.subject = "";

  const visit = (value: Value, limits: Value[], indices: number[]): Value => {
    const limitsAt = (count: number, i: number) =>
      limits.map((limit) => partOf(name, limit, count, i));
    if (Array.isArray(value)) {
      return value.map((part, i) => visit(part, limitsAt(value.length, i), [...indices, i + 1]));
    }
    if (kind === "whole") {
      const tensor = value as Tensor;
      const type = typeOf(transform.name, tensor);
      return tensor.holding(visitor.whole(tensor, CONSTRAINTS[type], indexed(name, indices), type));
    }
    const scalar = (x: Real, own: Value[], more: () => number[]) =>
      visitor.scalar(x, kind as "bounds", own as Real[], () =>
        indexed(name, [...indices, ...more()]),
      );
    if (isReal(value)) return scalar(value, limits, () => []);
    const { entries, rows } = value;
    for (const limit of limits) {
      if (value.kind === "matrix" && limit instanceof Tensor)
        requireSize(`the rows of a bound on ${name}`, limit.rows, "its own", rows);
    }
    const placeOf = (i: number) =>
      value.kind === "matrix" ? [(i % rows) + 1, Math.floor(i / rows) + 1] : [i + 1];
    return value.holding(
      entries.map((x, i) => scalar(x, limitsAt(entries.length, i), () => placeOf(i))),
    );
  };
  return visit(whole, outerLimits, []);
}

/** A variable that is checked need not go on into the density, so a NaN must fail here. */
function inOrder(a: Real, b: Real): Real {
  const isNumber = (x: Real) => (mayBeUndefined(x) ? equal(x, x) : 1);
  const truth = atMost(a, b);
  return mayBeUndefined(a) || mayBeUndefined(b) ? and(truth, and(isNumber(a), isNumber(b))) : truth;
}

export function checkConstraint(
  name: string,
  value: Value,
  transform: Transform,
  evaluate: Evaluate,
): void {
  mapParts(name, value, transform, evaluate, {
    scalar(x, kind, [lower, upper], label) {
      if (kind !== "bounds") return x;
      const sides = [
        { limit: lower, none: -Infinity, words: "at least", side: "lower" },
        { limit: upper, none: Infinity, words: "at most", side: "upper" },
      ];
      for (const { limit, none, words, side } of sides) {
        const holds = limit === none ? 1 : none < 0 ? inOrder(limit, x) : inOrder(x, limit);
        if (holds === 1) continue;
        // All of a variable's values share one wall.
        if (isKnown(holds) && isKnown(limit)) requireThat(holds, label(), `${words} ${limit}`, x);
        else requireThat(holds, name, `${words} its ${side} bound`, x);
      }
      return x;
    },
    whole(tensor, constraint, label) {
      constraint.check(tensor.entries.every(isKnown) ? label : name, tensor);
      return tensor.entries;
    },
  });
}

/** A parameter's value. `next` gives each of its free parameters, and is told that one's name. */
export function makeParameter(
  name: string,
  shape: Shape,
  transform: Transform,
  evaluate: Evaluate,
  next: (label: string) => Real,
): Value {
  if (transform.kind === "tuple") {
    const make = (label: string, inner: Shape, own: Transform) =>
      makeParameter(label, inner, own, evaluate, next);
    if (shape.kind === "array") {
      return times(shape.size, (i) => make(`${name}[${i + 1}]`, shape.element, transform));
    }
    const { members } = shape as { members: Shape[] };
    return members.map((member, i) => make(`${name}.${i + 1}`, member, transform.members[i]));
  }
  return mapParts(name, unset(shape), transform, evaluate, {
    scalar(_, kind, [a, b], label) {
      effects.subject = name;
      const constrain = kind === "bounds" ? constrainBetween : constrainAffine;
      return constrain(next(label()), a, b, effects.target);
    },
    whole({ rows, columns }, constraint, label) {
      const count = constraint.freeCount(rows, columns);
      if (count < 0) mismatch(`${name} is too small for its constraint`);
      const free = times(count, (i) => next(`${label} (free parameter ${i + 1})`));
      return constraint.constrain(free, rows, columns, effects.target).map(asParameter);
    },
  });
}

/**
 * The free parameters of a value, in the order in which `makeParameter` takes them. A value that
 * `isRounded` need not meet a constraint on a whole vector or matrix to the last digits.
 */
export function freeParameter(
  name: string,
  shape: Shape,
  transform: Transform,
  evaluate: Evaluate,
  given: { value: Value; isRounded: boolean },
): Real[] {
  const { value, isRounded } = given;
  if (transform.kind === "tuple") {
    return (value as Value[]).flatMap((part, i) => {
      const inner = { value: part, isRounded };
      if (shape.kind === "array")
        return freeParameter(`${name}[${i + 1}]`, shape.element, transform, evaluate, inner);
      const member = (shape as { members: Shape[] }).members[i];
      return freeParameter(`${name}.${i + 1}`, member, transform.members[i], evaluate, inner);
    });
  }
  const free: Real[] = [];
  const take = (label: string, list: Real[]) => {
    for (const each of list) {
      requireThat(
        Number(Number.isFinite(each)),
        label,
        "finite, and strictly inside its constraint",
      );
      free.push(each);
    }
  };
  if (transform.kind !== "whole" || !isRounded) checkConstraint(name, value, transform, evaluate);
  mapParts(name, value, transform, evaluate, {
    scalar(x, kind, [a, b], label) {
      take(label(), [(kind === "bounds" ? freeBetween : freeAffine)(x, a, b)]);
      return x;
    },
    whole(tensor, _, label, type) {
      take(label, UNCONSTRAIN[type](tensor));
      return tensor.entries;
    },
  });
  return free;
}
