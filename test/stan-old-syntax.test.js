// Programs in the syntax that Stan 2.33 removed: each means what it meant, and errors show its own text.

import { writeFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { readStanSource } from "../src/cli/stan-source.ts";
import { stanModel } from "../src/stan/index.ts";
import { checkProgram } from "../src/stan/stanc.ts";
import { scratch } from "./support/command.js";
import { expectFailure } from "./support/expect.js";
import { programPairs, PAIR_DATA } from "./support/old-programs.js";
import { compiled, expectClose, usualPoint } from "./support/stan.js";

const X = 0.75;
const LOG_ROOT = 0.5 * Math.log(2 * Math.PI);
const codesOf = ({ model }) => model.program.warnings.map(({ code }) => code);
const modelling = (statements, functions = "") =>
  `functions { ${functions} } parameters { real x; } model { ${statements}\n}`;

describe("the log density at x = 0.75", () => {
  test.each([
    [
      "arrays",
      "int n[2, 1] = {{2}, {3}}; vector[2] v[n[1, 1]]; v[2, 1] = x; target += n[2, 1] * v[2, 1];",
      3 * X,
    ],
    [
      "arrays in headers",
      "target += f({{x}}, {2})[1];",
      2 * X,
      "real[] f(real [ , ] a, data int[]n); real[]f(real[,] a, data int[] n) { return {a[1, 1] * n[1]}; }",
    ],
    [
      "arrows beside comparisons",
      "real a; real b[1]; a<--2; if (a<-1) b[1]<-a<-3; else b[1] <- 9; a<-1 ~ bernoulli(x); target += a + b[1];",
      Math.log(X) - 2,
    ],
    ["comments", "target += 6 /# it's /* \"half\n 2 /* # */ * x; // # \n#includes nothing", 3 * X],
    ["increments", "increment_log_prob([x, 1]); increment_log_prob(get_lp());", 2 * (X + 1)],
    ["lp__ in sums", "lp__ <- lp__ - x + 2; lp__ <- x * x + lp__;", 2 - X + X * X],
    ["lp__ otherwise", "lp__ <- x; lp__ <- 2 * lp__ + 1; lp__ <- 3 * +lp__ + 1;", 6 * X + 4],
    ["a density's constants", "target += normal_log(x, 0, 1);", -0.5 * X * X - LOG_ROOT],
    [
      "distributions that end in _log",
      "target += poisson_log(1, x) + 2 * poisson_log_log(1, x); 0 ~ poisson_log(x);",
      Math.log(X) + X - 3 * Math.exp(X),
    ],
    [
      "cdfs",
      "target += exponential_cdf_log(x, 1) + exponential_ccdf_log(x, 2) + uniform_cdf(x, 0, 3) + f_cdf(x, 2);",
      Math.log1p(-Math.exp(-X)) - 2 * X + X / 3 + X / 2,
      "real f_cdf(real y, real a) { return y / a; }",
    ],
    [
      "a user's distribution, overloaded and truncated",
      "x ~ f(2) T[0.5, ]; 3 ~ f(x); target += f_log(1, x);",
      2 * X - 1 + 40 * X,
      `real f_log(real y, real a) { return y * a; } real f_log(int y, real a) { return 10 * y * a; }
       real f_cdf_log(real y, real a) { return 0; } real f_ccdf_log(real y, real a) { return y * a; }`,
    ],
    [
      "if_else",
      "target += 2 * if_else(x > 0 ? 0 : 1, 1, 3 + x) ^ 2 + if_else(x, 1, 3) / 2;",
      2 * (3 + X) ** 2 + 0.5,
    ],
    ["if_else as an integer", "int k = 1 + if_else(1, 2, 3); target += k * x;", 3 * X],
    [
      "fabs",
      "int n[2] = {-3, 2}; target += fabs(n[1]) / 2 + sum(fabs(n)) / 2 + fabs([-x]')[1];",
      4 + X,
    ],
    [
      "renamed functions",
      `row_vector[2] r[3] = {[0, 0], [3, 4], [1, 1]};
       target += multiply_log(2, x) + binomial_coefficient_log(4, 2) + cov_exp_quad(r, x, 5.0)[1, 2];`,
      Math.log(6 * X * X) + X * X * Math.exp(-0.5),
    ],
    [
      "the user's functions with old names",
      "real a[1]; x ~ normal(0, 1); target += fabs(x) + if_else(1, 2, 3) + normal_log(x, 0, 1) + g_log(x, 2);",
      -0.5 * X * X - LOG_ROOT - X + 103 + 2 * X,
      `real fabs(real a) { return -a; } real if_else(int c, real a, real b) { return b; }
       real normal_log(real y, real m, real s) { return 100; } real g_log(real y, real a) { return y * a; }`,
    ],
    [
      "the user's functions with names that Stan has since taken",
      `x ~ loglogistic(1, 2); 1 ~ yule_simon(x);
       target += norm2([x]') + log_jacobian(x) + reduce_sum(x) + profile(x) + g_cdf(x, 1)[1] + lchoose(1, 2) + binomial_coefficient_log(2, 1);`,
      63 * X + 7 + 1000 + Math.LN2,
      `real loglogistic_log(real y, real a, real b) { return y; } real yule_simon_lpmf(int n, real a) { return 2 * a; }
       real norm2(vector v) { return 7; } real log_jacobian(real a) { return 4 * a; } real reduce_sum(real a) { return 8 * a; }
       real profile(real a) { return 16 * a; } vector g_cdf(real a, real b) { return [32 * a]'; }
       real lchoose(real a, real b) { return 1000; }`,
    ],
    [
      "brackets in a row",
      "matrix[2, 2] m = [[0, 0], [0, 0]]; int i[2] = {2, 1}; m[:][1] = [1, 2]'; m[i][2] <- [x, 4]'; target += 10 * m[2][1] + m[2, 2];",
      20 + X,
    ],
    [
      "reals as conditions",
      `real left = 1; real z = 0; while (left) left -= 0.5;
       if (not_a_number()) target += 1;
       if (1 ? z : x) target += 64; else if ((0 ? x : !x) && x) target += 128;
       target += 2 * (x && 0.5 || z) + 4 * !z ^ 2 + 8 * !-x + 16 * (!x - 1 && !!x) + 32 * logical_or(z, x) + left;`,
      55,
    ],
    [
      "calls with no semicolon, and a body with no braces",
      'if (x > 9) reject("far") else add_lp(x)',
      X,
      "void add_lp(real a) if (a > 9) { reject(a) } else target += a;",
    ],
    [
      "arguments with dots or a function's name, and a variable called target",
      "real target = 2; increment_log_prob(my.g(target, x));",
      4 * X,
      "real f(real a) { return a * a; } real my.g(real f, real x.y) { return f(f) * x.y; }",
    ],
  ])("%s", async (_, statements, truth, functions) => {
    const program = await compiled(modelling(statements, functions));
    expect(program.at([X]).logDensity).toBeCloseTo(truth, 10);
    expect(codesOf(program)).toEqual(["old-syntax"]);
  });
});

describe("names that are now reserved", () => {
  const CODE = `data { real lower; real upper[1]; real offset_old; }
    parameters { real<lower=lower, upper=upper[1]> offset; real<offset=lower> multiplier; array[1] real array; }
    transformed parameters { real<upper=9> tuple = offset + offset_old; { real jacobian = 1; jacobian += 1; } jacobian += array[1]; }
    model { profile("offset") { real complex; complex <- 2; target += complex * multiplier; } }
    generated quantities { tuple(real, int) profile = (tuple, 1); }`;
  const DATA = { lower: 1, upper: [3], offset_old: 5 };

  test("stay in the data, the results and the walls", async () => {
    const program = await compiled(CODE, DATA);
    const { coordinates } = program.model.program;
    expect(coordinates).toEqual(["offset", "multiplier", "array[1]"]);
    expect(program.valuesAt([0, 1, 4])).toEqual({
      ...{ offset: 2, multiplier: 2, "array[1]": 4, tuple: 7 },
      ...{ "profile.1": 7, "profile.2": 1 },
    });
    expect(program.at([0, 1, 4]).gradient).toEqual([0, 2, 1]);
    const asked = await stanModel(CODE, { ...DATA, offset_old: 7 }, { variables: ["offset"] });
    expect(asked.names).toEqual(["offset"]);
    expect(asked.program.walls).toEqual([expect.stringMatching(/^tuple must be/)]);
    await expectFailure(() => stanModel(CODE, { lower: 1 }), "invalid-data", /variable upper,/);
  });

  test("the rewritten text is valid today, and comes with its names", async () => {
    const { code, renamed } = await checkProgram({ code: CODE });
    expect(renamed.get("offset_old2")).toBe("offset");
    expect(await checkProgram({ code })).toMatchObject({ code, warnings: [] });
  });
});

test("a program that is valid today keeps today's meaning, and gets no note", async () => {
  const functions = "real loglogistic_log(real y, real a, real b) { return 100; }";
  const program = await compiled(modelling("if (x<-1) ; x ~ loglogistic(1, 1);", functions));
  expect(program.at([X]).logDensity).toBeCloseTo(-2 * Math.log1p(X), 12);
  expect(codesOf(program)).toEqual([]);
});

test("the note gives a line, and a left division whose meaning is in doubt", async () => {
  const noteOf = async (solution) => {
    const code = `transformed data { matrix[1, 1] A = [[2]]; } parameters { vector[1] x; }
      model # no braces
      x ~ normal(${solution}, 1);`;
    return (await stanModel(code)).program.warnings[0].message;
  };
  expect(await noteOf("2 * x + A \\ (2 * x)")).toMatch(/old syntax, as on line 2\.[^\\]*$/);
  expect(await noteOf("2 * -A' \\ x")).toMatch(/On line 3, a \* b \\ c is read as/);
});

describe("includes", () => {
  const file = scratch();
  const CODE = "parameters { real x; }\nmodel {\n#include a\n#include <b>\n#include b\n}";

  test("may be old, and the note names the file", async () => {
    const includes = {
      a: '\n#include "c"\n',
      b: "offset <- 2 * offset; # twice",
      c: "\nreal offset = x;",
    };
    const program = await compiled(CODE.replace(/}$/, "target += offset; }"), {}, { includes });
    expect(program.at([X]).logDensity).toBe(4 * X);
    expect(program.model.program.warnings[0].message).toMatch(/old syntax, as on line 2 of c\./);
  });

  test.each([
    [
      { a: "real offset[2];", b: "\r\n offset[1] <- [x]; # mine" },
      /^Semantic error in 'b', line 2, column 14, included from\n'the program', line 4, column 0:[^]* 2: {3}offset\[1\] <- \[x\]; # mine\n {23}\^/,
    ],
    [{ a: "real y[2];" }, /'the program', line 4[^]*Could not find include file 'b'/],
    [{ a: "real y[2];\n#include a", b: "" }, /'a', line 2[^]*a recursively included itself/],
  ])("error %#", (includes, words) =>
    expectFailure(() => stanModel(CODE, {}, { includes }), "invalid-argument", words),
  );

  test("that double at each step are refused", () => {
    const files = Array.from({ length: 40 }, (_, i) => [i, `#include ${i + 1}\n`.repeat(2)]);
    const includes = { ...Object.fromEntries(files), 40: " ".repeat(1e5) };
    return expectFailure(
      () => stanModel("# old\n#include 0", {}, { includes }),
      "too-large",
      /includes/,
    );
  });

  test("the command finds them past old comments, and under a name that opens with a slash", async () => {
    writeFileSync(
      file("main.stan"),
      '# see #include a\n"#include b" # " /*\n#include /own-part.stan',
    );
    writeFileSync(file("own-part.stan"), "# */");
    expect((await readStanSource(file("main.stan"))).includes).toEqual({
      "/own-part.stan": "# */",
    });
  });
});

