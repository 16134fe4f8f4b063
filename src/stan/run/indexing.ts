// Reads and assigns parts of containers, with every index checked.

import { LangevinError } from "../../base/errors.js";
import { requireThat, effects, known, spend } from "../effects.js";
import { lookUp, suitsTable } from "../generate/tables.js";
import { and, atMost, equal, select } from "../graph/logic.js";
import { add, highest, isKnown, lowest, mul, sub, Sym, type Real } from "../graph/real.js";
import {
  dimensions,
  isReal,
  matrix,
  rowVector,
  Tensor,
  times,
  vector,
  type Value,
} from "../values.js";
import { selectValue, type Branches, type Cells } from "./branches.js";
import { UNSET_INTEGER } from "./shapes.js";

/** Counted from 1: one place, a list of places, or a range whose end may be the container's. */
export type Subscript = Real | Real[] | { from: Real; to?: Real };

const EVERY: Subscript = { from: 1 };
/** In steps: a read or a write, and the comparison that selects it. */
const COST_OF_CANDIDATE = 10;

function misfit(message: string): never {
  throw new LangevinError("invalid-data", message);
}

/** The place, counted from 0. */
function checked(name: string, index: number, size: number): number {
  if (index >= 1 && index <= size) return index - 1;
  const found = index === UNSET_INTEGER ? "An index that was never set" : `The index ${index}`;
  misfit(`${found} is out of range for ${name}, where it must be from 1 to ${size}.`);
}

/** The subscript must not depend on a parameter. */
function placesOf(name: string, subscript: Subscript, size: number): number[] {
  if (isReal(subscript)) return [checked(name, subscript as number, size)];
  if (Array.isArray(subscript)) {
    spend(subscript.length);
    return subscript.map((index) => checked(name, index as number, size));
  }
  const from = known(subscript.from, "the end of a slice", size);
  const to = known(subscript.to ?? size, "the end of a slice", size);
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
  return new Tensor(kindOfPart(a, b), rows.length, columns.length, places);
}

function kindOfPart(rows: Subscript, columns: Subscript): Tensor["kind"] {
  return isReal(rows) ? "row_vector" : isReal(columns) ? "vector" : "matrix";
}

function isSymbolic(subscript: Subscript): boolean {
  return Array.isArray(subscript) ? !subscript.every(isKnown) : subscript instanceof Sym;
}

function requireWithin(name: string, index: Real, size: number): void {
  effects.subject = name;
  requireThat(size && and(atMost(1, index), atMost(index, size)), "an index", `from 1 to ${size}`);
}

/** The indices that a symbol could be. Any other value is a wall. */
function candidatesOf(name: string, index: Real, size: number): number[] {
  const [first, last] = [Math.max(1, Math.ceil(lowest(index))), Math.min(size, highest(index))];
  requireWithin(name, index, size);
  spend(COST_OF_CANDIDATE * Math.max(1, last - first));
  return times(Math.max(1, Math.floor(last - first) + 1), (i) => first + i);
}

/** `value` with its parts along one of its dimensions in the order of `indices`. */
function gathered(name: string, value: Value, which: number, indices: Real[]): Value {
  if (Array.isArray(value)) {
    if (which === 0) return indices.map((index) => read(name, value, [index]));
    return value.map((part) => gathered(name, part, which - 1, indices));
  }
  const { kind, rows, columns } = value as Tensor;
  const at = (...subscripts: Real[]) => read(name, value, subscripts) as Real;
  if (kind !== "matrix") return (kind === "vector" ? vector : rowVector)(indices.map((i) => at(i)));
  if (which === 0) return matrix(indices.length, columns, (i, j) => at(indices[i], j + 1));
  return matrix(rows, indices.length, (i, j) => at(i + 1, indices[j]));
}

/** The scalars of a vector, a matrix, or an array that holds nothing else. */
function ownScalars(value: Value): Real[] | undefined {
  if (value instanceof Tensor) return value.entries;
  return isReal((value as Value[])[0]) ? (value as Real[]) : undefined;
}

/** Part of a long container of scalars, in generated quantities. */
function readByTable(name: string, value: Value, [a, b = EVERY]: Subscript[]): Value | undefined {
  const entries = ownScalars(value);
  if (!entries || !suitsTable(entries)) return undefined;
  const placesIn = (subscript: Subscript, size: number): Real[] => {
    if (!isSymbolic(subscript)) return placesOf(name, subscript, size).map((place) => place + 1);
    const indices = isReal(subscript) ? [subscript] : (subscript as Real[]);
    for (const index of indices) requireWithin(name, index, size);
    return indices;
  };
  if (!(value instanceof Tensor) || value.kind !== "matrix") {
    const found = lookUp(entries, placesIn(a, entries.length));
    if (isReal(a)) return found[0];
    return value instanceof Tensor ? (value.kind === "vector" ? vector : rowVector)(found) : found;
  }
  const [rows, columns] = [placesIn(a, value.rows), placesIn(b, value.columns)];
  const places = columns.flatMap((j) => rows.map((i) => add(i, mul(value.rows, sub(j, 1)))));
  const found = lookUp(entries, places);
  if (isReal(a) && isReal(b)) return found[0];
  return new Tensor(kindOfPart(a, b), rows.length, columns.length, found);
}

/** An index that depends on a parameter selects among all the places that it could be. */
function readBySymbol(name: string, value: Value, subscripts: Subscript[], which: number): Value {
  const [index, first] = [subscripts[which] as Sym | Real[], subscripts[0]];
  if (Array.isArray(value) && isKnown(first))
    return read(name, value[checked(name, first, value.length)], subscripts.slice(1));
  const found = readByTable(name, value, subscripts);
  if (found !== undefined) return found;
  if (Array.isArray(index))
    return read(name, gathered(name, value, which, index), subscripts.with(which, EVERY));
  let result: Value | undefined;
  for (const place of candidatesOf(name, index, dimensions(value)[which])) {
    const other = read(name, value, subscripts.with(which, place));
    result = selectValue(equal(index, place), other, result);
  }
  return result!;
}

/** The result may share its parts with `value`. */
export function read(name: string, value: Value, subscripts: Subscript[]): Value {
  if (subscripts.length === 0) return value;
  const first = subscripts[0];
  if (subscripts.length === 1 && isKnown(first)) {
    const list = Array.isArray(value) ? value : (value as Tensor).entries;
    if ((value as Tensor).kind !== "matrix") return list[checked(name, first, list.length)];
  }
  const which = subscripts.findIndex(isSymbolic);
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
  const which = (old instanceof Tensor ? subscripts : [first]).findIndex(isSymbolic);
  if (which >= 0) {
    const index = subscripts[which] as Sym | Real[];
    const put = (subscript: Subscript, part: Value): Value => (
      assign(branches, name, cells, slot, subscripts.with(which, subscript), part),
      0
    );
    const size = dimensions(old)[which];
    if (!Array.isArray(index)) {
      const list = (old as Tensor).kind === "matrix" ? undefined : ownScalars(old);
      for (const place of candidatesOf(name, index, size)) {
        const isHere = equal(index, place);
        if (list) branches.write(list, place - 1, select(isHere, value as Real, list[place - 1]));
        else
          branches.choose(
            isHere,
            () => put(place, value),
            () => 0,
          );
      }
      return;
    }
    // A single index before this one leaves the value without that dimension.
    const before = subscripts.slice(0, which).flatMap((each) => (isReal(each) ? [] : [EVERY]));
    checkFit(name, [index.length], [dimensions(value)[before.length]]);
    return index.forEach((each, i) => put(each, read(name, value, [...before, i + 1])));
  }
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
