// The compiler never changes what a program means.

import { describe, expect, test } from "vitest";
import { estimateSync } from "../src/index.ts";
import { compile } from "../src/stan/compile.ts";
import { PASSES, without } from "../src/stan/graph/passes.ts";
import { printGraph } from "../src/stan/graph/print.ts";
import { stanModel } from "../src/stan/index.ts";
import { referenceOf } from "../src/stan/reference.ts";
import { readProgram } from "../src/stan/stanc.ts";
import { printTape } from "../src/stan/tape/print.ts";
import { expectAgreement, expectFailure } from "./support/expect.js";
import { faultOf, newCounts } from "./support/fuzz/check.js";
import { randomProgram } from "./support/fuzz/generate.js";
import { programText } from "./support/fuzz/text.js";
import { compiled, differences, expectClose, probeModel } from "./support/stan.js";

const LOG_ROOT_TWO_PI = Math.log(2 * Math.PI) / 2;

describe("random programs", () => {
  function expectNoFault(seeds, counts) {
    for (const seed of seeds) {
      const example = randomProgram(seed);
      expect(faultOf(example, counts), programText(example.program)).toBeUndefined();
    }
  }
  const seedsFrom = (first, length) => Array.from({ length }, (_, i) => first + i);

  test("have the reference's density and values, and the gradient of their differences", () => {
    const counts = newCounts();
    expectNoFault(seedsFrom(1, 120), counts);
    expect(Math.min(counts.densities, counts.values)).toBeGreaterThan(300);
    expect(counts.zeros).toBeGreaterThan(50);
    expect(counts.slopes).toBeGreaterThan(1200);
  });

  test.each(PASSES.map((pass, i) => [pass, 200 + 10 * i]))("do so without %s", (pass, first) => {
    without([pass], () => expectNoFault(seedsFrom(first, 8), newCounts()));
  });

  test.each(seedsFrom(300, 4))("do so as text that stanc3 has read, seed %i", async (seed) => {
    const example = randomProgram(seed);
    const code = programText(example.program);
    expect(faultOf(example, newCounts(), await readProgram({ code })), code).toBeUndefined();
  });
});

describe("posteriors that shortcuts would move", () => {
  const meansOf = async (code, variables) =>
    estimateSync(await stanModel(code, {}, { variables }), { seed: 1 });

  test("a product of 200 factors, each with a constant", async () => {
    const code = `parameters { real pct; } model {
      real g = 1; pct ~ normal(100, 0.5); for (i in 1:200) g *= pct / 100; 2 ~ normal(g, 0.05); }`;
    expectAgreement(await meansOf(code, ["pct"]), [100.3465], 2e-4, [5e-5]);
  });

  test("a quotient that a comparison sees", async () => {
    const code = `parameters { real x; } model { x ~ normal(3, 1); }
      generated quantities { real above = floor(x) / 10.0 > 0.3; }`;
    expectAgreement(await meansOf(code, ["above"]), [0.158655], 0.01);
  });

  test("a power of 0 is not above 0", async () => {
    const code = `parameters { real x; } model { x ~ std_normal(); }
      generated quantities { real above = pow(fmax(x, 0), 1.5) > 0; }`;
    expectAgreement(await meansOf(code, ["above"]), [0.5], 0.01);
  });

  test("nor is it in a branch of the model", async () => {
    const code = `parameters { real x; } model {
      if (pow(fmax(x, 0), 1.5) > 0) target += -0.5 * x ^ 2; else target += -0.125 * x ^ 2; }`;
    // Halves of normals of widths 1 and 2.
    expectAgreement(await meansOf(code, ["x"]), [-Math.sqrt(2 / Math.PI)], 0.02);
  });

  test("a bound that is infinite on one side of another parameter", async () => {
    const code = `parameters { real a; real<lower=(a > 0 ? 0 : negative_infinity())> b; }
      model { a ~ std_normal(); b ~ std_normal(); }`;
    const third = Math.sqrt(2 / Math.PI) / 3;
    expectAgreement(await meansOf(code, ["a", "b"]), [-third, third], 0.03);
  });
});

