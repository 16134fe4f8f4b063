// Rewrites a program from the syntax that Stan 2.33 removed, or from a mixture, into today's.
// It moves and replaces tokens, and leaves the parsing and the types to stanc3.

import { rewriteCalls, type CallOptions } from "./calls.js";
import { rewriteConditions } from "./conditions.js";
import { Draft, type Piece } from "./draft.js";
import { rewriteNames, type Accepts } from "./names.js";
import { outlineOf } from "./outline.js";
import { rewriteStatements } from "./statements.js";
import { tokenise, type File, type Token } from "./tokens.js";
import { doubtfulDivision } from "./warning.js";

export interface Rewritten {
  /** The whole program, with its included files written in. */
  code: string;
  /** The user's name for each new one. No new name is a word of the user's text. */
  renamed: Map<string, string>;
  /** Where each part of the code came from. */
  pieces: Piece[];
  /** A left division that old versions of Stan read differently from each other. */
  division?: Token;
}

export function rewriteOldSyntax(
  program: File,
  includes: Record<string, string>,
  accepts: Accepts,
  options: CallOptions = {},
): Rewritten {
  const draft = new Draft(tokenise(program, includes));
  const outline = outlineOf(draft);
  rewriteStatements(draft, outline);
  const renamed = rewriteNames(draft, outline, accepts);
  rewriteCalls(draft, outline, options);
  rewriteConditions(draft, outline);
  return { ...draft.write(), renamed, division: doubtfulDivision(draft) };
}

/** Puts the user's names back in what the compiler says of the rewritten program. */
export function withOwnNames(text: string, renamed: Map<string, string>): string {
  return renamed.size === 0 ? text : text.replace(/\w+/g, (word) => renamed.get(word) ?? word);
}
