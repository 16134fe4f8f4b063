// Cuts a program into tokens, with each included file in the place of its #include.

import { withinLimit } from "../../base/check.js";
import { LIMITS } from "../../base/limits.js";

export interface File {
  name: string;
  text: string;
  /** The #include that brought it in. */
  directive?: Token;
}

export interface Token {
  kind: "name" | "number" | "string" | "include" | "symbol" | "end";
  text: string;
  /** The white space and comments before it, in today's syntax. */
  space: string;
  file: File;
  offset: number;
}

export const LINE_BREAK = /\r\n?|\n/g;
/** What is never closed runs to the end of its line or file, so that no text is read twice. */
const LEXEME = new RegExp(
  [
    /(?<include>#include\s+(?:"[^"\r\n]*"?|<[^>\r\n]*>?|\S+))/,
    // An #include that lacks its space is an error, since as a comment it would drop a file.
    /(?<space>[ \t\r\n\f]+|(?:\/\/|#(?!include["<]))[^\r\n]*|\/\*[^]*?(?:\*\/|$))/,
    // A function or an argument could have dots in its name.
    /(?<name>[A-Za-z]\w*(?:\.[A-Za-z]\w*)*)/,
    /(?<number>(?:\d[\d_]*\.?|\.\d)[\d_]*(?:[eE][+-]?\d[\d_]*)?i?)/,
    /(?<string>"[^"\r\n]*"?)/,
    /(?<symbol>&&|\|\||\.[*/]=?|[-+*/<>=!]=|[^])/,
  ]
    .map(({ source }) => source)
    .join("|"),
  "g",
);
const KINDS = ["name", "symbol", "number", "string", "include"] as const;

/** The last token is the file's end. */
function* scan(file: File): Generator<Token> {
  let space = "";
  for (const { 0: text, index: offset, groups } of file.text.matchAll(LEXEME)) {
    const kind = KINDS.find((each) => groups![each] !== undefined);
    if (kind) {
      yield { kind, text, space, file, offset };
      space = "";
    } else if (text[0] !== "#") space += text.replace(LINE_BREAK, "\n");
    // A division may not become part of the comment.
    else space += `${file.text[offset - 1] === "/" ? " " : ""}//${text.slice(1)}`;
  }
  yield { kind: "end", text: "", space, file, offset: file.text.length };
}

export function positionOf(file: File, offset: number): { line: number; column: number } {
  const lines = file.text.slice(0, offset).split(LINE_BREAK);
  return { line: lines.length, column: lines.at(-1)!.length };
}

export function includedName({ text }: Token): string {
  const name = text.slice("#include".length).trimStart();
  return /^(".*"|<.*>)$/.test(name) ? name.slice(1, -1) : name;
}

/** The names in a file's own #include lines, in either syntax. */
export function includedNames(text: string): string[] {
  return [...scan({ name: "", text })].filter(({ kind }) => kind === "include").map(includedName);
}

/** An #include stays a token if its file is missing, or is one that is still being read. */
export function tokenise(program: File, includes: Record<string, string>): Token[] {
  const tokens: Token[] = [];
  const readers = [scan(program)];
  const open = new Set<string>();
  let [length, space] = [program.text.length, ""];
  while (readers.length > 0) {
    const token: Token = readers.at(-1)!.next().value;
    const name = token.kind === "include" ? includedName(token) : undefined;
    space += token.space;
    if (name !== undefined && Object.hasOwn(includes, name) && !open.has(name)) {
      length += includes[name].length;
      withinLimit("The program's length with its includes", length, LIMITS.programLength);
      readers.push(scan({ name, text: includes[name], directive: token }));
      open.add(name);
      space += "\n";
    } else if (token.kind === "end" && token.file !== program) {
      readers.pop();
      open.delete(token.file.name);
      space += "\n";
    } else {
      tokens.push({ ...token, space });
      space = "";
      if (token.kind === "end") readers.pop();
    }
  }
  return tokens;
}