describe("an expression of x", () => {
  /** The expression, x, and then its value and its slope. A density of zero has the value −∞. */
  const CASES = [
    ["fmax(log(x), x)", -1, -1, 1],
    ["fmax(x, log(x))", -1, -1, 1],
    ["fmin(sqrt(x), 2 * x)", -1, -2, 2],
    ["pow(fmax(x, 0), 2 + x * x)", -1, 0, 0],
    ["pow(x * x, 1.5)", 0, 0, 0],
    ["pow(x, floor(x))", -2.5, -0.064, -0.0768],
    ["sqrt(x - 1) >= 0", 0, 0, 0],
    ["exp(x) > 0", -800, 0, 0],
    ["inv_logit(x) > 0", -800, 0, 0],
    ["x / 10 > 0.3", 3, 0, 0],
    ["x + 1e16 > 1e16", 0.5, 0, 0],
    ["floor(log10(1000 * ceil(x)))", 0.5, 3, 0],
    ["floor(pow(2, floor(x)))", 3.5, 8, 0],
    ["exp(fmax(x, 0.7)) == exp(0.7)", 0, 1, 0],
    ["round(x)", 0.49999999999999994, 0, 0],
    ["atan(1 / ceil(x))", -0.5, -Math.PI / 2, 0],
    ["sqrt((fmax(x, 0.3) - 0.3) / 7 * 3)", 0, 0, 0],
    ["sqrt(exp(-square(x))) * x", 50, 0, 0],
    ["1 / (1 + exp(x))", 800, 0, 0],
    ["tanh(x * 1e-20) * 1e20", 2, 2, 1],
    ["x * 1e-300 * (x * 1e-300 * 1e300) * 1e300", 3, 9, 6],
    ["prod(rep_vector(x / 100, 200))", 100, 1, 2],
    ["log_sum_exp(x, log_sum_exp(log(rep_vector(fmax(x, 0), 3))))", -1, -1, 1],
    ["x + tanh(x * -1e16)", 2, 1, 1],
    ["log_sum_exp(x ^ 1025, 2)", -3, 2, 0],
    ["fmax((x * 0) ^ -3, -1)", -2, -1, 0],
    ["0 / floor(sin(x) / 2 + 0.6) <= 1", 0, 0, 0],
    ["log1p_exp(-exp(x))", 710, 0, 0],
    ["exponential_lpdf(0.3 - x / 10 | 1)", 3, 0, 0.1],
    ["normal_lpdf(1e170 | x * 1e170, 1e170) + log(1e170)", 0.2, -0.32 - LOG_ROOT_TWO_PI, 0.8],
    ["cauchy_lpdf(1e170 | 0, 1e170 * exp(x)) + log(1e170 * pi())", 0, -Math.LN2, 0],
    ["poisson_log_lpmf(0 | x - 40) / exp(680)", 720, -1, -1],
    ["fmax(normal_lpdf(sqrt(x) | 0, 1), -5)", -1, -Infinity],
    ["0 * log(x)", -1, -Infinity],
    ["log(x) - log(x)", -1, -Infinity],
    ["[0, 1] * [sqrt(x), x]'", -1, -Infinity],
    ["log(exp(x))", 800, -Infinity],
    ["x * 1e308 * 10 / 1e308", 1, -Infinity],
  ];
  const branches = CASES.map(([text], i) => `if (k == ${i}) target += ${text};`).join("\n");
  const program = readProgram({
    code: `data { int k; } parameters { real x; } model { ${branches} }`,
  });

  test.each(CASES.map((each, k) => [...each.slice(0, 2), k]))("%s at %d", async (_, x, k) => {
    const [, , value, slope] = CASES[k];
    const { logDensity, gradient } = probeModel(compile(await program, { k })).at([x]);
    const reference = referenceOf(await program, { k })([x]).logDensity;
    if (value === -Infinity) expect([logDensity, reference]).toEqual([value, value]);
    else expectClose([logDensity, reference, ...gradient], [value, value, slope], 1e-13);
  });
});

test("terms that cancel in the target leave their NaN", async () => {
  const { at } = await compiled(
    "parameters { real x; } model { target += log(x); target += -log(x); }",
  );
  expect([at([2]).logDensity + 0, at([-2]).logDensity]).toEqual([0, -Infinity]);
});

