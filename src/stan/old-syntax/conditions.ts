// A real was once a condition, and true unless it was zero. Types are stanc3's to find, so whatever
// is not plainly a truth is compared with zero, which changes nothing for an integer.

import type { Draft, Span } from "./draft.js";
import type { Outline } from "./outline.js";

const LOGICAL = new Set(["&&", "||"]);
const COMPARISONS = new Set(["<", "<=", ">", ">=", "==", "!="]);
const PREFIXES = new Set(["!", "-", "+"]);
/** What an operand of && or || cannot reach across. */
const BOUNDARIES = new Set("&& || ? : , | ~ ; = += -= *= /= .*= ./= return in".split(" "));

/** Compares a span with zero, unless it is a comparison, or its own operands are the conditions. */
export function asCondition(draft: Draft, span: Span): void {
  let [from, to] = span;
  while (draft.opens(from, "(") && draft.next(from) === to) [from, to] = [from + 1, to - 1];
  const texts = draft.outermost([from, to]).map((i) => draft.text(i));
  if (texts.includes("?")) {
    // Its own brackets are used where it has them, since its last operand may be wrapped already.
    return from > span[0] ? draft.wrap(span, "(", " != 0)") : draft.wrap(span, "((", ") != 0)");
  }
  if (texts.some((text) => LOGICAL.has(text) || COMPARISONS.has(text))) return;
  const isNegation = texts[0] === "!" && texts.slice(1).every((text) => /^[\w([!]/.test(text));
  if (!isNegation) draft.wrap([from, to], "(", " != 0)");
}

/** For each prefix operator, where its operand ends. Only indices, ' and powers bind more tightly. */
function operandEnds(draft: Draft, [from, to]: Span): Map<number, number> {
  const ends = new Map<number, number>();
  const endOf = (start: number): number => {
    let i = start;
    while (i < to && !PREFIXES.has(draft.text(i))) {
      i = draft.next(draft.isName(i) && draft.opens(i + 1, "(") ? i + 1 : i);
      while (i < to && /^(\[|'|\.\d+)$/.test(draft.text(i))) i = draft.next(i);
      if (draft.text(i) === "." && draft.text(i + 1) === "^") i++;
      if (draft.text(i) !== "^") return Math.min(i, to);
      i++;
    }
    return ends.get(i) ?? to;
  };
  for (let i = to - 1; i >= from; i--) if (PREFIXES.has(draft.text(i))) ends.set(i, endOf(i + 1));
  return ends;
}

function rewriteOperands(draft: Draft, [from, to]: Span): void {
  const ends = operandEnds(draft, [from, to]);
  // An arrow is by now an equals sign and an empty token.
  const isBoundary = (i: number) =>
    BOUNDARIES.has(draft.text(i)) ||
    (draft.text(i) === "-" && draft.written(i) === "") ||
    ("()[]{}".includes(draft.text(i)) && draft.partner(i) === i);
  for (let i = from; i < to; i++) {
    if (draft.text(i) === "!" && draft.text(i + 1) !== "!") {
      // Such operands can lie one within the other with no brackets, so they are not searched.
      const operand: Span = [i + 1, ends.get(i)!];
      if (draft.next(i + 1) === operand[1]) asCondition(draft, operand);
      else draft.wrap(operand, "(", " != 0)");
    }
    if (!LOGICAL.has(draft.text(i))) continue;
    let [left, right] = [i, i + 1];
    while (left > from && !isBoundary(left - 1) && draft.partner(left - 1) < left)
      left = draft.partner(left - 1);
    while (right < to && !isBoundary(right) && draft.partner(right) >= right)
      right = draft.next(right);
    asCondition(draft, [left, i]);
    if (!LOGICAL.has(draft.text(right))) asCondition(draft, [i + 1, right]);
  }
}

export function rewriteConditions(draft: Draft, { conditions, expressions }: Outline): void {
  for (const span of conditions) asCondition(draft, span);
  for (const span of expressions) rewriteOperands(draft, span);
}
