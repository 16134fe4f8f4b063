// R's dump format as the data of a Stan program.

import fc from "fast-check";
import { expect, test } from "vitest";
import { estimateSync } from "../src/index.ts";
import { modelOf } from "../src/stan/model.ts";
import { readProgram } from "../src/stan/stanc.ts";
import { readStanData } from "../src/table/stan-data.ts";
import { expectAgreement, expectFailure } from "./support/expect.js";

const { data: declared } = await readProgram({
  code: `data {
    int N; real x; vector[N] y; matrix[N, N] m; array[N] matrix[N, N] a; tuple(int, real) t;
  }`,
});

const read = (text, name = "d", notes = []) =>
  readStanData([{ name, text }], declared, undefined, notes);
const M = [
  [1, 3, 5],
  [2, 4, 6],
];

test.each([
  ["N <- 3\nx <-\n-2.5e-1\ny <- \nc(1,\n 2L, +.5, 5.)", { N: 3, x: -0.25, y: [1, 2, 0.5, 5] }],
  ["\"N\" <- 1e+05 'x' <- 1E2L `y` <- 2:-1", { N: 100000, x: 100, y: [2, 1, 0, -1] }],
  ["# a <- (\r\nN = 1; x = 2 # b\ry = c(-1:1, c(7));", { N: 1, x: 2, y: [-1, 0, 1, 7] }],
  ["N = 1\nx = 2\n", { N: 1, x: 2 }],
  ["y <- c(Inf, -Inf, -infinity, NaN, nan)", { y: [Infinity, -Infinity, -Infinity, NaN, NaN] }],
  ["y <- c(TRUE, FALSE, T, F)", { y: [1, 0, 1, 0] }],
  ["y <- c(0x1.86ap+16, -0x1p-1074, 0x1.999999999999ap-4)", { y: [1e5, -5e-324, 0.1] }],
  ['y <- c(a = 1, `b c` = 2, "NA" = 3)', { y: [1, 2, 3] }],
  ["y <- double(2)", { y: [0, 0] }],
  [
    "y <- integer(0)\nm <- structure(numeric(), dim = c(0L, 3L))\na <- c()",
    { y: [], m: [], a: [] },
  ],
  ["y <- NULL\nm <- structure(integer(0), .Dim = c(2000000000, 0))", { y: [], m: [] }],
  ["N <- c(5)\nx <- structure(c(5), .Dim = c(1))", { N: 5, x: 5 }],
  ["y <- 5\nm <- 5\na <- structure(5, dim = 1L)", { y: [5], m: [[5]], a: [[[5]]] }],
  ["m <- structure(c(1, 2, 3, 4, 5, 6),\n.Dim = c(2, 3))", { m: M }],
  ["m <- structure(.Data = 1:6, .Dim = as.integer(c(2, 3)))", { m: M }],
  [
    'm <- structure(1:6, dim = 2:3, dimnames = list(c("a)", "b\\"#"), NULL), "`s:c`" = 2)',
    { m: M },
  ],
  ["list(N = 3L, m = structure(1:6, dim = 2:3))", { N: 3, m: M }],
  ['d <-\nstructure(list(3, 1:2), .Names = c("N", "y"), class = "standata")', { N: 3, y: [1, 2] }],
  [
    'N <- 1\nn.a <- c(NA, 1)\ns <- c("<-", "x")\nl <- list(1)',
    { N: 1, "n.a": null, s: null, l: null },
  ],
])("%j is read", (text, data) => expect(read(text)).toEqual(data));

test("a factor gives the numbers of its levels, with a note", () => {
  const notes = [];
  const text = 'y <- structure(c(2L, 1L), levels = c("10", "20"), class = "factor")';
  expect(read(text, "d", notes)).toEqual({ y: [2, 1] });
  expect(notes).toEqual([expect.stringMatching(/^d: y is a factor/)]);
});

test("a table under a title with an equals sign is still a table", () =>
  expect(read("n = 2\nid,y\na,5\nb,6\n")).toEqual({ N: 2, y: [5, 6] }));

test("the first index runs fastest, and every double keeps its value", () => {
  const size = fc.integer({ min: 1, max: 3 });
  const doubles = fc.array(fc.double(), { minLength: 27, maxLength: 27 });
  const space = fc.constantFrom("", " ", "\r\n", "\t", " # ,(\n");
  const property = fc.property(size, size, size, doubles, space, (I, J, K, pool, gap) => {
    const values = pool.slice(0, I * J * K).map((value) => value + 0);
    const text = `a <- structure ( c ( ${values.join(" , ")} ) , .Dim = c ( ${[I, J, K]} ) )`;
    const { a } = read(text.replaceAll(" ", gap));
    expect(a.flat(2)).toHaveLength(values.length);
    values.forEach((value, n) =>
      expect(a[n % I][Math.floor(n / I) % J][Math.floor(n / I / J)]).toBe(value),
    );
  });
  fc.assert(property, { seed: 1 });
});

