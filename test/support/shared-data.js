// The reference tables and posteriors, which live beside the checkout and not in it.

import { readFileSync } from "node:fs";

const root = new URL("../../../shared/data/", import.meta.url);

export const sharedPath = (name) => new URL(name, root);
export const sharedJson = (name) => JSON.parse(readFileSync(sharedPath(name), "utf8"));

/** `logisticRegression`'s argument for one of the three tables, and its true posterior. */
export function sharedTable(name) {
  const truth = sharedJson("logistic-truth.json")[name];
  const [header, ...rows] = readFileSync(sharedPath(truth.file), "utf8")
    .trim()
    .split(/\r?\n/)
    .map((line) => line.split(","));
  const response = header.indexOf(truth.response);
  const covariates = (row) => row.filter((_, j) => j !== response);
  const prior =
    name === "paper-logistic" ? { prior: "paper", intercept: false } : { prior: { sd: 10 } };
  const x = rows.map((row) => covariates(row).map(Number));
  const y = rows.map((row) => row[response] === truth.positive);
  return { table: { x, y, names: covariates(header), ...prior }, truth };
}