describe("a file in neither syntax", () => {
  const old = (line) =>
    `data { real offset[2,\n 3]; } # größe\nparameters { real x; } model {\n${line}\n}`;
  test.each([
    [old("real y[2] real z;"), /^Syntax error.*line 4, column 10 [^]* 4: {2}real y\[2\] real z;/],
    [old("x ~ normal(0, 1;"), /^Syntax error.*line 4, column 15 /],
    [old("real y[2], z;"), /^Syntax error.*line 4, column 7 /],
    [old("real y; y < -1;"), /^Syntax error.*line 4/],
    [old('print("é", fabs(x), offse);'), /line 4, column 20 to column 25[^]*"offse" not in scope/],
    [old("real offset;"), /line 4[^]*"offset" is already in use/],
    [old("target += normal_log(x, 0);"), /line 4[^]*function "normal_log"/],
    [old("if (offset) ;"), /line 4[^]*condition must be[^]*array\[,\] real\.$/],
    [old("target += fabs(x, x);"), /line 4[^]*"fabs"/],
    [old("/* never closed"), /^Syntax error.*line 5/],
    [modelling("vector[2] v; if (v) ;"), /Condition in conditional must be of type int/],
    [modelling("vector[2] v; v[1:2][1] = 1;"), /nested multi-indexing/],
    [
      modelling(
        "x ~ von_mises(0, 1) T[, 1];",
        "real von_mises_lcdf(real y, real m, real k) { return 0; }",
      ),
      /"von_mises_lcdf" is already declared/,
    ],
    [modelling("real lp__;"), /^Semantic error[^]*lp__" /],
    ['#include"a"\nmodel { }', /^Syntax error.*line 1/],
  ])("case %#", (code, words) => expectFailure(() => stanModel(code), "invalid-argument", words));
});

test("a random program means the same in the old syntax, and in any mixture", () =>
  fc.assert(
    fc.asyncProperty(programPairs, async (pair) => {
      const today = await compiled(pair.today, PAIR_DATA);
      const old = await compiled(pair.old, { ...PAIR_DATA, offset: PAIR_DATA.shift });
      expect([codesOf(today), codesOf(old)]).toEqual([[], ["old-syntax"]]);
      const x = usualPoint(today.model.dimension);
      const [truth, found] = [today, old].map((each) => each.at(x));
      expect(Number.isFinite(truth.logDensity)).toBe(true);
      expectClose(
        [found.logDensity, ...found.gradient],
        [truth.logDensity, ...truth.gradient],
        1e-12,
      );
    }),
    { seed: 18, numRuns: 12 },
  ));
