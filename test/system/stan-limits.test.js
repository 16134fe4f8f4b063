// Stan programs that would never end, or never fit in memory, are refused.

import { test } from "vitest";
import { stanModel } from "../../src/stan/index.ts";
import { expectFailure } from "../support/expect.js";

const FUNCTIONS = `real tree(real a, int n) { return n == 0 ? a : tree(a, n - 1) + tree(a, n - 1); }
  real deeper(vector v) { return deeper(v + 1); }
  vector same(vector v) { return v; }`;
const ENDLESS = /takes more than .* to run once/;

test.each([
  ["an empty loop", "while (1) { }", ENDLESS],
  ["a loop that grows the graph", "real y = x; while (1) y = sin(y) + x * y;", /every loop ends/],
  ["a loop of walls", 'real k = 0; while (1) { k += 1; if (x > k) reject("past ", k); }', ENDLESS],
  ["a loop of copies", "vector[1000000] v; while (1) v[1] = same(v)[2];", ENDLESS],
  ["a recursion that doubles", "target += tree(x, 100);", ENDLESS],
  ["a recursion that keeps vectors", "target += deeper(rep_vector(x, 1000000));", ENDLESS],
  [
    "a graph that its gradient would take past the limit",
    "target += sum(lgamma(x + linspaced_vector(2400000, 1, 2400000)));",
    /more than 8,000,000 operations|to run once/,
  ],
  ["one long operation", "target += x * ones_vector(10000000);", /operator \*.* is 10,000,000/],
])("%s", (_, statements, words) => {
  const code = `functions { ${FUNCTIONS} } parameters { real x; } model { ${statements} }`;
  return expectFailure(() => stanModel(code), "too-large", words);
});
