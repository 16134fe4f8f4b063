// Turns what stanc3 says of a rewritten program into a message about the user's own text.

import type { Piece } from "./draft.js";
import { withOwnNames, type Rewritten } from "./index.js";
import { includedName, LINE_BREAK, positionOf, type Token } from "./tokens.js";

const RULE = `   ${"-".repeat(49)}`;
/** The lines that an excerpt shows on either side. */
const CONTEXT = 2;
/** Its kind, the span, a syntax error's phase, an excerpt, and the words. */
const ERROR =
  /^(\w+ error) in '[^\n]*?', line (\d+), column (\d+)(?: to (?:line (\d+), )?column (\d+))?(, \w+ error)?:\n[^]*?\n {3}-{40,}\n\n([^]*)$/;

/** stanc3 counts lines from 1, and a line's bytes from 0. */
function offsetOf(code: string, line: number, column: number): number {
  const lines = code.split("\n", line);
  const bytes = new TextEncoder().encode(lines.pop()).subarray(0, column);
  const start = lines.reduce((sum, { length }) => sum + length + 1, 0);
  return start + new TextDecoder().decode(bytes).length;
}

function startOf({ file, offset }: Token): string {
  const { line, column } = positionOf(file, offset);
  return `'${file.name}', line ${line}, column ${column}`;
}

/** In stanc3's words: a span in the program itself, and a chain of starts in an included file. */
function placeOf(first: Token, last: Token): string {
  const chain = [first];
  for (let each = first.file.directive; each; each = each.file.directive) chain.push(each);
  const place = chain.map(startOf).join(", included from\n");
  const end = last.offset + last.text.length;
  if (chain.length > 1 || last.file !== first.file || end <= first.offset) return place;
  const [from, to] = [first.offset, end].map((offset) => positionOf(first.file, offset));
  return `${place} to ${to.line > from.line ? `line ${to.line}, ` : ""}column ${to.column}`;
}

function excerpt({ file, offset }: Token): string {
  const { line, column } = positionOf(file, offset);
  const first = Math.max(1, line - CONTEXT);
  const lines = file.text.split(LINE_BREAK, line + CONTEXT).slice(first - 1);
  const rows = lines.flatMap((text, i) => {
    const row = `${String(first + i).padStart(6)}:  ${text}`;
    if (first + i !== line) return row;
    return [row, `${" ".repeat(9)}${text.slice(0, column).replace(/[^\t]/g, " ")}^`];
  });
  return [RULE, ...rows, RULE].join("\n");
}

/** The compiler's words, where they are about what was rewritten and not about what the user wrote. */
function inOwnWords(words: string, { token }: Piece, text: string, includes: object): string {
  if (token.kind === "include") {
    const name = includedName(token);
    if (Object.hasOwn(includes, name)) return `File ${name} recursively included itself.`;
    const given = Object.keys(includes).join(", ") || "none";
    return `Could not find include file '${name}'. The files that were given: ${given}.`;
  }
  const compared = /infix operator !=[^]*incompatible type: ([^]*), int\.$/.exec(words);
  if (compared && /^\(*[^]* != 0$/.test(text))
    return `A condition must be of type int or real. Instead found type ${compared[1]}.`;
  const called = /^\w+/.exec(text)?.[0];
  const isRenamedCall = token.kind === "name" && called !== undefined && called !== token.text;
  return isRenamedCall ? words.replace(`function "${called}"`, `function "${token.text}"`) : words;
}

/**
 * The more helpful of two errors: `asWritten` is for the user's text, and `asRewritten` for the new
 * one. The first mostly points at old syntax, which is no fault, so it wins only where the second
 * adds nothing, or where only the user's text can be parsed.
 */
export function chooseError(
  asWritten: string,
  asRewritten: string,
  { code, pieces, renamed }: Rewritten,
  includes: Record<string, string>,
): string {
  const match = ERROR.exec(asRewritten);
  if (!match) return withOwnNames(asRewritten, renamed);
  const [, kind, line, column, lastLine = line, lastColumn = column, phase = "", words] = match;
  const from = offsetOf(code, Number(line), Number(column));
  const to = offsetOf(code, Number(lastLine), Number(lastColumn));
  const [first, last] = [from, Math.max(from, to - 1)].map(
    (offset) => pieces.findLast(({ start }) => start <= offset) ?? pieces[0],
  );
  const start = `${kind} in ${startOf(first.token)}`;
  const isSame = asWritten.startsWith(start) && !/\d/.test(asWritten[start.length]);
  const isBroken = kind.startsWith("Syntax") && asWritten.startsWith("Semantic");
  if (isBroken || (isSame && !first.isReplaced)) return asWritten;
  const own = withOwnNames(inOwnWords(words, first, code.slice(from, to), includes), renamed);
  return `${kind} in ${placeOf(first.token, last.token)}${phase}:\n${excerpt(first.token)}\n\n${own}`;
}
