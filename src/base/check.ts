// Checks on arguments. Each returns the value with its type narrowed, or throws by name.

import { LangevinError } from "./errors.js";
import { withCommas } from "./numerals.js";

/** A check for each key of an object. */
export type Checks = Record<string, (name: string, value: never) => unknown>;

export function describe(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value.slice(0, 60));
  if (typeof value === "function") return "a function";
  if (isList(value)) return `a list of ${value.length}`;
  return typeof value === "object" && value !== null ? "an object" : String(value);
}

export function invalid(message: string): never {
  throw new LangevinError("invalid-argument", message);
}

export function mustBe(name: string, expected: string, value: unknown): never {
  invalid(`${name} must be ${expected}, not ${describe(value)}.`);
}

export function isList(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || (ArrayBuffer.isView(value) && "length" in value);
}

function editDistance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 1; i <= a.length; i++) {
    const next = [i];
    for (let j = 1; j <= b.length; j++) {
      next[j] = Math.min(row[j] + 1, next[j - 1] + 1, row[j - 1] + Number(a[i - 1] !== b[j - 1]));
    }
    row = next;
  }
  return row[b.length];
}

/** A sentence that offers the known word nearest to a wrong one, or lists the known words. */
export function suggest(word: string, known: readonly string[]): string {
  const distances = known.map((each) =>
    editDistance(word.slice(0, 80).toLowerCase(), each.slice(0, 80).toLowerCase()),
  );
  const least = Math.min(...distances);
  if (least <= Math.min(2, word.length / 2)) {
    return `Did you mean ${describe(known[distances.indexOf(least)])}?`;
  }
  const more = known.length > 30 ? ", …" : ".";
  return `The choices are ${known.slice(0, 30).map(describe).join(", ")}${more}`;
}

/** An object with no keys but the known ones, so that a misspelling is never ignored. */
export function object<T extends object>(name: string, value: T, keys: readonly string[]): T {
  if (typeof value !== "object" || value === null || isList(value))
    mustBe(name, "an object", value);
  for (const key of Object.keys(value)) {
    if (!keys.includes(key)) invalid(`${name} has no ${describe(key)}. ${suggest(key, keys)}`);
  }
  return value;
}

export function finite(name: string, value: unknown): number {
  return Number.isFinite(value) ? (value as number) : mustBe(name, "a finite number", value);
}

export function positive(name: string, value: unknown): number {
  return finite(name, value) > 0 ? (value as number) : mustBe(name, "above 0", value);
}

export function nonNegative(name: string, value: unknown): number {
  return finite(name, value) >= 0 ? (value as number) : mustBe(name, "0 or more", value);
}

export function integer(name: string, value: unknown, least: number, most: number): number {
  if (Number.isInteger(value) && Number(value) >= least && Number(value) <= most) {
    return value as number;
  }
  mustBe(name, `a whole number from ${least} to ${most}`, value);
}

export function boolean(name: string, value: unknown): boolean {
  return typeof value === "boolean" ? value : mustBe(name, "true or false", value);
}

export function callable<T>(name: string, value: T): T {
  return typeof value === "function" ? value : mustBe(name, "a function", value);
}

export function choice<T>(name: string, value: unknown, choices: readonly T[]): T {
  if (choices.includes(value as T)) return value as T;
  mustBe(name, `one of ${choices.map(describe).join(", ")}`, value);
}

export function list(name: string, value: unknown, length?: number): ArrayLike<unknown> {
  if (isList(value) && (length === undefined || value.length === length)) return value;
  mustBe(name, length === undefined ? "a list" : `a list of ${length}`, value);
}

/** A copy of a list of finite numbers. */
export function numbers(name: string, value: unknown, length?: number): number[] {
  const copy = Array.from(list(name, value, length));
  // A loop of our own would be optimised for a plan's long lists, which costs more than it does.
  if (!copy.every(Number.isFinite)) copy.forEach((each, i) => finite(`${name}[${i}]`, each));
  return copy as number[];
}

export function strings(name: string, value: unknown, length?: number): string[] {
  return Array.from(list(name, value, length), (each, i) =>
    typeof each === "string" ? each : mustBe(`${name}[${i}]`, "a string", each),
  );
}

/** Refuses a size past one of the limits in limits.ts. */
export function withinLimit(what: string, size: number, limit: number): void {
  if (size <= limit) return;
  const [found, most] = [size, limit].map(withCommas);
  throw new LangevinError("too-large", `${what} is ${found}; reduce it to at most ${most}.`);
}
