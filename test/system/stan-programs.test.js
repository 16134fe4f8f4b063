// Whole programs in the styles that users bring, against the posterior means of long runs of Stan.

import { expect, test } from "vitest";
import { compareMeans, programNames, readProgram } from "../support/stan-folder.js";

const FOLDER = "test/fixtures/stan/programs";

test.each(programNames(FOLDER))("%s has Stan's posterior means", async (name) => {
  const program = readProgram(FOLDER, name);
  expect(Object.keys(program.expected.means).length).toBeGreaterThan(0);
  expect((await compareMeans(program, { seed: 1 })).faults).toEqual([]);
});
