// The laws of the _rng functions in generated quantities, and their bits in transformed data.

import { describe, expect, test } from "vitest";
import { fixture } from "./support/stan-calls.js";
import { drawsOf } from "./support/stan-draws.js";
import { callsOf, RNGS, testLaws } from "./support/stan-laws.js";

describe("in generated quantities", () => testLaws({ count: 4000, largestError: 0.008 }));

test("transformed data have the draws that stored runs rest on", async () => {
  const recorded = fixture("sequence");
  const texts = Object.keys(recorded);
  expect(RNGS.filter((name) => callsOf(texts, name).length === 0)).toEqual([]);
  const code = `transformed data { array[${texts.length}] real x = {${texts.join()}}; }
    generated quantities { array[${texts.length}] real y = x; }`;
  const { of } = await drawsOf(code, { count: 1 });
  expect(Object.values(of).map(([y]) => y)).toEqual(Object.values(recorded));
});
