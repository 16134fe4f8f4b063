// Every recorded case, with each argument as data and as a parameter.

import { describe, expect, test } from "vitest";
import { answersOf, CHAPTERS, differences } from "../support/stan-oracle.js";

const FORMS_A_TEST = 25;

describe.each(CHAPTERS)("the %s cases have Stan's values, slopes and rejections", (chapter) => {
  const answers = answersOf(chapter);
  for (let first = 0; first < answers.length; first += FORMS_A_TEST) {
    test(`from ${answers[first][0]} on`, async () => {
      expect(await differences(answers.slice(first, first + FORMS_A_TEST))).toEqual([]);
    });
  }
});
