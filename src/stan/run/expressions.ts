// Turns expressions into closures over a frame of variables.

import { LangevinError } from "../../base/errors.js";
import { LIMITS } from "../../base/limits.js";
import { requireSize, effects, spend, unsupported } from "../effects.js";
import { truthOf } from "../graph/logic.js";
import { isKnown, sum, type Real } from "../graph/real.js";
import { plus } from "../graph/written.js";
import { LIBRARY } from "../library/index.js";
import { noteUnnormalised } from "../unnormalised.js";
import type { Expression, Index, TypeName } from "../program.js";
import { isReal, matrix, rowVector, scalars, type Tensor, type Value } from "../values.js";
import type { Branches, Cells } from "./branches.js";
import { checkOperands, sizeOf, spendOnSymbols } from "./costs.js";
import { read, type Subscript } from "./indexing.js";
import { UNSET_INTEGER } from "./shapes.js";

export type Compiled<T = Value> = (frame: Cells) => T;
export type Callable = (...operands: Value[]) => Value;

export interface Scope {
  branches: Branches;
  /** Whether a size may depend on a draw. Statements that need not allow for that nest less deeply. */
  isForDraws: boolean;
  /** A variable's place in the frame. Stan has no shadowing, so its name is enough. */
  slotOf(name: string): number;
  userFunction(name: string, types: TypeName[]): Callable;
}

/** These do not read all of their arguments, so a loop may call them on a large one. */
const PEEKING = new Set(
  "size num_elements rows cols dims head tail segment row col sub_row sub_col block".split(" "),
);
/** These only move their arguments' values, and so make no new symbols. */
const MOVING = /^(Transpose__|transpose|reverse|diagonal|(to|rep|append)_\w+)$/;
const INTEGER_ARITHMETIC =
  /^(Plus__|P?Minus__|(Elt)?Times__|add|subtract|minus|(elt_)?multiply|(cumulative_)?sum|prod|abs)$/;
const DIVISIONS = new Set(["Divide__", "divide", "EltDivide__", "elt_divide"]);
const CALL_STEPS = 2;

/** What errors call an operator or a function. */
function subjectOf(name: string): string {
  const symbols = {
    Plus: "+",
    Minus: "-",
    Times: "*",
    Divide: "/",
    EltTimes: ".*",
    EltDivide: "./",
  };
  const operator = /^(\w+)__$/.exec(name)?.[1];
  return operator ? `operator ${symbols[operator as keyof typeof symbols] ?? operator}` : name;
}

function checkInteger(value: Value, operands: Value[]): Value {
  if (Array.isArray(value)) return value.map((each) => checkInteger(each, operands));
  // An integer has no −0.
  if (!isKnown(value) || value === (value | 0)) return plus(value as Real, 0);
  // stanc3 calls a truncation's term an integer too.
  const given = scalars(operands);
  if (!given.every((x) => x === ((x as number) | 0))) return value;
  const message = given.includes(UNSET_INTEGER)
    ? `Integer arithmetic overflows on ${UNSET_INTEGER}, which is what an integer holds before it is set.`
    : `The integer ${value} overflows Stan's 32 bits. Make one operand real, as in 1.0 * n.`;
  throw new LangevinError("invalid-data", message);
}

function targetSoFar(): Real {
  if (effects.isTurn) unsupported("Reading target() in a loop whose length depends on a parameter");
  spend(effects.target.length);
  return sum(effects.target);
}

