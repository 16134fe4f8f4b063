// Loops whose length depends on a parameter, against closed forms and the program run on plain numbers.

import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { estimateSync } from "../src/index.ts";
import { stanModel } from "../src/stan/index.ts";
import { expectAgreement, expectFailure, messageOf } from "./support/expect.js";
import { expectSame, overParameters } from "./support/odes.js";

const FUNCTIONS = `
  real root(real a) {
    real y = 1;
    while (abs(y * y - a) > 1e-14 * a) y = (y + a / y) / 2;
    return y;
  }
  real series(real x) {
    real total = 0; real term = 1; int k = 0;
    while (1) {
      total += term; k += 1; term *= x / k;
      if (abs(term) < 1e-18) return total;
    }
  }
  vector contraction(matrix m, vector b) {
    vector[2] y = b; vector[2] change;
    while (1) {
      change = m * y + b - y; y += change;
      if (norm2(change) > 1e-15) continue;
      break;
    }
    return y;
  }`;
const program = (model) => overParameters(FUNCTIONS, 2, `real a = p[1]; real b = p[2]; ${model}`);

describe("the value and the gradient are the closed form's", () => {
  test.each([
    ["Newton's iteration", "target += root(2 + a * b);", "target += sqrt(2 + a * b);"],
    [
      "a series, with a return",
      "target += series(a) * series(3 * b);",
      "target += exp(a + 3 * b);",
    ],
    [
      "a fixed point of vectors, with break and continue",
      "target += prod(contraction([[a, 0.5], [0.2, b]] / 3, [1, a]'));",
      "target += prod(([[1, 0], [0, 1]] - [[a, 0.5], [0.2, b]] / 3) \\ [1, a]');",
    ],
    [
      "a loop that adds to the target, or has no round",
      "real t = 4 * a; while (t > 0) { target += b * sqrt(a); t -= 1; }",
      "if (a > 0) target += ceil(4 * a) * b * sqrt(a);",
    ],
    [
      "a for loop to a count from another",
      "int n = 0; while (n < 5 + 5 * a) n += 1; for (i in 1:n) target += i * b;",
      "real n = ceil(5 + 5 * a); target += b * n * (n + 1) / 2;",
    ],
    [
      "a search in a list",
      `vector[3] knots = [-0.5, 0.25, 0.5]'; vector[4] v = [1, b, b ^ 2, 7]'; int i = 1;
      while (i <= 3 && knots[i] < a) i += 1; target += a * v[i];`,
      "target += a * (a <= -0.5 ? 1 : a <= 0.25 ? b : a <= 0.5 ? b ^ 2 : 7);",
    ],
    [
      "one loop within another",
      "real y = 3 + a; real n = 0; while (y > 1.01) { y = root(y); n += 1; } target += b * y ^ (2 ^ n);",
      "target += b * (3 + a);",
    ],
    [
      "a branch whose other side is NaN",
      "real y = 0; real n = 0; while (n < 2.5 + b / 4) { n += 1; if (a > 0) y += sqrt(a); } target += y;",
      "if (a > 0) target += 3 * sqrt(a);",
    ],
  ])("%s", async (_, loop, form) => {
    // prettier-ignore
    const [looped, exact] = [await program(loop), await program(form)];
    const coordinate = fc.integer({ min: -99, max: 98 }).map((k) => (k + 0.5) / 100);
    fc.assert(
      fc.property(fc.tuple(coordinate, coordinate), (x) => expectSame(looped, exact, x, 1e-12)),
      { seed: 1, numRuns: 30 },
    );
  });
});

test("a loop has up to 100,000 rounds, and one more rejects the point, as does a reject", async () => {
  const counted = await program(
    'real n = 0; while (n < a) { n += 1; if (n == b) reject("met"); } target += n;',
  );
  expect(counted.at([100_000, 0]).logDensity).toBe(100_000);
  expect(counted.at([100_001, 0]).logDensity).toBe(-Infinity);
  expect(counted.at([5, 3]).logDensity).toBe(-Infinity);
  expect(counted.at([2, 3]).logDensity).toBe(2);
  expect(counted.model.program.walls.join()).toMatch(/loop that sets n: .* 100,000 rounds/);
});

test("loops within a loop share a limit on their work", async () => {
  // Each inner round is many operations, so that the limit is quickly reached.
  const nested = await program(`
    real total = 0; real i = 0;
    while (i < a) {
      real j = 0; i += 1;
      while (j < b + i) { j += 1; total += sum(linspaced_vector(400, 0, 1) * j + i) > 0; }
    }
    target += total;`);
  expect(nested.at([3, 4]).logDensity).toBe(18);
  expect(nested.at([50_000, 40_000]).logDensity).toBe(-Infinity);
  expect(nested.at([3, 4]).logDensity).toBe(18);
  expect(nested.model.program.walls.join()).toMatch(/within it must take at most 1,000,000,000/);
});

test("a posterior is right where the count of rounds makes the density jump", async () => {
  // The masses on [0, 1), [1, 2) and [2, 3) are as 1, 1/2 and 1/4.
  const model = await stanModel(`
    functions { ${FUNCTIONS} }
    parameters { real<lower=0, upper=3> x; }
    model { real left = x; while (left >= 1) { left -= 1; target += -log(2); } }
    generated quantities { real again = root(x) ^ 2; }`);
  const result = estimateSync(model, { seed: 1 });
  expectAgreement(result, [15 / 14, 15 / 14], 0.02);
  expect(messageOf(result, "discontinuity")).toMatch(/has a step/);
});

test.each([
  "while (high - low > 1e-12) { real middle = (low + high) / 2; if (middle > x) high = middle; else low = middle; }",
  "low = floor(1e9 * x) / 1e9;",
])("a posterior is right where the gradient misses a fine staircase: %s", async (search) => {
  const model = await stanModel(`parameters { real x; }
    model { real low = -50; real high = 50; ${search} x ~ std_normal(); target += 0.3 * low; }`);
  const result = estimateSync(model, { seed: 1 });
  expectAgreement(result, [0.3], 0.02);
  expect(messageOf(result, "discontinuity")).toMatch(/has a step/);
});

test("a loop that sets too many values is refused, or left out of the estimates", async () => {
  const loop = "vector[1001] v = rep_vector(x, 1001); while (v[1] < 1) v += 1;";
  const start = "parameters { real x; } model { x ~ std_normal();";
  await expectFailure(() => stanModel(`${start} ${loop} }`), "unsupported", /sets 1001 values/);
  const model = await stanModel(
    `${start} } generated quantities { real y; { ${loop} y = v[2]; } }`,
  );
  expect(messageOf(model.program, "left-out")).toMatch(/y: A loop/);
});

test("a ~ in such a loop warns of its constants, and target() there is refused", async () => {
  const { model } = await program("real t = a; while (t > 0) { t -= 1; 1 ~ normal(0, 1); }");
  expect(messageOf(model.program, "kept-constants")).toMatch(/in a loop/);
  await expectFailure(
    () => program("while (target() < a) target += 1;"),
    "unsupported",
    /target\(\) in a loop/,
  );
});
