// Bad Stan programs and bad data: each gets its code, and words that name the cause.

import { describe, expect, test } from "vitest";
import { stanModel } from "../src/stan/index.ts";
import { expectFailure } from "./support/expect.js";

const ONE = "parameters { real x; } model { x ~ std_normal(); }";
const modelling = (statements, functions = "") =>
  `functions { ${functions} } parameters { real x; } model { ${statements} }`;

describe("the compiler's errors", () => {
  test.each([
    ["syntax", "parameters {\n  real x\n}", /^Syntax error in 'the program', line [23]/],
    ["type", "parameters { real x; }\nmodel {\n\n  int k = x;\n}", /^Semantic error.*line 4/],
    ["unknown name", modelling("x ~ normall(0, 1);"), /line 1[^]*normall/],
    ["missing include", `#include absent.stan\n${ONE}`, /line 1[^]*absent\.stan/],
    ["no parameters", "model { }", /no parameters/],
    ["no text", "", /no parameters/],
  ])("%s", (_, code, words) => expectFailure(() => stanModel(code), "invalid-argument", words));

  test("an error in an included file gives that file's line", () =>
    expectFailure(
      () => stanModel(`#include f.stan\n${ONE}`, {}, { includes: { "f.stan": "\ndata { real }" } }),
      "invalid-argument",
      /'f\.stan', line 2/,
    ));
});

describe("arguments", () => {
  const CODE = `${ONE} generated quantities { vector[2] pair = [x, x]'; real drawn = std_normal_rng(); }`;
  test.each([
    [[7], /code must be the text of a Stan program, not 7/],
    [[ONE, "data.json"], /data must be an object/],
    [[ONE, new Map()], /data must be a plain object/],
    [[ONE, {}, { variable: ["x"] }], /Did you mean "variables"/],
    [[ONE, {}, { variables: "x" }], /variables must be a list/],
    [[ONE, {}, { variables: [] }], /variables must name at least one/],
    [[ONE, {}, { includes: { a: 1 } }], /includes.* must be a string/],
    [[CODE, {}, { variables: ["pairs"] }], /"pairs".*Did you mean "pair"/],
    [[CODE, {}, { variables: ["pair[3]"] }], /"pair\[3\]", but pair has no such value/],
  ])("case %#", (given, words) =>
    expectFailure(() => stanModel(...given), "invalid-argument", words),
  );
});

describe("data", () => {
  const CODE = `data {
      int<lower=0> N; array[N] int<lower=0, upper=1> y; matrix[N, 2] X; real<lower=0> scale;
      simplex[2] shares; cov_matrix[2] S; array[2] tuple(int<upper=5>, vector[1]) pairs;
    } ${ONE}`;
  const pair = { 1: 0, 2: [1] };
  const square = (a, b) => [
    [a, b],
    [b, a],
  ];
  const GOOD = {
    ...{ N: 2, y: [0, 1], X: square(1, 2), scale: 1 },
    ...{ shares: [0.5, 0.5], S: square(2, 1), pairs: [pair, pair] },
  };

  test("the good ones pass", async () =>
    expect((await stanModel(CODE, GOOD)).names).toEqual(["x"]));

  test.each([
    ["missing", { y: undefined }, /lack the variable y/],
    ["in the wrong case", { X: undefined, x: square(1, 2) }, /variable X.*"x", but case matters/],
    ["too long", { y: [0, 1, 1] }, /y has size 3, but .* size 2/],
    ["ragged", { X: [[1, 2], [3]] }, /X\[2\] has size 1, but .* size 2/],
    ["flat", { X: [1, 2] }, /X\[1\] is 1 and no list, but .* size 2/],
    ["a list for a number", { scale: [1] }, /scale must be a number, but is a list of 1/],
    ["not an integer", { y: [0, 0.5] }, /y\[2\] must be an integer, but is 0.5/],
    ["past 32 bits", { N: 2 ** 31 }, /N must be an integer of 32 bits/],
    ["text", { scale: "1" }, /scale must be a number, but is "1"/],
    ["null", { shares: [1, null] }, /shares\[2\] must be a number, but is null/],
    ["too low", { N: -1 }, /N is -1, but must be at least 0/],
    ["too high", { y: [0, 2] }, /y\[2\] is 2, but must be at most 1/],
    ["NaN within bounds", { scale: NaN }, /scale is NaN, but must be at least 0/],
    ["no simplex", { shares: [0.5, 0.6] }, /shares must be a simplex/],
    ["no covariance", { S: square(1, 2) }, /S must be positive definite/],
    ["a list for a tuple", { pairs: [pair, [0, [1]]] }, /tuple pairs\[2\] must be an object/],
    ["a missing member", { pairs: [pair, { 1: 0 }] }, /lack pairs\[2\]\.2/],
    ["a member too high", { pairs: [pair, { 1: 6, 2: [1] }] }, /pairs\[2\]\.1 is 6, but .* 5/],
  ])("%s", (_, change, words) =>
    expectFailure(() => stanModel(CODE, { ...GOOD, ...change }), "invalid-data", words),
  );
});

