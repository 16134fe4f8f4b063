// Rewrites the calls of built-in functions that are gone, and gives every _cdf its bar.

import { asCondition } from "./conditions.js";
import { splitLog, wasBuiltIn } from "./distributions.js";
import type { Draft, Span } from "./draft.js";
import type { Outline } from "./outline.js";

const RENAMED = new Map([
  ["get_lp", "target"],
  ["multiply_log", "lmultiply"],
  ["binomial_coefficient_log", "lchoose"],
  ["cov_exp_quad", "gp_exp_quad_cov"],
]);
const LOGICAL = new Set(["logical_and", "logical_or", "logical_negation"]);

export interface CallOptions {
  /** The result of if_else was a real, until stanc3 made it an integer for two integers. */
  hasIntegerIfElse?: boolean;
}

function addBar(draft: Draft, operands: Span[]): void {
  const hasBar = (span: Span) => draft.outermost(span).some((i) => draft.text(i) === "|");
  if (operands.length > 1 && !hasBar(operands[0])) draft.replace(operands[0][1], " |");
}

function rewriteIfElse(draft: Draft, i: number, operands: Span[], options: CallOptions): void {
  const [condition, first, second] = operands;
  asCondition(draft, condition);
  draft.replace(i, "(");
  draft.replace(condition[1], options.hasIntegerIfElse ? ") ? (" : ") ? 1.0 * (");
  draft.replace(first[1], ") : (");
  draft.replace(second[1], "))");
}

export function rewriteCalls(draft: Draft, outline: Outline, options: CallOptions): void {
  const { functions, variables, expressions } = outline;
  const own = new Set(
    functions.map((each) => `${draft.text(each.name)}/${each.parameters.length}`),
  );
  const rowVectors = new Map<string, boolean>();

  const rewriteBuiltIn = (i: number, operands: Span[]) => {
    const name = draft.text(i);
    const log = splitLog(name);
    if (RENAMED.has(name)) draft.replace(i, RENAMED.get(name)!);
    else if (log && wasBuiltIn(log.distribution)) {
      // Unlike ~ and _lupdf, both the old function and the new keep the constants.
      draft.replace(i, log.distribution + log.suffix);
      addBar(draft, operands);
    } else if (name === "if_else" && operands.length === 3)
      rewriteIfElse(draft, i, operands, options);
    else if (name === "fabs" && operands.length === 1) {
      // The abs of an integer is an integer. A first power is real, and takes arrays as fabs did.
      draft.replace(i, "abs(pow");
      draft.replace(operands[0][1], ", 1))");
    } else if (LOGICAL.has(name)) for (const operand of operands) asCondition(draft, operand);
    if (name !== "cov_exp_quad") return;
    // Its successor takes no row vectors.
    for (const points of operands.slice(0, -2))
      if (rowVectors.get(draft.text(points[0])))
        draft.wrap(points, "to_vector_array(to_matrix(", ")')");
  };

  let declared = 0;
  for (const [from, to] of expressions) {
    for (; variables[declared]?.name < from; declared++) {
      const { start, name, element, sizes } = variables[declared];
      const isArray = sizes !== undefined || draft.text(start) === "array";
      rowVectors.set(draft.text(name), isArray && element === "row_vector");
    }
    for (let i = from; i < to; i++) {
      if (draft.written(i) === "lp__") draft.replace(i, "target()");
      if (!draft.isName(i) || !draft.opens(i + 1, "(") || draft.text(i - 1) === "~") continue;
      const operands = draft.items(i + 1);
      if (draft.written(i).endsWith("_cdf")) addBar(draft, operands);
      else if (!own.has(`${draft.text(i)}/${operands.length}`)) rewriteBuiltIn(i, operands);
    }
  }
}
