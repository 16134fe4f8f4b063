// The tokens of R's dump format, and errors that say where they are.

import { describe } from "../../base/check.js";
import { LangevinError, type ErrorCode } from "../../base/errors.js";
import { countBreaks } from "../decode.js";

export const NAME = /[\p{L}.][\p{L}\p{N}_.]*/uy;
/** Each escape takes a place on the matcher's stack, and so their count is bounded. */
export const QUOTED =
  /"[^"\\]*(?:\\.[^"\\]*){0,99999}"|'[^'\\]*(?:\\.[^'\\]*){0,99999}'|`[^`\n]*`/y;
const DECIMAL = /(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?L?(?![\w.])/y;
/** R writes these under `control = "exact"`. */
const HEXADECIMAL = /0x[\da-f]+(?:\.[\da-f]*)?(?:p[+-]?\d+)?(?![\w.])/iy;
const NOT_FINITE = /(?:inf(?:inity)?|nan)(?![\w.])/iy;
const BLANK = /\s+|#[^\r\n]*/y;

/** `at` is a place in the text. */
export function refuseAt(
  text: string,
  at: number,
  variable: string | undefined,
  problem: string,
  code: ErrorCode = "invalid-data",
): never {
  const owner = variable === undefined ? "" : `, variable ${variable.slice(0, 60)}`;
  throw new LangevinError(code, `Line ${1 + countBreaks(text.slice(0, at))}${owner}: ${problem}`);
}

function fromHexadecimal(token: string): number {
  const [digits, power = "0"] = token.slice(2).split(/p/i);
  const [whole, fraction = ""] = digits.split(".");
  const exponent = Number(power) - 4 * fraction.length;
  // In halves, since the power of 2 alone may underflow.
  const half = Math.trunc(exponent / 2);
  return Number(`0x${whole}${fraction}`) * 2 ** half * 2 ** (exponent - half);
}

export class Scanner {
  /** Where the next token starts. */
  at = 0;
  /** Where the last one ended. */
  end = 0;
  /** The variable that errors name. */
  variable?: string;

  constructor(readonly text: string) {
    this.moveTo(0);
  }

  get isOver(): boolean {
    return this.at >= this.text.length;
  }

  /** Goes to a place, and past the spaces and comments there. */
  moveTo(place: number): void {
    this.end = this.at = BLANK.lastIndex = place;
    while (BLANK.test(this.text)) this.at = BLANK.lastIndex;
  }

  /** Takes these characters, if they come next. */
  skip(mark: string): boolean {
    const isNext = this.text.startsWith(mark, this.at);
    if (isNext) this.moveTo(this.at + mark.length);
    return isNext;
  }

  /** Takes a token of a sticky pattern, if one comes next. */
  take(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.at;
    if (!pattern.test(this.text)) return undefined;
    const token = this.text.slice(this.at, pattern.lastIndex);
    this.moveTo(pattern.lastIndex);
    return token;
  }

  /** A number with its sign, if one comes next. */
  number(): number | undefined {
    const sign = this.skip("-") ? -1 : this.skip("+") ? 1 : undefined;
    const size = this.unsigned();
    if (sign === undefined) return size;
    return sign * (size ?? this.expected("a number"));
  }

  private unsigned(): number | undefined {
    const decimal = this.take(DECIMAL);
    if (decimal) return parseFloat(decimal);
    const hexadecimal = this.take(HEXADECIMAL);
    if (hexadecimal) return fromHexadecimal(hexadecimal);
    const word = this.take(NOT_FINITE);
    return word === undefined ? undefined : /^i/i.test(word) ? Infinity : NaN;
  }

  /** A name, bare or in quotes, and one of these marks after it. Nothing is taken without both. */
  label(...marks: string[]): string | undefined {
    const start = this.end;
    const name = this.take(NAME) ?? this.take(QUOTED)?.slice(1, -1);
    if (name === undefined) return undefined;
    if (marks.some((mark) => this.skip(mark))) return name;
    this.moveTo(start);
    return undefined;
  }

  refuse(problem: string, at = this.at, code?: ErrorCode): never {
    refuseAt(this.text, at, this.variable, problem, code);
  }

  expected(what: string): never {
    if (this.isOver)
      this.refuse(`the file ends where ${what} should be. Is it cut short?`, this.end);
    const [found] = this.text.slice(this.at, this.at + 20).split(/[\r\n]/);
    this.refuse(`expected ${what}, but found ${describe(found)}.`);
  }
}