function libraryCall(
  given: string,
  types: TypeName[],
  operands: Compiled[],
  isTerm: boolean,
): Compiled {
  if (given === "target") return targetSoFar;
  const isInteger = types.every((type) => type === "int");
  const name = isInteger && DIVISIONS.has(given) ? "IntDivide__" : given;
  const callee = (Object.hasOwn(LIBRARY, name) && LIBRARY[name]) as Callable | false;
  if (!callee) return () => unsupported(`The function ${name}`);
  const [subject, readsAll] = [subjectOf(name), !PEEKING.has(name)];
  const computes = readsAll && !MOVING.test(name);
  const mayOverflow = INTEGER_ARITHMETIC.test(name) && types.every((type) => /^int\b/.test(type));
  return (frame) => {
    const values: Value[] = [];
    let steps = CALL_STEPS;
    for (const operand of operands) {
      const value = operand(frame);
      if (readsAll && !isReal(value)) steps += sizeOf(value);
      values.push(value);
    }
    spend(steps);
    if (computes && steps > LIMITS.symbols) checkOperands(subject, values);
    effects.subject = subject;
    effects.isTerm = isTerm;
    const result = callee(...values);
    if (!isReal(result)) spend(sizeOf(result));
    if (computes && !isKnown(result)) spendOnSymbols(result);
    return mayOverflow ? checkInteger(result, values) : result;
  };
}

function rowsToMatrix(rows: Tensor[]): Tensor {
  effects.subject = "[ … ]";
  for (const row of rows) requireSize("a row's size", row.columns, "the first's", rows[0].columns);
  return matrix(rows.length, rows[0].columns, (i, j) => rows[i].entries[j]);
}

export function compileIndex(scope: Scope, index: Index): Compiled<Subscript> {
  if (index.kind !== "range") return compileExpression(scope, index.at) as Compiled<Subscript>;
  const [from, to] = [index.from, index.to].map((end) => end && compileExpression(scope, end));
  return (frame) => ({ from: from ? (from(frame) as Real) : 1, to: to?.(frame) as Real });
}

function nameOf(expression: Expression): string {
  if (expression.kind === "index") return nameOf(expression.of);
  if (expression.kind === "call") return `the result of ${subjectOf(expression.name)}`;
  return expression.kind === "variable" ? expression.name : "a container";
}

export function compileExpression(scope: Scope, expression: Expression, isTerm = false): Compiled {
  const parts = "operands" in expression ? expression.operands : [];
  const operands = parts.map((part) => compileExpression(scope, part));
  const all = (frame: Cells) => operands.map((operand) => operand(frame));
  const truth = (place: number, frame: Cells) => truthOf(operands[place](frame) as Real);
  const { branches } = scope;
  switch (expression.kind) {
    case "number":
      return () => expression.value;
    case "variable": {
      const slot = scope.slotOf(expression.name);
      return (frame) => frame[slot]!;
    }
    case "function":
      // Only higher-order functions take one, and they expect it.
      return () => scope.userFunction(expression.name, expression.parameters) as never;
    case "call": {
      const types = parts.map(({ type }) => type);
      if (!expression.isUsers) {
        const call = libraryCall(expression.name, types, operands, isTerm);
        if (!expression.isUnnormalised) return call;
        return (frame) => noteUnnormalised(call(frame) as Real, expression.name);
      }
      let callee: Callable;
      return (frame) => (callee ??= scope.userFunction(expression.name, types))(...all(frame));
    }
    case "list":
      return all;
    case "row":
      if (expression.type === "matrix") return (frame) => rowsToMatrix(all(frame) as Tensor[]);
      return (frame) => rowVector(all(frame) as Real[]);
    case "and":
      return (frame) =>
        branches.choose(
          truth(0, frame),
          () => truth(1, frame),
          () => 0,
        );
    case "or":
      return (frame) =>
        branches.choose(
          truth(0, frame),
          () => 1,
          () => truth(1, frame),
        );
    case "choice":
      return (frame) =>
        branches.choose(
          truth(0, frame),
          () => operands[1](frame),
          () => operands[2](frame),
        );
    case "index": {
      const [name, whole] = [nameOf(expression), compileExpression(scope, expression.of)];
      const indices = expression.indices.map((index) => compileIndex(scope, index));
      return (frame) =>
        read(
          name,
          whole(frame),
          indices.map((index) => index(frame)),
        );
    }
    case "text":
      return () => unsupported("Text outside print and reject");
    case "refused":
      return () => unsupported(expression.what);
  }
}
