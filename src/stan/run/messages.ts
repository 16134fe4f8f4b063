// The text of print and reject.

import type { Warning } from "../../base/errors.js";
import { MOST_SHOWN } from "../effects.js";
import { isKnown } from "../graph/real.js";
import type { Expression } from "../program.js";
import { isReal, Tensor, times, type Value } from "../values.js";
import { compileExpression, type Compiled, type Scope } from "./expressions.js";

/** The most values of one operand, however deeply they are nested. */
const MOST_IN_ALL = 100;

function show(whole: Value, isTuple: boolean): string {
  let left = MOST_IN_ALL;
  const list = (count: number, part: (place: number) => Value): string => {
    const shown = times(Math.min(count, MOST_SHOWN, Math.max(0, left--)), (i) => text(part(i)));
    return (shown.length < count ? [...shown, "…"] : shown).join(", ");
  };
  const text = (value: Value): string => {
    if (isReal(value)) return (left--, isKnown(value) ? String(value) : "?");
    if (!(value instanceof Tensor)) return `[${list(value.length, (i) => value[i])}]`;
    if (value.kind !== "matrix") return text(value.entries);
    const row = (i: number) =>
      times(Math.min(value.columns, MOST_SHOWN + 1), (j) => value.at(i, j));
    return `[${list(value.rows, row)}]`;
  };
  return isTuple ? `(${text(whole).slice(1, -1)})` : text(whole);
}

/** The operands are evaluated at once, for their effects, and put into words only if asked. */
export function compileMessage(scope: Scope, operands: Expression[]): Compiled<() => string> {
  const parts = operands.map((part) =>
    part.kind === "text" ? () => part.text : compileExpression(scope, part),
  );
  return (frame) => {
    const values = parts.map((part) => part(frame));
    return () =>
      values
        .map((x, i) => (typeof x === "string" ? x : show(x, operands[i].type.endsWith(")"))))
        .join("");
  };
}

export function listed(names: string[]): string {
  return (
    names.slice(0, 20).join(", ") + (names.length > 20 ? ` and ${names.length - 20} more` : "")
  );
}

export function printWarnings(printed: string[]): Warning[] {
  if (printed.length === 0) return [];
  const lines = printed
    .slice(0, MOST_SHOWN)
    .map((line) => JSON.stringify(line))
    .join(", ");
  const message = `The program runs only once, before any parameter is known, and printed ${lines}.`;
  return [{ code: "left-out", message }];
}
