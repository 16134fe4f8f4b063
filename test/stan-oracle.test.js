// Stan's library against CmdStan's recorded answers. test/system tries every case in every way.

import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { LIBRARY } from "../src/stan/library/index.ts";
import { CONSTRAINTS } from "../src/stan/library/transforms.ts";
import { answersOf, CHAPTERS, differences } from "./support/stan-oracle.js";
import { compiled, expectClose } from "./support/stan.js";

/** The matrix functions and the constraints have quick tests of their own. */
const SAMPLED = ["univariate", "scalar", "multivariate"];
/** Beside each form's first case, one in so many is tried here, each in the next of its ways. */
const STRIDE = 13;

describe("coverage", () => {
  const answers = CHAPTERS.flatMap(answersOf);
  const hasValue = ([, rows]) => rows.some(([, value]) => typeof value === "number");
  const words = new Set(answers.filter(hasValue).flatMap(([form]) => form.match(/\w+/g)));

  test("every density, distribution function and function has a recorded value", () => {
    // Draws are random, an operator has a function of the same meaning, and the rest call a function.
    const isApart = (name) =>
      /_rng$|__$|^(map_rect|reduce_sum)|^(ode|integrate|solve|algebra)_/.test(name);
    const missing = Object.keys(LIBRARY).filter((name) => !isApart(name) && !words.has(name));
    // CmdStan 2.39 does not have these two, which only move values.
    expect(missing.sort()).toEqual(["to_row_vector_array", "to_vector_array"]);
  });

  test("so has every constraint, and every form", () => {
    expect(answers.filter((answer) => !hasValue(answer))).toEqual([]);
    expect(Object.keys(CONSTRAINTS).filter((name) => !words.has(name))).toEqual([]);
  });
});

test.each(SAMPLED)("the %s cases have Stan's values, slopes and rejections", async (chapter) => {
  let turn = 0;
  const pick = (trials, place) => {
    if (place === 0) return trials.slice(0, 1);
    return ++turn % STRIDE === 0 ? [trials[(turn / STRIDE) % trials.length]] : [];
  };
  expect(await differences(answersOf(chapter), pick)).toEqual([]);
});

test("roots, integrals and loops have Stan's values and slopes", async () => {
  const read = (name) => readFileSync(`test/fixtures/stan/solvers/${name}`, "utf8");
  const { points, answers } = JSON.parse(read("answers.json"));
  expect(answers).toHaveLength(17);
  for (const [i, rows] of answers.entries()) {
    const program = await compiled(read("calls.stan"), { k: i + 1 });
    points.forEach((x, n) => {
      const { logDensity, gradient } = program.at(x);
      // The first is solve_newton, which Stan ends at its default tolerance.
      expectClose([logDensity, ...gradient], rows[n], i === 0 ? 1e-6 : 1e-10, `call ${i + 1}`);
    });
  }
});