test("a definition that is cut short anywhere is refused", () => {
  const whole = "m <- structure(c(1.5, -2e-3, 3L, 4:6), .Dim = c(2, 3))";
  for (let end = 1; end < whole.length; end++)
    expect(() => read(`N <- 2\n${whole.slice(0, end)}`)).toThrow(/^d: Line 2, variable m: /);
});

test.each([
  ["y <- c(1, 2\nx <- 3", /Line 3, variable y: expected "," or "\)", but found "x <- 3"/],
  ["y <- c(1,\r\n,2)", /Line 3, variable y: expected a value/],
  ["y <- c(1, 2,\n\n", /Line 2, variable y: the file ends/],
  ["y <- c(1, 2))", /Line 2, variable y: expected the next definition/],
  ["x <- 1,5", /Line 2, variable x: .*found ",5"/],
  ["x <- 1.2.3", /Line 2, variable x: .*found "1.2.3"/],
  ["x <- 3\n - 1", /Line 3, variable x: /],
  ["x <- N", /Line 2, variable x: .*found N\. A dump holds values and no R code/],
  ["x <-\ny <- 1", /Line 3, variable x: expected a value/],
  ["x 3", /Line 2, variable x: expected "<-"/],
  ["unused <- rep(1, 3)", /Line 2, variable unused: .*rep\(…\)/],
  ['s <- "open\nx <- 1', /Line 2, variable s: expected a value/],
  ["y <- 1.5:3", /Line 2, variable y: a range needs whole/],
  ["y <- 1:Inf", /Line 2, variable y: a range needs whole/],
  ["y <- integer(-1)", /Line 2, variable y: a length must be/],
  ["\nN <- 2", /Line 3, variable N: it is given a second time/],
  ["x <- NA_real_", /Line 2, variable x: it is NA/],
  ["m <- structure(c(1, 2,\nNA, 4), dim = c(2, 2))", /Line 3, variable m: m\[1,2\] is NA/],
  ["m <- structure(1:5, .Dim = 2:3)", /Line 2, variable m: it has 5 values.*2 × 3 need 6/],
  ["m <- structure(1:6, .Dim = c(-2, -3))", /Line 2, variable m: its dimensions must be/],
  ["m <- structure(1:6, c(2, 3))", /Line 2, variable m: expected an attribute/],
  ["m <- 1:4", /Line 2, variable m: it has 4 values.*2 dimensions/],
  ["y <- structure(1:6, dim = 2:3)", /Line 2, variable y: .*2 × 3.*one dimension/],
  ["x <- c()", /Line 2, variable x: it has 0 values.*one number/],
  ['y <- c(1, "2")', /Line 2, variable y: it holds text/],
  ["m <- list(1:2, 3:4)", /Line 2, variable m: it is a list/],
  ['x <- structure(5e-324, class = "integer64")', /Line 2, variable x: it is an integer64/],
  ["t <- c(1, 2)", /Line 2, variable t: a dump cannot hold a tuple/],
  ["y <- 1:2000000000", /Line 2, variable y: .*limit of 25,000,000 values/, "too-large"],
  ["unused <- integer(2000000000)", /Line 2, variable unused: .*limit/, "too-large"],
  ["y <- c(1:9, 1:24999995)", /Line 2, variable y: .*limit/, "too-large"],
  [`a <- structure(double(2500001), dim = c(2500001, 1, 1))`, /5,000,000 rows/, "too-large"],
  [`y <- ${"c(".repeat(60)}`, /Line 2, variable y: brackets are nested/, "too-large"],
])("%j is refused after a sound line", (text, pattern, code = "invalid-data") =>
  expectFailure(() => read(`N <- 1\n${text}`), code, pattern),
);

test.each([
  ["list(N = 2,\nm = structure(.Data = 1:4, .Dim = c(2, 2)))", "d", /Line 2, variable m: .*BUGS/],
  ["list(N = 2,\ny = c(1 2))", "d", /Line 2, variable y: expected ","/],
  ["list(N = 2, 3)", "d", /Line 1: this member of the list has no name/],
  ["Trial 4\nN <- 2", "trial.data.R", /Line 1, variable Trial: expected "<-"/],
])("%j in the file %s is refused", (text, name, pattern) =>
  expectFailure(() => read(text, name), "invalid-data", pattern),
);

test("a dump gives the model of its JSON, and the conjugate posterior", async () => {
  const code = `data { int K; int draws; array[K] int faults; }
    parameters { real<lower=0, upper=1> rate; }
    model { faults ~ binomial(draws, rate); }`;
  const modelFrom = (text) =>
    modelOf({ code }, ({ data }) => readStanData([{ name: "d", text }], data, undefined, []), {});
  const model = await modelFrom("K <- 3\ndraws <- 2e+05\nfaults <- c(31, 24, 40)\n");
  expect(model).toEqual(await modelFrom('{ "faults": [31, 24, 40], "K": 3, "draws": 200000 }'));
  expectAgreement(estimateSync(model, { seed: 1 }), [96 / 600002], 1e-6);
  const fraction = "K <- 1\ndraws <- 2.5\nfaults <- 1";
  await expectFailure(() => modelFrom(fraction), "invalid-data", /draws must be an integer/);
});
