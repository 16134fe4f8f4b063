// Notices a table of counts that no flag describes, and words the advice.

import { describe } from "../base/check.js";
import { fold } from "./names.js";
import { isMissing } from "./numbers.js";
import type { Column } from "./table.js";

const WHOLE = /^(\d+([.,]0*)?|\d{1,3}([.,'’\s]\d{3})+|\d(\.\d+)?e\+?\d+)$/i;
const FREQUENCY = /^(freq\.?|frequenc(y|ies)|counts?|n|n[ _.]?obs|anzahl|häufigkeit|effectifs?)$/;
const SUCCESSES = /^(n|num|number)?[ _.]?(of )?(success(es)?|cases|events|deaths|positives|hits)$/;
const TRIALS = /^(n|(n|num|number)?[ _.]?(of )?(trials|total|size|attempts|tested|at[ _.]risk))$/;
const FAILURES = /^(n|num|number)?[ _.]?(of )?(fail(ures|ed|s)?|controls|negatives|misses)$/;
/** The search for a cross-table takes rows × columns² steps. Larger tables go by names alone. */
const MOST_STEPS = 2_000_000;

export function holdsCounts({ cells }: Column): boolean {
  return cells.every((cell) => WHOLE.test(cell) || isMissing(cell)) && !cells.every(isMissing);
}

/** The flag that suits a column beside a response that counts successes. */
function flagFor(column: Column, response: Column): string {
  const isBelow = column.cells.some((cell, i) => Number(cell) < Number(response.cells[i]));
  const flag = isBelow || FAILURES.test(fold(column.name)) ? "--failures" : "--trials";
  return `${flag} ${describe(column.name)}`;
}

function isNamedForTrials({ name }: Column): boolean {
  return TRIALS.test(fold(name)) || FAILURES.test(fold(name));
}

/** For a response with more than two values: a sentence after a space, or nothing. */
export function trialsAdvice(response: Column, others: Column[]): string {
  if (!holdsCounts(response)) {
    const isShare = response.cells.every((cell) => /^(0|1|0?[.,]\d+|1[.,]0*)$/.test(cell));
    return isShare ? " In place of a share, give the count of successes, and --trials." : "";
  }
  const candidates = others.filter(holdsCounts);
  const named = candidates.filter(isNamedForTrials);
  const likely = (named.length > 0 ? named : candidates).slice(-3);
  const flags = likely.map((column) => flagFor(column, response)).join(" or ");
  return (
    " If it counts successes, name the column of trials with --trials, or that of failures with " +
    `--failures${flags && `: perhaps ${flags}`}.`
  );
}

/** Whether no two rows are alike, and most have a twin that differs in the response alone. */
function isCrossTable(response: Column, factors: Column[]): boolean {
  const seen = new Map<string, string[]>();
  let twins = 0;
  for (let row = 0; row < response.cells.length; row++) {
    const key = factors.map(({ cells }) => cells[row]).join("\0");
    const responses = seen.get(key) ?? [];
    if (responses.includes(response.cells[row])) return false;
    seen.set(key, [...responses, response.cells[row]]);
    twins += 2 * responses.length;
  }
  return twins > response.cells.length / 2;
}

/**
 * For a response of two values. `others` are the columns that hold data, be they covariates or
 * not. Of those that the user has `named` as covariates, a name alone raises no doubt.
 */
export function countNotes(response: Column, others: Column[], named: Column[]): string[] {
  const canSearch = response.cells.length * others.length ** 2 <= MOST_STEPS;
  const isNumeric = holdsCounts(response);
  const isSuccesses = isNumeric && SUCCESSES.test(fold(response.name));
  return others.filter(holdsCounts).flatMap((column) => {
    const name = describe(column.name);
    const isDoubted = !named.includes(column);
    const outcome = "Without it, each row counts as one observation, and the answer is wrong.";
    if (isSuccesses && isDoubted && isNamedForTrials(column)) {
      const flag = flagFor(column, response);
      return `Warning: the table seems to count successes. If so, give ${flag}. ${outcome}`;
    }
    const factors = others.filter((other) => other !== column);
    const isCrossed = canSearch && isCrossTable(response, factors);
    if (!isCrossed && !(isDoubted && FREQUENCY.test(fold(column.name)))) return [];
    const or = isNumeric && !isCrossed ? ` (or --trials, if the response counts successes)` : "";
    return (
      `Warning: the column ${name} looks like a count of each row's observations. If it is, give ` +
      `--weights ${name}${or}. ${outcome}`
    );
  });
}
