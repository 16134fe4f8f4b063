// Generated quantities at length: the laws of the _rng functions, random programs, and workers.

import { describe, expect, test } from "vitest";
import { estimate } from "../../dist/index.js";
import { stanModel } from "../../dist/stan.js";
import { expectCoverage, runs } from "../support/expect.js";
import { random } from "../support/random.js";
import { controlProgram } from "../support/stan-control.js";
import { drawsOf } from "../support/stan-draws.js";
import { testLaws } from "../support/stan-laws.js";

describe.each([
  ["depend on a parameter", false],
  ["are data", true],
])("with arguments that %s", (_, areData) =>
  testLaws({ count: 100_000, largestError: 0.0016, areData }),
);

test("loops, indices and slices give the same from drawn integers as from data", async () => {
  for (let seed = 1; seed <= 100; seed++) {
    const body = controlProgram(random(seed));
    const code = `functions { vector f(int a, int b, int c) { ${body} } }
      transformed data {
        array[4, 4, 4] vector[13] truth;
        for (a in 1:4) for (b in 1:4) for (c in 1:4) truth[a, b, c] = f(a, b, c);
      }
      generated quantities {
        array[3] int k = discrete_range_rng({1, 1, 1}, 4);
        real gap = max(abs(f(k[1], k[2], k[3]) - truth[k[1], k[2], k[3]]));
      }`;
    const { of } = await drawsOf(code, { count: 300 });
    expect(new Set(of.gap), body).toEqual(new Set([0]));
  }
});

describe("estimates of random quantities", async () => {
  // The rate's posterior is gamma(16, 6), and a count from it is negative binomial.
  const code = `parameters { real<lower=0> rate; } model { rate ~ gamma(2, 1); {3, 1, 4, 1, 5} ~ poisson(rate); }
    generated quantities { int n = poisson_rng(rate); int none = n == 0; real total = 0;
      for (i in 1:n) total += exponential_rng(rate); }`;
  const model = await stanModel(code, {}, { variables: ["n", "none", "total"] });

  test("have error bars that cover", () => {
    const seeds = Array.from({ length: 60 }, (_, i) => i + 1);
    const results = runs(model, {}, seeds);
    [16 / 6, (6 / 7) ** 16, 1].forEach((truth, j) => expectCoverage(results, j, truth, 0.03));
  });

  test("have the same bits on any number of workers", async () => {
    const means = [];
    for (const workers of [0, 1, 2])
      means.push((await estimate(model, { seed: 1, replicates: 20_000, workers })).mean);
    expect(means.slice(1)).toEqual([means[0], means[0]]);
  });
});
