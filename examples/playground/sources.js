// What the playground can run: the built-in fields, regressions on tables, and Stan programs.

import { doubleWell, ginzburgLandau, logisticRegression } from "unbiased-langevin";
import { categories, keysOf, MOST_CATEGORIES } from "../../src/table/categories.ts";
import { holdsCounts } from "../../src/table/count-hints.ts";
import { decode } from "../../src/table/decode.ts";
import { fold } from "../../src/table/names.ts";
import { isMissing, isNumber } from "../../src/table/numbers.ts";
import { readRegression } from "../../src/table/regression.ts";
import { dataColumns } from "../../src/table/selection.ts";
import { readTable } from "../../src/table/table.ts";
import penguins from "../penguins.csv?raw";
import { stanSource } from "./stan-editor.js";

function field(label, model) {
  return { label, columns: [], build: () => ({ model, observable: "squaredNorm" }) };
}

/** What a column could be used as. */
function survey(column) {
  const cells = column.cells.filter((cell) => !isMissing(cell));
  const values = categories(cells, keysOf(cells, fold)).map(({ label }) => label);
  const isFactor = values.length > 1 && values.length <= MOST_CATEGORIES && !values.some(isNumber);
  return {
    name: column.name,
    isBinary: values.length === 2,
    isCount: holdsCounts(column),
    categories: isFactor ? values : [],
  };
}

export function tableSource(label, bytes) {
  const table = readTable(decode(bytes, []), []);
  const columns = dataColumns(table, { outcome: [], wanted: [] }).map(survey);
  const lack = `No column of ${label} has exactly two values to predict.`;
  const hasBinary = columns.some(({ isBinary }) => isBinary);
  if (!hasBinary && columns.filter(({ isCount }) => isCount).length < 2) throw new Error(lack);
  const advice = "If one counts successes, choose it as the response, with its trials or failures.";
  const build = (request, notes) => {
    const { x, y, weights, trials, names } = readRegression(bytes, request, notes);
    return { model: logisticRegression({ x, y, weights, trials, names }) };
  };
  return { label, columns, build, notice: hasBinary ? undefined : `${lack} ${advice}` };
}

export const sources = [
  tableSource("Palmer penguins", new TextEncoder().encode(penguins)),
  stanSource,
  field("Double well, d = 100", doubleWell({ dimension: 100 })),
  field("Ginzburg-Landau, 6³ sites", ginzburgLandau({ side: 6 })),
];
