// The note that a program is in the old syntax.

import type { Warning } from "../../base/errors.js";
import type { Draft } from "./draft.js";
import { positionOf, type Token } from "./tokens.js";

const PRODUCTS = new Set(["*", "/", "%", ".*", "./"]);

/** The first \ after a product. Stan 2.21 ranked it with *, and stanc3 above, so its meaning is in doubt. */
export function doubtfulDivision(draft: Draft): Token | undefined {
  /** For each open bracket, whether the term in hand has a product so far. */
  const hasProduct = [false];
  return draft.tokens.find(({ kind, text }, i) => {
    if (draft.partner(i) > i) hasProduct.push(false);
    else if (draft.partner(i) < i) hasProduct.pop();
    else if (text === "\\") return hasProduct.at(-1);
    else if (kind === "symbol" && text !== "'" && text !== "^") {
      const isPrefix = ["+", "-", "!"].includes(text) && !draft.endsOperand(i - 1);
      if (!isPrefix) hasProduct[hasProduct.length - 1] = PRODUCTS.has(text);
    }
    return false;
  });
}

function lineOf({ file, offset }: Token): string {
  return `line ${positionOf(file, offset).line}${file.directive ? ` of ${file.name}` : ""}`;
}

/** `asWritten` is the error for the user's text, which shows one place where the syntax is old. */
export function oldSyntaxWarning(asWritten: string, division?: Token): Warning {
  const match = /^\w+ error in '(.*?)', line (\d+), column \d+(, included from)?/.exec(asWritten);
  const place = match ? `, as on line ${match[2]}${match[3] ? ` of ${match[1]}` : ""}` : "";
  const doubt = division
    ? ` On ${lineOf(division)}, a * b \\ c is read as a * (b \\ c), but Stan 2.21 read it as ` +
      "(a * b) \\ c. Add the brackets that you mean."
    : "";
  return {
    code: "old-syntax",
    message: `The program is in Stan's old syntax${place}. It runs here, but today's Stan refuses it.${doubt}`,
  };
}
