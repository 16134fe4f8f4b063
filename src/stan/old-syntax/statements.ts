// Rewrites declarations, functions' headers and statements.

import type { Draft, Span } from "./draft.js";
import type { Outline } from "./outline.js";

const ASSIGNMENTS = new Set(["=", "+=", "-=", "*=", "/=", ".*=", "./="]);
/** The operators that bind less tightly than a sum. */
const BELOW_SUMS = new Set(["<", "<=", ">", ">=", "==", "!=", "&&", "||", "?"]);

/** `lp__ = e` becomes an increment: of the other terms, if e is a sum that has lp__ among them. */
function assignTarget(draft: Draft, [start, end]: Span, value: number): void {
  const places = draft.outermost([value, end]);
  const term = places.find(
    (i) =>
      draft.text(i) === "lp__" &&
      (i === value || (draft.text(i - 1) === "+" && draft.endsOperand(i - 2))) &&
      (i + 1 === end || ["+", "-"].includes(draft.text(i + 1))),
  );
  draft.replace(start, "target");
  draft.replace(start + 1, "+=");
  if (term !== undefined && !places.some((i) => BELOW_SUMS.has(draft.text(i))))
    draft.replace(term, "0.0");
  else draft.wrap([value, end], "(", ") - target()");
}

function rewriteAssignment(draft: Draft, [start, end]: Span): void {
  const isMember = (i: number) => draft.tokens[i].kind === "number" && draft.text(i)[0] === ".";
  let sign = start + 1;
  while (sign < end && (draft.opens(sign, "[") || isMember(sign))) sign = draft.next(sign);
  const isArrow =
    draft.text(sign) === "<" &&
    draft.text(sign + 1) === "-" &&
    draft.tokens[sign + 1].space === "" &&
    // In `y<-1 ~ bernoulli(p)` it is a comparison.
    !draft.outermost([sign, end]).some((i) => draft.text(i) === "~");
  if (isArrow) {
    draft.replace(sign, "=");
    draft.replace(sign + 1, "");
  } else if (!ASSIGNMENTS.has(draft.text(sign))) return;
  // Brackets in a row meant one list of indices, which for single indices they still do.
  for (const i of draft.outermost([start + 1, sign])) {
    if (draft.text(i) !== "[" || draft.text(i - 1) !== "]") continue;
    draft.replace(i - 1, ",");
    draft.replace(i, " ");
  }
  if (draft.text(start) !== "lp__" || sign !== start + 1) return;
  if (draft.written(sign) === "=") assignTarget(draft, [start, end], sign + (isArrow ? 2 : 1));
  else draft.replace(start, "target");
}

export function rewriteStatements(draft: Draft, outline: Outline): void {
  const { functions, variables, statements, procedures } = outline;
  for (const { start, sizes } of [...functions, ...variables])
    if (sizes !== undefined) draft.moveSizes(sizes, start);
  for (const body of outline.bareBodies) draft.wrap(body, "{ ", " }");
  for (const [start, end] of statements) {
    if (!draft.isName(start)) continue;
    const name = draft.text(start);
    if (!draft.opens(start + 1, "(")) rewriteAssignment(draft, [start, end]);
    else if (procedures.has(name)) {
      // Such a call needed no semicolon.
      if (draft.isName(end) || ["{", "}"].includes(draft.text(end))) draft.replace(end - 1, ");");
    } else if (name === "increment_log_prob" && draft.next(start + 1) === end) {
      if (draft.items(start + 1).length === 1) draft.replace(start, "target += ");
    }
  }
}
