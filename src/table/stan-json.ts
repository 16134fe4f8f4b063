// CmdStan's JSON: one object, in which NaN and the infinities may stand without quotes.

import { describe } from "../base/check.js";
import { countBreaks, refuse } from "./decode.js";
import { parseJson } from "./json.js";

/** A string, with the colon that makes it a key; a brace; or a number that JSON lacks. */
const TOKEN = /("[^"\\]*(?:\\.[^"\\]*)*")(\s*:)?|[{}]|[+-]?\b(?:nan|inf(?:inity)?)\b/gi;

/**
 * A header may open with a bracket, but not with a list of lists, objects or numbers. JSON under a
 * comment counts too, so that its error speaks of JSON.
 */
export function looksLikeJson(text: string): boolean {
  const start = text.replace(/^(\s*(\/[/*]|#|```).*){1,20}/, "");
  return /^\s*(\{|\[\s*([[\]{]|-?[\d.]+\s*,))/.test(start);
}

/** Those numbers become text, which is their other spelling. `source` names the file. */
export function parseStanJson(text: string, source: string): Record<string, unknown> {
  const keys = new Set<string>();
  let depth = 0;
  let repeated: { key: string; at: number } | undefined;
  const strict = text.replace(TOKEN, (token: string, key: string, colon: string, at: number) => {
    if (token === "{" || token === "}") depth += token === "{" ? 1 : -1;
    else if (key === undefined) return `"${token}"`;
    else if (colon !== undefined && depth === 1) {
      if (keys.has(key)) repeated ??= { key: key.slice(1, -1), at };
      keys.add(key);
    }
    return token;
  });
  const data = parseJson(strict, source);
  if (Array.isArray(data)) {
    refuse(`${source} must hold one object with a key for each variable, not a list.`);
  }
  if (repeated) {
    const line = 1 + countBreaks(text.slice(0, repeated.at));
    refuse(`${source} gives ${describe(repeated.key)} a second time on line ${line}. Remove one.`);
  }
  return data as Record<string, unknown>;
}
