// Parses what R's dump and dput, and rstan's stan_rdump, write. It runs no R code.

import { LIMITS } from "../../base/limits.js";
import { withCommas } from "../../base/numerals.js";
import { NAME, QUOTED, Scanner } from "./scanner.js";

/** One of R's objects. Its content is numbers, texts or members. */
export interface RValue {
  /** Its place in the file. */
  at: number;
  /** The first index runs fastest. */
  numbers: number[];
  texts: string[];
  /** Those of a list. */
  members?: Member[];
  /** Its first NA: the index among the numbers, and the place in the file. */
  missing?: { index: number; at: number };
  sizes?: number[];
  classes?: string[];
  /** Whether its values came as `.Data =`, as BUGS writes them. */
  hasDataTag?: boolean;
}

export interface Member {
  name?: string;
  /** The place of its name. */
  at: number;
  value: RValue;
}

const DEEPEST = 50;
const LOGICAL = new Map(Object.entries({ TRUE: 1, T: 1, FALSE: 0, F: 0 }));
const MISSING = /^NA(_(integer|real|character)_)?$/;
const ZEROS = ["integer", "double", "numeric", "logical"];
const CONVERSIONS = ["as.integer", "as.double", "as.numeric"];

const isSize = (size: number): boolean => Number.isInteger(size) && size >= 0;

class Parser extends Scanner {
  private values = 0;
  private depth = 0;

  /** A file of definitions, or one value without a name. */
  file(): Member[] {
    const members: Member[] = [];
    while (!this.isOver) {
      if (this.skip(";")) continue;
      const { at } = this;
      const name = this.label("<-", "=");
      if (name === undefined && (members.length > 0 || !this.isAtList())) this.refuseStray();
      this.variable = name;
      members.push({ name, at, value: this.value() });
    }
    return members;
  }

