// Holds each _rng function to the laws that test/fixtures/stan/record-draws.R recorded.

import { expect, test } from "vitest";
import { DISTRIBUTIONS } from "../../src/stan/library/distributions/index.ts";
import { fixture } from "./stan-calls.js";
import { drawsOf } from "./stan-draws.js";

export const RNGS = Object.keys(DISTRIBUTIONS).filter((name) => name.endsWith("_rng"));
/** In standard errors. Right samplers would exceed it, at one of the thousand points, for one seed in 1,700. */
const LIMIT = 5;
const REAL_LITERAL = /\d+\.\d+(?:e[+-]?\d+)?/g;

export function callsOf(texts, name) {
  return texts.filter((text) => new RegExp(`\\b${name}\\(`).test(text));
}

/** The real arguments are data, or else depend on a parameter whose value is 1. */
export async function testLaws({ count, largestError, areData = false }) {
  const laws = fixture("draws");
  const texts = Object.keys(laws);
  const calls = areData ? texts : texts.map((text) => text.replace(REAL_LITERAL, "($& * one)"));
  const code = `parameters { real one; }
    generated quantities { array[${calls.length}] real y = {${calls.join()}}; }`;
  const { of, failed } = await drawsOf(code, { point: [1], count });

  test("no draw fails", () => expect(failed).toEqual({}));

  test.each(RNGS)("%s has its law, at ordinary and at extreme arguments", (name) => {
    const cases = callsOf(texts, name);
    expect(cases.length).toBeGreaterThan(name === "std_normal_rng" ? 0 : 1);
    for (const text of cases) {
      const draws = of[`y[${texts.indexOf(text) + 1}]`];
      expect(laws[text].length, text).toBeGreaterThan(0);
      expect(draws.includes(NaN), text).toBe(false);
      for (const [y, chance] of laws[text]) {
        let below = 0;
        for (let n = 0; n < count; n++) if (draws[n] <= y) below++;
        const standardError = Math.sqrt((chance * (1 - chance)) / count);
        expect(standardError).toBeLessThan(largestError);
        expect(Math.abs(below / count - chance) / standardError, `${text} at ${y}`).toBeLessThan(
          LIMIT,
        );
      }
    }
  });
}
