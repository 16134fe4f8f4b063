// docs/stan.md says what the code does.

import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { freshPage } from "../scripts/stan-support.js";
import { LIMITS } from "../src/base/limits.ts";

const page = readFileSync("docs/stan.md", "utf8");

test("the tables of functions are fresh", () =>
  expect(page, "Run npm run stan-support.").toBe(freshPage()));

test.each([
  ["Characters of a program", LIMITS.programLength],
  ["Parameters, or reported values", LIMITS.dimension],
  ["Values in one variable", LIMITS.variableSize],
  ["Steps to run the program once", LIMITS.steps],
  ["Seconds to run it once", LIMITS.runSeconds],
  ["Nested calls", LIMITS.callDepth],
  ["Nodes of the graph", LIMITS.nodes],
  ["Its nodes before it is simplified", LIMITS.tracedNodes],
  ["Their operands in all", LIMITS.operands],
])("the limit: %s", (label, limit) =>
  expect(page.replace(/ +/g, " ")).toContain(`| ${label} | ${limit.toLocaleString("en-US")} |`),
);
