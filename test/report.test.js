// Tables and reports of values that are constant, many, or without moments.

import { parseHTML } from "linkedom";
import { describe, expect, test } from "vitest";
import { estimateSync, gaussian } from "../src/index.ts";
import { tracePoint } from "../src/report/figures.ts";
import { reportPage } from "../src/report/page.ts";
import { legend, resultRows } from "../src/report/rows.ts";

const base = estimateSync(gaussian({ mean: [0], sd: 1 }), {
  seed: 1,
  marginals: true,
  replicates: 20,
});
const USUAL = {
  mean: 0.51234,
  standardError: 0.012,
  sd: 1.2345,
  sdError: 0.01,
  lower: 0.49,
  upper: 0.54,
};
const NO_VARIANCE = { sd: Infinity, sdError: Infinity };
const NO_MEAN = { ...NO_VARIANCE, standardError: Infinity, lower: -Infinity, upper: Infinity };
const CONSTANT = {
  mean: 1 - 2e-16,
  standardError: 4e-16,
  sd: 2e-16,
  sdError: 0,
  lower: 1,
  upper: 1,
};
const quantiles = [-12.70621, -1, 0, 1, 12.70621].map((value, i) => ({
  ...base.marginals[0].quantiles[i],
  value,
}));

/** A result with one value for each set of changes. */
function resultWith(changes) {
  const values = changes.map((change) => ({ ...USUAL, ...change }));
  const fields = Object.keys(USUAL).map((key) => [key, values.map((value) => value[key])]);
  const names = values.map((_, j) => `v${j}`);
  const marginals = names.map((name) => ({ ...base.marginals[0], name, quantiles }));
  return { ...base, ...Object.fromEntries(fields), names, marginals };
}

function pageOf(result) {
  const trace = [10, 20].map((replicates) => tracePoint({ ...result, replicates }));
  const html = reportPage("Title", result, trace);
  expect(html).not.toMatch(/NaN|Infinity|null|undefined/);
  const { document } = parseHTML(html);
  return (title) => {
    const section = [...document.querySelectorAll("section")].find(
      ({ firstChild }) => firstChild.textContent === title,
    );
    return (
      section && [...section.querySelectorAll("figcaption")].map(({ textContent }) => textContent)
    );
  };
}

describe.each([
  ["as it is", (result) => result],
  ["after JSON", (result) => JSON.parse(JSON.stringify(result))],
])("a result %s", (_, pass) => {
  const result = pass(resultWith([{}, NO_VARIANCE, NO_MEAN, CONSTANT]));

  test("has a dash for what does not exist, and keeps its quantiles", () => {
    expect(resultRows(result, 9).slice(1)).toEqual([
      ["v0", "0.512", "0.012", "1.23", "-12.71", "12.71", "11000"],
      ["v1", "0.512", "0.012", "–", "-12.7", "12.7", "–"],
      ["v2", "–", "–", "–", "-12.7", "12.7", "–"],
      ["v3", "1", "0", "0", "1", "1", "–"],
    ]);
    expect(resultRows({ ...result, marginals: undefined }, 9)[3]).toEqual(["v2", ..."––––––"]);
    expect(legend(result)).toMatch(/too heavy/);
    expect(legend(base)).not.toMatch(/too heavy/);
  });

  test("plots only what there is", () => {
    const captions = pageOf(result);
    expect(captions("Marginal histograms")).toEqual(["v0", "v1", "v2"]);
    expect(captions("Running estimate")).toEqual(["v0", "v1"]);
    expect(pageOf({ ...result, marginals: undefined })("Marginal histograms")).toBeUndefined();
  });
});

test("constants do not use up the plots", () => {
  const constants = new Array(300).fill(CONSTANT);
  expect(pageOf(resultWith([...constants, {}]))("Marginal histograms")).toEqual(["v300"]);
  expect(pageOf(resultWith(constants))("Intervals")).toBeUndefined();
});
