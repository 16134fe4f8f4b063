// The laws of the _rng functions in generated quantities, and their bits in transformed data.

import { describe, expect, test } from "vitest";
import { DISTRIBUTIONS } from "../src/stan/library/distributions/index.ts";
import { fixture } from "./support/stan-calls.js";
import { drawsOf } from "./support/stan-draws.js";

const LAWS = fixture("draws");
const RNGS = Object.keys(DISTRIBUTIONS).filter((name) => name.endsWith("_rng"));
const COUNT = Number(process.env.STAN_DRAWS ?? 10_000);
const REAL_LITERAL = /\d+\.\d+(?:e[+-]?\d+)?/g;

const callsOf = (texts, name) => texts.filter((text) => new RegExp(`\\b${name}\\(`).test(text));

describe("in generated quantities", async () => {
  // Every real argument is made to depend on a parameter, whose value is 1.
  const texts = Object.keys(LAWS);
  const calls = texts.map((text) => text.replace(REAL_LITERAL, "($& * one)"));
  const code = `parameters { real one; }
    generated quantities { array[${calls.length}] real y = {${calls.join()}}; }`;
  const { of, failed } = await drawsOf(code, { point: [1], count: COUNT });

  test("no draw fails", () => expect(failed).toEqual({}));

  test.each(RNGS)("%s has its law, at ordinary and at extreme arguments", (name) => {
    const cases = callsOf(texts, name);
    expect(cases.length).toBeGreaterThan(name === "std_normal_rng" ? 0 : 1);
    for (const text of cases) {
      const draws = of[`y[${texts.indexOf(text) + 1}]`];
      expect(LAWS[text].length, text).toBeGreaterThan(0);
      expect(draws.includes(NaN), text).toBe(false);
      for (const [y, chance] of LAWS[text]) {
        let below = 0;
        for (let n = 0; n < COUNT; n++) if (draws[n] <= y) below++;
        const standardError = Math.sqrt((chance * (1 - chance)) / COUNT);
        expect(standardError).toBeLessThanOrEqual(0.005);
        expect(Math.abs(below / COUNT - chance) / standardError, `${text} at ${y}`).toBeLessThan(
          4.5,
        );
      }
    }
  });
});

test("transformed data have the draws that stored runs rest on", async () => {
  const recorded = fixture("sequence");
  const texts = Object.keys(recorded);
  expect(RNGS.filter((name) => callsOf(texts, name).length === 0)).toEqual([]);
  const code = `transformed data { array[${texts.length}] real x = {${texts.join()}}; }
    generated quantities { array[${texts.length}] real y = x; }`;
  const { of } = await drawsOf(code, { count: 1 });
  expect(Object.values(of).map(([y]) => y)).toEqual(Object.values(recorded));
});
