// A program's tokens with their brackets paired, and the edits that have been made to them.

import type { Token } from "./tokens.js";

/** From the first token up to, but without, the second. */
export type Span = [from: number, to: number];

/** What one token became, and where that starts in the new text. */
export interface Piece {
  start: number;
  token: Token;
  isReplaced: boolean;
}

const OPENERS = new Map([
  [")", "("],
  ["]", "["],
  ["}", "{"],
]);

export class Draft {
  /** Whether every bracket has its partner. */
  isBalanced = true;
  private readonly partners = new Map<number, number>();
  private readonly replaced = new Map<number, string>();
  private readonly before = new Map<number, string>();
  private readonly after = new Map<number, string>();
  private readonly moved = new Map<number, Span>();

  constructor(readonly tokens: Token[]) {
    const open: number[] = [];
    const innermost = () => this.text(open.at(-1) ?? -1);
    tokens.forEach(({ text }, i) => {
      if (text === "(" || text === "[" || text === "{") open.push(i);
      // A bracket that is left open spoils only its own statement.
      while ((text === ";" || text === "}") && open.length > 0 && innermost() !== "{") {
        open.pop();
        this.isBalanced = false;
      }
      if (!OPENERS.has(text)) return;
      if (innermost() !== OPENERS.get(text)) this.isBalanced = false;
      else this.partners.set(i, open.at(-1)!).set(open.pop()!, i);
    });
    if (open.length > 0) this.isBalanced = false;
  }

  /** The place of the token that marks the program's end. */
  get end(): number {
    return this.tokens.length - 1;
  }

  /** As the user wrote it. */
  text(i: number): string {
    return this.tokens[i]?.text ?? "";
  }

  /** As it will be written. */
  written(i: number): string {
    return this.replaced.get(i) ?? this.text(i);
  }

  isName(i: number): boolean {
    return this.tokens[i]?.kind === "name";
  }

  /** Whether a sign after this token is a binary operator. */
  endsOperand(i: number): boolean {
    return (
      this.isName(i) || this.tokens[i]?.kind === "number" || [")", "]", "'"].includes(this.text(i))
    );
  }

  /** The other bracket of a pair. Any other token is its own partner. */
  partner(i: number): number {
    return this.partners.get(i) ?? i;
  }

  /** Whether this bracket is here, and is closed. */
  opens(i: number, bracket: "(" | "[" | "{"): boolean {
    return this.text(i) === bracket && this.partners.has(i);
  }

  /** The place after a token, or after all that it brackets. */
  next(i: number): number {
    return Math.max(i, this.partner(i)) + 1;
  }

  /** The places in a span that are outside its brackets. */
  outermost([from, to]: Span): number[] {
    const places: number[] = [];
    for (let i = from; i < to; i = this.next(i)) places.push(i);
    return places;
  }

  /** What a bracket holds, cut at its own commas. */
  items(open: number): Span[] {
    const close = this.partner(open);
    if (close <= open + 1) return [];
    const commas = this.outermost([open + 1, close]).filter((i) => this.text(i) === ",");
    return [open, ...commas].map((i, k) => [i + 1, commas[k] ?? close]);
  }

  replace(i: number, text: string): void {
    this.replaced.set(i, text);
  }

  /** Of two spans that share an end, the outer is to be wrapped first. */
  wrap([from, to]: Span, before: string, after: string): void {
    if (from >= to) return;
    this.before.set(from, (this.before.get(from) ?? "") + before);
    this.after.set(to - 1, after + (this.after.get(to - 1) ?? ""));
  }

  /** Writes text after a token and all that wraps it. */
  append(i: number, text: string): void {
    this.after.set(i, (this.after.get(i) ?? "") + text);
  }

  /** Makes the bracket at `open` the sizes of an array type, whose element starts at `type`. */
  moveSizes(open: number, type: number): void {
    this.moved.set(type, [open, this.next(open)]);
  }

  write(): { code: string; pieces: Piece[] } {
    const pieces: Piece[] = [];
    const taken = new Map(this.moved.values());
    let code = "";
    const put = (i: number, space: string, lead = "") => {
      code += space;
      pieces.push({ start: code.length, token: this.tokens[i], isReplaced: this.replaced.has(i) });
      code += lead + (this.before.get(i) ?? "") + this.written(i) + (this.after.get(i) ?? "");
    };
    for (let i = 0; i <= this.end; i++) {
      const { space } = this.tokens[i];
      const sizes = this.moved.get(i);
      if (sizes) {
        put(sizes[0], space, "array");
        pieces.at(-1)!.token = this.tokens[i];
        for (let j = sizes[0] + 1; j < sizes[1]; j++) put(j, this.tokens[j].space);
        put(i, " ");
      } else if (taken.has(i)) {
        i = taken.get(i)! - 1;
        code += space || (this.isName(i + 1) && !this.tokens[i + 1].space ? " " : "");
      } else put(i, space);
    }
    return { code, pieces };
  }
}
