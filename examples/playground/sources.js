// What the playground can run: the built-in fields, and regressions on tables.

import { doubleWell, ginzburgLandau, logisticRegression } from "unbiased-langevin";
import { decode } from "../../src/table/decode.ts";
import { isMissing } from "../../src/table/numbers.ts";
import { readRegression } from "../../src/table/regression.ts";
import { fold, readTable } from "../../src/table/table.ts";
import penguins from "../penguins.csv?raw";

function field(label, model) {
  return { label, responses: [], build: () => ({ model, observable: "squaredNorm", notes: [] }) };
}

export function tableSource(label, bytes) {
  const { columns } = readTable(decode(bytes, []), []);
  const isBinary = ({ cells }) =>
    new Set(cells.filter((cell) => !isMissing(cell)).map(fold)).size === 2;
  const responses = columns.filter(isBinary).map(({ name }) => name);
  if (responses.length === 0)
    throw new Error(`No column of ${label} has exactly two values to predict.`);
  const build = (response) => {
    const { notes, ...data } = readRegression(bytes, { response });
    return { model: logisticRegression(data), notes };
  };
  return { label, responses, build };
}

export const sources = [
  tableSource("Palmer penguins", new TextEncoder().encode(penguins)),
  field("Double well, d = 100", doubleWell({ dimension: 100 })),
  field("Ginzburg-Landau, 6³ sites", ginzburgLandau({ side: 6 })),
];