test("a constraint fails on a NaN that the density does not use", async () => {
  const { at } = await compiled(`parameters { real x; }
    transformed parameters { real<lower=0> root = sqrt(x); } model { x ~ normal(0, 1); }`);
  expect(at([1]).logDensity).toBeGreaterThan(-2);
  expect(at([-1]).logDensity).toBe(-Infinity);
});

test("a comparison that a NaN makes false is no fixed wall", async () => {
  const model = await stanModel(`parameters { real x; }
    model { if (sqrt(x) < 1) reject("between 0 and 1"); x ~ normal(-3, 0.3); }`);
  expectAgreement(estimateSync(model, { seed: 1 }), [-3], 0.01);
});

test("a NaN among many values reaches only the sums that have it", async () => {
  const { valuesAt } = await compiled(`parameters { vector[3] b; } model { b ~ std_normal(); }
    generated quantities {
      vector[16] g;
      for (n in 1:16) g[n] = sum([n * b[1], b[2], 2 * b[3]]) + (n > 8 ? lgamma(sqrt(b[1])) : 0);
    }`);
  const values = valuesAt([-1, 2, 3]);
  expect([values["g[8]"], values["g[9]"]]).toEqual([0, NaN]);
});

test("bounds that are infinite on one side keep their Jacobian on both", async () => {
  const program = await compiled(`parameters {
      real a;
      real<lower=(a > 0 ? a : negative_infinity()), upper=(abs(a) > 1 ? 5 : positive_infinity())> b;
    } model { b ~ std_normal(); }`);
  const share = 1 / (1 + Math.exp(-0.3));
  for (const [a, b, slope] of [
    [-0.5, 0.3, 1],
    [0.5, 0.5 + Math.exp(0.3), Math.exp(0.3)],
    [-2, 5 - Math.exp(0.3), Math.exp(0.3)],
    [2, 2 + 3 * share, 3 * share * (1 - share)],
  ]) {
    const { logDensity, gradient } = program.at([a, 0.3]);
    expectClose([logDensity], [Math.log(slope / Math.sqrt(2 * Math.PI)) - (b * b) / 2], 1e-13);
    expectClose(gradient, differences(program, [a, 0.3]), 1e-8);
  }
});

test.each([
  ["prod(rep_array(2000000000, 40))", /Infinity overflows/],
  ["unset[1] - 1", /before it is set/],
])("the integer %s is an error", (text, words) => {
  const code = `parameters { real x; } model { array[1] int unset; target += x * (${text}); }`;
  return expectFailure(() => stanModel(code), "invalid-data", words);
});

test.each([
  ["if (x > 0) 1 ~ normal(x, 0.1);", true],
  ["vector[3] p = [x, 0, normal_lupdf(1 | x, 2) + x]'; target += log_sum_exp(p);", true],
  [
    'if (x > 0) 1 ~ normal(x, 0.1) T[0, ]; else reject("no"); target += 2 * normal_lupdf(x | 0, 1);',
    false,
  ],
  ["x ~ normal(0, 1); if (x > 0) target += normal_lpdf(1 | x, 0.1);", false],
])("constants that Stan would drop from %s get a warning: %s", async (statements, warns) => {
  const { program } = await stanModel(`parameters { real x; } model { ${statements} }`);
  expect(program.warnings.map(({ code }) => code)).toEqual(warns ? ["kept-constants"] : []);
});

test("graphs and tapes can be printed, with or without a pass", async () => {
  const program = await readProgram({
    code: "parameters { real x; } model { target += -square(x / 10) + (x / 10 > 0.3); }",
  });
  const print = (passes) => {
    const graphs = {};
    const onGraph = (stage, expressions) => (graphs[stage] = printGraph(expressions));
    const { data } = without(passes, () => compile(program, {}, { onGraph }));
    return { ...graphs, tape: printTape(data) };
  };
  const { traced, simplified, tape } = print([]);
  expect(traced).toMatch(/%\d+ = divide\(%0, 10\)/);
  expect(simplified).toMatch(/less\(0.3, %\d+\) {2}; 0 to 1, stepwise/);
  expect(simplified).toMatch(/multiply/);
  expect(print(["relax"]).simplified).not.toMatch(/multiply/);
  expect(tape).toMatch(/^divide ×\d .*\(10\)$/m);
  expect(tape.match(/^stop/gm)).toHaveLength(2);
});
