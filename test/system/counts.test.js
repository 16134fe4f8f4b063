// R's tables of counts against their expanded tables.

import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { estimateSync, logisticRegression, tuneSync } from "../../src/index.ts";
import { readRegression } from "../../src/table/regression.ts";
import { command, resultOf } from "../support/command.js";
import { expectAgreement } from "../support/expect.js";
import { sharedPath } from "../support/shared-data.js";

const TABLES = [
  {
    name: "titanic.csv",
    response: "Survived",
    flags: ["--weights", "Freq"],
    outcomes: (survived, count) => Array(Number(count)).fill(survived),
  },
  {
    name: "esoph.csv",
    response: "ncases",
    flags: ["--failures", "ncontrols"],
    outcomes: (cases, controls) => [...Array(+cases).fill(1), ...Array(+controls).fill(0)],
  },
];

/** Both tables have row names, three factors and then the two columns of the outcome. */
function expand(path, { response, outcomes }) {
  const lines = readFileSync(path, "utf8").trim().split(/\r?\n/);
  const [header, ...rows] = lines.map((line) => line.split(",").slice(1));
  const single = rows.flatMap((row) =>
    outcomes(row[3], row[4]).map((y) => [...row.slice(0, 3), y]),
  );
  const text = [header.slice(0, 4), ...single].join("\n");
  const { x, y, names } = readRegression(Buffer.from(text), { response });
  return logisticRegression({ x, y, names });
}

test.each(TABLES)("$name agrees with its expanded table, unmerged", async (table) => {
  const path = fileURLToPath(sharedPath(table.name));
  const args = ["logistic", path, "--response", table.response, "--seed", 1];
  const result = await resultOf([...args, ...table.flags]);
  const model = expand(path, table);
  const plan = { ...tuneSync(model, { seed: 2 }), mergeRows: false };
  const truth = estimateSync(model, { plan, seed: 2 });
  expect(result.names).toEqual(truth.names);
  const bounds = truth.sd.map((sd) => sd / 100);
  expectAgreement(result, truth.mean, bounds, truth.standardError);
  truth.standardError.forEach((error, j) => expect(error).toBeLessThan(bounds[j]));
  expect((await command(args)).stderr).toContain(`${table.flags[0]} "${table.flags[1]}"`);
});
