// R's dump format as the data of a Stan program.

import { LIMITS } from "../../base/limits.js";
import { withCommas } from "../../base/numerals.js";
import type { SizedType } from "../../stan/program.js";
import type { Declaration } from "../stan-columns.js";
import { parseDump, type Member, type RValue } from "./parse.js";
import { refuseAt, Scanner } from "./scanner.js";

const EXTENSION = /\.(r|rdump|dump)$/i;
const LIST = /(?:structure\s*\(\s*)?list\s*\(/y;
const CALL_OR_RANGE = /[\w.]+\(|-?\d+:/y;
const WORD = /[\w.+-]+/y;

/** A table may lie under titles such as "n = 30", so those alone do not make a dump. */
export function looksLikeDump(text: string, fileName: string): boolean {
  if (EXTENSION.test(fileName)) return true;
  const scanner = new Scanner(text);
  if (scanner.take(LIST)) return true;
  while (scanner.label("<-") === undefined) {
    if (scanner.label("=") === undefined) return false;
    if (scanner.take(CALL_OR_RANGE)) break;
    if (!scanner.take(WORD)) return false;
    scanner.skip(";");
    if (scanner.isOver) break;
  }
  return true;
}

/** How many indices a variable has. Undefined for what a dump cannot hold. */
function rankOf(type: SizedType): number | undefined {
  if (type.kind === "tuple" || type.kind === "complex") return undefined;
  if (type.kind !== "array") return "sizes" in type ? type.sizes.length : 0;
  const inner = rankOf(type.element);
  return inner === undefined ? undefined : inner + 1;
}

/** From numbers whose first index runs fastest, to lists whose first index is outermost. */
function nest(numbers: number[], sizes: number[], level = 0, first = 0, stride = 1): unknown {
  if (level === sizes.length) return numbers[first];
  const list: unknown[] = new Array(sizes[level]);
  for (let i = 0; i < list.length; i++)
    list[i] = nest(numbers, sizes, level + 1, first + i * stride, stride * list.length);
  return list;
}

function indicesOf(place: number, sizes: number[]): number[] {
  return sizes.map((size) => {
    const index = place % size;
    place = (place - index) / size;
    return index + 1;
  });
}

/** Why a value is not numbers, if it is not. */
function otherContent({ members, texts, classes }: RValue): string | undefined {
  if (members) return "it is a list or a data frame. Make it an array in R, as with as.matrix().";
  if (texts.length > 0) return "it holds text, but the program needs numbers.";
  // Such a vector keeps the bits of integers in doubles.
  if (classes?.includes("integer64")) return "it is an integer64. Convert it with as.numeric().";
  return undefined;
}

class Reading {
  private rows = 0;

  constructor(
    private readonly text: string,
    private readonly notes: string[],
  ) {}

  /** The definitions, or the members of the one list that holds them all. */
  variables(declared: Map<string, SizedType>): Map<string, Member> {
    const definitions = parseDump(this.text);
    const [first] = definitions;
    const isOneList =
      first?.value.members !== undefined &&
      (first.name === undefined || (definitions.length === 1 && !declared.has(first.name)));
    if (isOneList && first.name) this.notes.push(`Read the members of the list ${first.name}.`);
    const members = isOneList ? [...first.value.members!, ...definitions.slice(1)] : definitions;
    const variables = new Map<string, Member>();
    for (const member of members) {
      const { name, at, value } = member;
      if (!name) refuseAt(this.text, at, undefined, "this member of the list has no name.");
      if (variables.has(name))
        refuseAt(this.text, at, name, "it is given a second time. Remove one.");
      if (isOneList && declared.has(name) && value.hasDataTag && (value.sizes?.length ?? 0) > 1) {
        const problem =
          "a list with .Data may be from BUGS, which fills a matrix by rows, or from R, which fills " +
          'it by columns. If it is by columns, delete ".Data =". If not, put the values in that order.';
        refuseAt(this.text, at, name, problem);
      }
      variables.set(name, member);
    }
    return variables;
  }

  /** R has no scalars, so one value is a number or a container of one, as the program declares. */
  shape(name: string, value: RValue, type: SizedType): unknown {
    const { numbers, missing, sizes = [numbers.length] } = value;
    const refuse: (problem: string, at?: number) => never = (problem, at = value.at) =>
      refuseAt(this.text, at, name, problem);
    const rank =
      rankOf(type) ?? refuse("a dump cannot hold a tuple or a complex number. Use JSON.");
    const content = otherContent(value);
    if (content) refuse(content);
    if (missing) {
      const element = numbers.length > 1 ? `${name}[${indicesOf(missing.index, sizes)}]` : "it";
      refuse(
        `${element} is NA, and Stan has no missing values. Fill it in, or leave it out.`,
        missing.at,
      );
    }
    if (value.classes?.includes("factor")) {
      this.notes.push(`${name} is a factor, and was read as the numbers of its levels, from 1.`);
    }
    if (numbers.length === 0 && rank > 0) return [];
    if (numbers.length === 1) return nest(numbers, Array(rank).fill(1));
    if (sizes.length !== rank) {
      const found = value.sizes
        ? `the dimensions ${sizes.join(" × ")}`
        : `${numbers.length} values`;
      const needed = ["one number", "one dimension"][rank] ?? `${rank} dimensions`;
      const advice = rank > 1 ? " Write it as structure(c(…), .Dim = c(…))." : "";
      refuse(`it has ${found}, but the program declares it with ${needed}.${advice}`);
    }
    if (rank === 1) return numbers;
    this.countRows(name, value.at, sizes);
    return nest(numbers, sizes);
  }

  /** A row takes the memory of many numbers. */
  private countRows(name: string, at: number, sizes: number[]): void {
    let lists = 1;
    for (const size of sizes.slice(0, -1)) this.rows += lists *= size;
    if (this.rows <= LIMITS.dumpRows) return;
    const most = withCommas(LIMITS.dumpRows);
    refuseAt(
      this.text,
      at,
      name,
      `the file is over the limit of ${most} rows in all.`,
      "too-large",
    );
  }
}

/** In the form of CmdStan's JSON. A variable that the program does not declare is null. */
export function readDump(
  text: string,
  declarations: Declaration[],
  notes: string[],
): Record<string, unknown> {
  const declared = new Map(declarations.map(({ name, type }) => [name, type]));
  const reading = new Reading(text, notes);
  const entries = [...reading.variables(declared)].map(([name, { value }]) => {
    const type = declared.get(name);
    return [name, type ? reading.shape(name, value, type) : null];
  });
  return Object.fromEntries(entries);
}
