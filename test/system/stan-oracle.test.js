// Every recorded case, with each argument as data and as a parameter.

import { expect, test } from "vitest";
import { answersOf, CHAPTERS, differences } from "../support/stan-oracle.js";

test.each(CHAPTERS)("the %s cases have Stan's values, slopes and rejections", async (chapter) => {
  expect(await differences(answersOf(chapter))).toEqual([]);
});