describe("what no parameter can mend", () => {
  const V = "vector[2] v = [x, x]'; matrix[2, 3] m = rep_matrix(x, 2, 3);";
  const preparing = (statements, rest = ONE) => `transformed data { ${statements} } ${rest}`;
  test.each([
    [modelling(`${V} target += v[3];`), /index 3 is out of range for v, .* from 1 to 2/],
    [modelling(`${V} m[1, 0] = x;`), /index 0 is out of range for m, .* from 1 to 3/],
    [modelling(`${V} target += v[{1, 4}];`), /index 4 is out of range for v/],
    [modelling(`${V} target += m[:, 2:4];`), /index 4 is out of range for m/],
    [modelling(`${V} if (x > 0) target += v[5];`), /index 5 is out of range for v/],
    [modelling(`${V} int k; target += v[k];`), /never set is out of range for v/],
    [modelling(`${V} v = m[1]';`), /size 3 is assigned to v, of size 2/],
    [modelling(`${V} m = m';`), /size 3 × 2 is assigned to m, of size 2 × 3/],
    [modelling(`${V} v[{1, 1 + (x > 0)}] = [x]';`), /size 1 is assigned to v, of size 2/],
    [modelling(`${V} target += m * v;`), /operator \*.*\(3\).*\(2\)/],
    [modelling("vector[-1] v;"), /size of v is -1/],
    [modelling("int k = 2147483647; target += x * (k + 1);"), /2147483648 overflows/],
    [modelling("target += x * sum({2147483647, 2});"), /2147483649 overflows/],
    [modelling("target += x * prod({65536, 65536});"), /4294967296 overflows/],
    [modelling("target += x * add(2147483647, 1);"), /2147483648 overflows/],
    [modelling("target += x * cumulative_sum({2147483647, 3})[1];"), /2147483650 overflows/],
    [modelling("real y; target += x + y;"), /used before it is set/],
    [modelling("x ~ normal(0, -1);"), /normal.* is -1, but must be above 0/],
    [modelling("int k = 7; k ~ poisson(exp(x)) T[1, 5];"), /k must be within its truncation/],
    [modelling('if (x > 0) reject("one"); else reject("other");'), /reject\("one"\)/],
    [preparing('fatal_error("N is ", 3);'), /fatal_error\("N is 3"\)/],
    [preparing("real<upper=0> t = 2;"), /t is 2, but must be at most 0/],
    ["parameters { real<lower=2, upper=1> p; }", /p: the lower bound is 2/],
    ["parameters { vector<lower=[0, 0, 0]'>[2] p; }", /bound on p \(3\) must match its own \(2\)/],
    [
      preparing("matrix[2, 3] L = rep_matrix(0, 2, 3);", "parameters { matrix<lower=L>[3, 2] p; }"),
      /rows of a bound on p \(2\) must match its own \(3\)/,
    ],
  ])("case %#", (code, words) => expectFailure(() => stanModel(code), "invalid-data", words));
});

describe("what is not supported is named", () => {
  const SLOPE = "vector gap(real t, vector y, vector dy) { return y - dy; }";
  test.each([
    ["target += dae(gap, [x]', [x]', 0, {1.0})[1];", /function dae/],
    ["complex z = x; target += abs(z);", /complex number/],
    ["vector[1 + (x > 0)] v;", /size of v depend on a parameter/],
    ["target += [x, x][1:(1 + (x > 0))];", /end of a slice.* depend on a parameter/],
    ["target += x > 0 ? [x] : [x, x];", /two sides give different sizes/],
  ])("%s", (statements, words) =>
    expectFailure(() => stanModel(modelling(statements, SLOPE)), "unsupported", words),
  );
});

describe("what is too large", () => {
  const calling = (body) => modelling("target += f(x);", `real f(real a) { ${body} }`);
  test.each([
    ["an endless recursion", calling("return f(a) + f(a);"), /Calls of f nest more than/],
    ["a recursion on a parameter", calling("return a < 0 ? 0 : f(a - 1);"), /Calls of f nest/],
    ["a variable", modelling("matrix[100000, 100000] m;"), /size of m is 10,000,000,000/],
    ["empty containers", modelling("array[2000000000, 0] real a;"), /steps/],
    ["a result", modelling("target += rep_matrix(x, 100000, 100000);"), /size 100000 × 100000/],
    ["parameters", "parameters { vector[2000000] p; }", /number of parameters is 2,000,000/],
    ["the text", ONE + " ".repeat(1_000_000), /program's length/],
    [
      "an expression",
      modelling(`target += ${"(".repeat(2e4)}x${")".repeat(2e4)};`),
      /deeply nested/,
    ],
  ])("%s", (_, code, words) => expectFailure(() => stanModel(code), "too-large", words));
});
