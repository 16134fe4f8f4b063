// The models and options of the stored samples whose plans have format 2.

import { readFileSync } from "node:fs";
import { logisticRegression } from "../../src/index.ts";
import { penguins } from "./expect.js";

export const FORMAT_2 = {
  regression: { make: () => logisticRegression(penguins()), options: { marginals: { bins: 4 } } },
  // A compiled hierarchy, so that the sample pins the tapes' instructions too.
  program: {
    make: () => JSON.parse(readFileSync("test/fixtures/format-2-program/model.json", "utf8")),
    options: {},
  },
};
