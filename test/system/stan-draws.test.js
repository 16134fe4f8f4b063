// The laws of the _rng functions, from enough draws to show a small error.

import { describe } from "vitest";
import { testLaws } from "../support/stan-laws.js";

describe.each([
  ["depend on a parameter", false],
  ["are data", true],
])("with arguments that %s", (_, areData) =>
  testLaws({ count: 100_000, largestError: 0.0016, areData }),
);
