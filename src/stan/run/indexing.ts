// Reads and assigns parts of containers, with every index checked.

import { LangevinError } from "../../errors.js";
import { demand, effects, spend, unsupported } from "../effects.js";
import { and, atMost, equal } from "../graph/logic.js";
import { highest, isKnown, lowest, Sym, type Real } from "../graph/real.js";
import { dimensions, isReal, Tensor, times, type Value } from "../values.js";
import { selectValue, type Branches, type Cells } from "./branches.js";

/** Counted from 1: one place, a list of places, or a range whose end may be the container's. */
export type Subscript = Real | Real[] | { from: number; to?: number };

const EVERY: Subscript = { from: 1 };

function misfit(message: string): never {
  throw new LangevinError("invalid-data", message);
}

/** The place, counted from 0. */
function checked(name: string, index: Real, size: number): number {
  if (!isKnown(index)) unsupported(`This index of ${name}, which depends on a parameter,`);
  if (index >= 1 && index <= size) return index - 1;
  const found = index === -(2 ** 31) ? "An index that was never set" : `The index ${index}`;
  misfit(`${found} is out of range for ${name}, where it must be from 1 to ${size}.`);
}

function placesOf(name: string, subscript: Subscript, size: number): number[] {
  if (isReal(subscript)) return [checked(name, subscript, size)];
  if (Array.isArray(subscript)) {
    spend(subscript.length);
    return subscript.map((index) => checked(name, index, size));
  }
  const { from, to = size } = subscript;
  if (to < from) return [];
  const [first, last] = [checked(name, from, size), checked(name, to, size)];
  spend(last - first);
  return times(last - first + 1, (i) => first + i);
}

/** The places among a tensor's entries that the subscripts pick, in the shape that they make. */
function picked(name: string, tensor: Tensor, [a, b = EVERY]: Subscript[]): Tensor | number {
  if (tensor.kind !== "matrix") {
    const places = placesOf(name, a, tensor.entries.length);
    if (isReal(a)) return places[0];
    const [rows, columns] = tensor.kind === "vector" ? [places.length, 1] : [1, places.length];
    return new Tensor(tensor.kind, rows, columns, places);
  }
  const [rows, columns] = [placesOf(name, a, tensor.rows), placesOf(name, b, tensor.columns)];
  spend(rows.length * columns.length);
  const places: number[] = [];
  for (const column of columns) for (const row of rows) places.push(column * tensor.rows + row);
  if (isReal(a) && isReal(b)) return places[0];
  const kind = isReal(a) ? "row_vector" : isReal(b) ? "vector" : "matrix";
  return new Tensor(kind, rows.length, columns.length, places);
}

/** An index that depends on a parameter selects among all the places that it could be. */
function readBySymbol(name: string, value: Value, subscripts: Subscript[], which: number): Value {
  const index = subscripts[which] as Sym;
  const size = dimensions(value)[which];
  const [first, last] = [Math.max(1, Math.ceil(lowest(index))), Math.min(size, highest(index))];
  effects.subject = name;
  demand(and(atMost(1, index), atMost(index, size)), "an index", `from 1 to ${size}`);
  let result = read(name, value, subscripts.with(which, first));
  for (let place = first + 1; place <= last; place++) {
    const other = read(name, value, subscripts.with(which, place));
    result = selectValue(equal(index, place), other, result)!;
  }
  return result;
}

/** The result may share its parts with `value`. */
export function read(name: string, value: Value, subscripts: Subscript[]): Value {
  if (subscripts.length === 0) return value;
  const first = subscripts[0];
  if (subscripts.length === 1 && isKnown(first)) {
    const list = Array.isArray(value) ? value : (value as Tensor).entries;
    if ((value as Tensor).kind !== "matrix") return list[checked(name, first, list.length)];
  }
  const which = subscripts.findIndex((subscript) => subscript instanceof Sym);
  if (which >= 0) return readBySymbol(name, value, subscripts, which);
  if (value instanceof Tensor) {
    const places = picked(name, value, subscripts);
    if (isKnown(places)) return value.entries[places];
    return places.holding(places.entries.map((place) => value.entries[place as number]));
  }
  const [list, rest] = [value as Value[], subscripts.slice(1)];
  const parts = placesOf(name, first, list.length).map((place) => read(name, list[place], rest));
  return isReal(first) ? parts[0] : parts;
}

function checkFit(name: string, needed: number[], found: number[]): void {
  if (needed.every((size, i) => size === found[i])) return;
  misfit(
    `A value of size ${found.join(" × ")} is assigned to ${name}, of size ${needed.join(" × ")}.`,
  );
}

/** Copies `value` into a part of `cells[slot]`. It must share nothing with that. */
export function assign(
  branches: Branches,
  name: string,
  cells: Cells,
  slot: number,
  subscripts: Subscript[],
  value: Value,
): void {
  const old = cells[slot]!;
  if (isReal(old)) return branches.write(cells, slot, value);
  const [first = EVERY, ...rest] = subscripts;
  if (old instanceof Tensor) {
    const places = picked(name, old, [first, ...rest]);
    if (isKnown(places)) return branches.write(old.entries, places, value);
    checkFit(name, dimensions(places), dimensions(value));
    const { entries } = value as Tensor;
    return entries.forEach((x, i) => branches.write(old.entries, places.entries[i] as number, x));
  }
  const places = placesOf(name, first, old.length);
  const parts = isReal(first) ? [value] : (value as Value[]);
  checkFit(name, [places.length], [parts.length]);
  places.forEach((place, i) => assign(branches, name, old, place, rest, parts[i]));
}