  private isAtList(): boolean {
    return /^(structure\s*\(\s*)?list\s*\(/.test(this.text.slice(this.at, this.at + 100));
  }

  /** What starts a line with a name is taken for a new definition, and all else for the last one's. */
  private refuseStray(): never {
    const isNewLine = this.end === 0 || /[\r\n]/.test(this.text.slice(this.end, this.at));
    const name = isNewLine ? this.take(NAME) : undefined;
    if (name === undefined) this.expected("the next definition, such as N <- 3");
    this.variable = name;
    this.expected('"<-"');
  }

  /** Counts values before they are made. */
  private reserve(count: number, at: number): void {
    if ((this.values += count) <= LIMITS.dumpValues) return;
    const most = withCommas(LIMITS.dumpValues);
    this.refuse(`the file is over the limit of ${most} values in all.`, at, "too-large");
  }

  private value(): RValue {
    const value: RValue = { at: this.at, numbers: [], texts: [] };
    this.readInto(value, true);
    return value;
  }

  /** Appends the next expression's values. Only a whole value may be a list or have attributes. */
  private readInto(value: RValue, isWhole: boolean): void {
    const { at } = this;
    const number = this.number();
    if (number !== undefined && this.skip(":")) return this.range(value, number, at);
    this.reserve(1, at);
    if (number !== undefined) return void value.numbers.push(number);
    const quoted = this.take(QUOTED);
    if (quoted !== undefined) return void value.texts.push(quoted.slice(1, -1));
    const word = this.take(NAME) ?? this.expected("a value");
    if (this.skip("(")) {
      if (++this.depth > DEEPEST)
        this.refuse(`brackets are nested over ${DEEPEST} deep.`, at, "too-large");
      this.call(word, value, isWhole, at);
      this.depth--;
    } else if (MISSING.test(word)) {
      value.missing ??= { index: value.numbers.length, at };
      value.numbers.push(NaN);
    } else if (LOGICAL.has(word)) value.numbers.push(LOGICAL.get(word)!);
    else if (word !== "NULL") this.refuseCode(word, at);
  }

  private refuseCode(word: string, at: number): never {
    this.refuse(
      `expected a value, but found ${word.slice(0, 60)}. A dump holds values and no R code: ` +
        "if this is code, run it in R and save the variables with dump().",
      at,
    );
  }

  private range({ numbers }: RValue, from: number, at: number): void {
    const to = this.number() ?? this.expected("the end of the range");
    if (![from, to].every(Number.isInteger)) this.refuse("a range needs whole numbers.", at);
    const count = Math.abs(to - from) + 1;
    this.reserve(count, at);
    for (let i = 0; i < count; i++) numbers.push(to < from ? from - i : from + i);
  }

  /** Reads up to a call's closing bracket. */
  private eachArgument(read: (name: string | undefined, at: number) => void): void {
    if (this.skip(")")) return;
    do {
      const { at } = this;
      read(/[\d-]/.test(this.text[at]) ? undefined : this.label("="), at);
    } while (this.skip(","));
    if (!this.skip(")")) this.expected('"," or ")"');
  }

  private call(name: string, value: RValue, isWhole: boolean, at: number): void {
    if (name === "c") this.eachArgument(() => this.readInto(value, false));
    else if (name === "list" && isWhole) this.list(value);
    else if (name === "structure" && isWhole) this.structure(value);
    else if (ZEROS.includes(name)) for (let i = this.length(); i > 0; i--) value.numbers.push(0);
    else if (name === "character") for (let i = this.length(); i > 0; i--) value.texts.push("");
    else if (CONVERSIONS.includes(name)) {
      const { numbers } = value;
      const first = numbers.length;
      this.readInto(value, false);
      if (!this.skip(")")) this.expected('")"');
      if (name !== "as.integer") return;
      for (let i = first; i < numbers.length; i++) numbers[i] = Math.trunc(numbers[i]);
    } else this.refuseCode(`${name}(…)`, at);
  }

  private length(): number {
    const { at } = this;
    const length = this.number() ?? 0;
    if (!isSize(length)) this.refuse("a length must be a whole number, 0 or more.", at);
    if (!this.skip(")")) this.expected('")"');
    this.reserve(length, at);
    return length;
  }

  private list(value: RValue): void {
    const members: Member[] = (value.members = []);
    const owner = this.variable;
    this.eachArgument((name, at) => {
      // The members of a file's one list are its variables.
      this.variable = owner ?? name;
      members.push({ name, at, value: this.value() });
    });
    this.variable = owner;
  }

  /** Attributes such as dimnames say nothing of the numbers, and are passed over. */
  private structure(value: RValue): void {
    let isFirst = true;
    this.eachArgument((name, at) => {
      if (isFirst) {
        if (name !== undefined && name !== ".Data")
          this.refuse("structure needs its values first.", at);
        isFirst = false;
        value.hasDataTag = name !== undefined;
        return this.readInto(value, true);
      }
      if (name === undefined) this.expected("an attribute, such as .Dim = c(2, 3)");
      const attribute = this.value();
      if (name === ".Dim" || name === "dim") this.setSizes(value, attribute);
      else if (name === "class") value.classes = attribute.texts;
      else if (name === ".Names" || name === "names") {
        value.members?.forEach((member, i) => (member.name = attribute.texts[i]));
      }
    });
  }

  private setSizes(value: RValue, { numbers: sizes, texts, at }: RValue): void {
    if (value.sizes) this.refuse("its dimensions are given twice.", at);
    if (sizes.length === 0 || sizes.length > DEEPEST || texts.length > 0 || !sizes.every(isSize)) {
      this.refuse(`its dimensions must be 1 to ${DEEPEST} whole numbers, each 0 or more.`, at);
    }
    const count = value.members?.length ?? value.numbers.length + value.texts.length;
    const needed = sizes.reduce((product, size) => product * size, 1);
    if (count !== needed) {
      this.refuse(
        `it has ${count} values, but its dimensions ${sizes.join(" × ")} need ${needed}.`,
        at,
      );
    }
    value.sizes = sizes;
  }
}

/** The whole file, or an error. */
export function parseDump(text: string): Member[] {
  return new Parser(text).file();
}
