// Reads a variable of the data block from an object in the form of CmdStan's JSON.

import { describe, isList } from "../base/check.js";
import { LangevinError } from "../base/errors.js";
import { countOf, indexed, unset, type Shape } from "./run/shapes.js";
import { matrix, rowVector, times, vector, type Value } from "./values.js";

function refuse(message: string): never {
  throw new LangevinError("invalid-data", message);
}

/** JSON has no such numbers, so CmdStan writes them as text. */
function fromText(text: string): number | undefined {
  if (/^nan$/i.test(text)) return NaN;
  if (/^[+-]?inf(inity)?$/i.test(text)) return text[0] === "-" ? -Infinity : Infinity;
  return undefined;
}

function readNumber(given: unknown, isInteger: boolean, label: () => string): number {
  const isNumeric = ["number", "boolean", "bigint"].includes(typeof given);
  const value = isNumeric ? Number(given) : typeof given === "string" ? fromText(given) : undefined;
  if (value !== undefined && (!isInteger || value === (value | 0))) return value + 0;
  const range = Number.isInteger(value) ? " of 32 bits" : "";
  const needed = isInteger ? `an integer${range}` : "a number";
  refuse(`In the data, ${label()} must be ${needed}, but is ${describe(given)}.`);
}

function readList(given: unknown, size: number, label: string): ArrayLike<unknown> {
  if (isList(given) && given.length === size) return given;
  const found = isList(given) ? `has size ${given.length}` : `is ${describe(given)} and no list`;
  refuse(`In the data, ${label} ${found}, but the program declares it with size ${size}.`);
}

function readPart(name: string, indices: number[], shape: Shape, given: unknown): Value {
  const label = (...more: number[]) => indexed(name, [...indices, ...more]);
  const numbers = (list: unknown, size: number, isInteger: boolean, ...row: number[]) => {
    const items = readList(list, size, label(...row));
    return times(size, (i) => readNumber(items[i], isInteger, () => label(...row, i + 1)));
  };
  if (countOf(shape) === 0 && isList(given) && given.length === 0) return unset(shape);
  if (given === undefined) refuse(`The data lack ${label()}, which the program declares.`);
  switch (shape.kind) {
    case "int":
    case "real":
      return readNumber(given, shape.kind === "int", label);
    case "vector":
      return vector(numbers(given, shape.rows, false));
    case "row_vector":
      return rowVector(numbers(given, shape.columns, false));
    case "matrix": {
      const lists = readList(given, shape.rows, label());
      const rows = times(shape.rows, (i) => numbers(lists[i], shape.columns, false, i + 1));
      return matrix(shape.rows, shape.columns, (i, j) => rows[i][j]);
    }
    case "array": {
      const { element, size } = shape;
      if (element.kind === "int" || element.kind === "real")
        return numbers(given, size, element.kind === "int");
      const items = readList(given, size, label());
      return times(size, (i) => readPart(name, [...indices, i + 1], element, items[i]));
    }
    case "tuple":
      if (typeof given !== "object" || given === null || isList(given)) {
        refuse(
          `In the data, the tuple ${label()} must be an object with the keys "1", "2" and so on.`,
        );
      }
      return shape.members.map((member, i) =>
        readPart(`${label()}.${i + 1}`, [], member, (given as Record<number, unknown>)[i + 1]),
      );
  }
}

/** As in Stan, a variable with no values may be absent, and further variables are ignored. */
export function readVariable(data: object, name: string, shape: Shape): Value {
  const given = Object.hasOwn(data, name) ? (data as Record<string, unknown>)[name] : undefined;
  if (given !== undefined) return readPart(name, [], shape, given);
  if (countOf(shape) === 0) return unset(shape);
  const twin = Object.keys(data).find(
    (key) => key !== name && key.toLowerCase() === name.toLowerCase(),
  );
  const hint = twin ? ` They have ${describe(twin)}, but case matters.` : "";
  refuse(`The data lack the variable ${name}, which the program declares.${hint}`);
}
