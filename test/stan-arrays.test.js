// The forms in which a tape runs long sums, recursions and tables, against the plain formulas.

import { describe, expect, test } from "vitest";
import { log, log1p } from "../src/stan/graph/functions.ts";
import { Graph } from "../src/stan/graph/graph.ts";
import { add, arbitraryInput, mul, sum, within } from "../src/stan/graph/real.ts";
import { plus, times } from "../src/stan/graph/written.ts";
import { writeTape } from "../src/stan/tape/index.ts";
import { printTape } from "../src/stan/tape/print.ts";
import { random } from "./support/random.js";
import { compiled, differences, expectClose, probeModel } from "./support/stan.js";

const list = (length, make) => Array.from({ length }, (_, i) => make(i));
const total = (terms) => terms.reduce((a, b) => a + b);

/** The tape of `make(inputs)` as text, and a function that runs it. */
function tapeOf(dimension, make) {
  const graph = new Graph();
  const inputs = within(graph, () => list(dimension, arbitraryInput));
  const roots = within(graph, () => make(inputs));
  const fields = writeTape({ graph, roots }, dimension);
  const density = writeTape({ graph, roots: [...inputs, 0] }, dimension, [dimension]);
  const names = roots.map((_, i) => `x${i}`);
  const data = [...density, ...fields];
  const { valuesAt } = probeModel({ kind: "stan", dimension, names, data, program: {} });
  return { text: printTape(fields), run: (x) => Object.values(valuesAt(x)) };
}

describe.each([
  ["log", log, Math.log, 0],
  ["log1p", log1p, Math.log1p, -1],
])("a sum of %s", (name, symbolic, plain, edge) => {
  test.each([12, 16, 37, 130])("of %i terms is right over the whole range", (count) => {
    const { text, run } = tapeOf(count, (x) => [sum(x.map((each) => symbolic(each)))]);
    expect(text).toContain(`${name}Sum ×${count}`);
    const uniform = random(count);
    const KINDS = [
      () => edge + 3 * uniform(),
      () => 10 ** (600 * uniform() - 300),
      () => 1e-30 * uniform(),
      () => 1e60 * uniform(),
      () => edge + 1e-9 * uniform(),
    ];
    for (const make of KINDS) {
      const x = list(count, make);
      const terms = x.map((each) => plain(each));
      const allowed = 1e-14 * total(terms.map(Math.abs));
      expect(Math.abs(run(x)[0] - total(terms)), String(make)).toBeLessThanOrEqual(allowed);
    }
    // Two negative values have a positive product, and 0 times ∞ is no number either.
    const EDGES = [[edge], [Infinity], [NaN], [edge - 1, edge - 1], [edge, Infinity]];
    for (const values of EDGES) {
      const x = list(count, (i) => (i % 2 ? undefined : values[i / 2]) ?? 2);
      expect(run(x)[0], String(values)).toBe(total(x.map((each) => plain(each))));
    }
  });
});

describe("a linear recursion", () => {
  const STEPS = 103;
  const along = (step, [a, x, ...rest]) => rest.map((c) => (x = step(a, x, c)));
  const plain = (inputs) => along((a, x, c) => a * x + c, inputs);
  const pointWith = (a) => [a, ...list(STEPS + 1, random(1))];

  test.each([0.9, -1, 1.7, 0, 1e-80, 5, -1e100])("in the library's arithmetic, by %d", (a) => {
    const { text, run } = tapeOf(STEPS + 2, (x) => along((a, x, c) => add(mul(a, x), c), x));
    expect(text).toContain("recurrence");
    const found = run(pointWith(a));
    plain(pointWith(a)).forEach((x, t) => {
      if (Number.isFinite(x)) expectClose([found[t]], [x], 1e-13);
      else expect(found[t]).toBe(x);
    });
  });

  test("is rounded step by step where a program's own order must stay", () => {
    const { run } = tapeOf(STEPS + 2, (x) => along((a, x, c) => plus(times(a, x), c), x));
    expect(run(pointWith(0.9))).toEqual(plain(pointWith(0.9)));
  });
});

test("a table that is made row by row and used column by column is not gathered at each use", () => {
  const { text, run } = tapeOf(53, ([a, b, c, ...x]) => {
    const rows = x.map((each) => [2, 3, 5].map((k) => log(add(each, k))));
    return rows.map(([p, q, r]) => mul(mul(mul(p, a), mul(q, b)), mul(r, c)));
  });
  expect(text.match(/^gather.*/gm)).toHaveLength(1);
  const x = list(53, random(2));
  const product = (each) => Math.log(each + 2) * Math.log(each + 3) * Math.log(each + 5);
  expectClose(
    run(x),
    x.slice(3).map((each) => x[0] * x[1] * x[2] * product(each)),
    1e-14,
  );
});

test("a logistic likelihood takes its value from its gradient's sigmoids, far into both tails", async () => {
  const x = list(60, (i) => (i - 30.5) / 10);
  const program = await compiled(
    `data { vector[60] x; array[60] int y; } parameters { real b; } model { y ~ bernoulli_logit(b * x); }`,
    { x, y: x.map(() => 0) },
  );
  expect(printTape(program.model.data)).not.toContain("softplus");
  for (const b of [0, 1e-9, 0.7, -12, 400, 1e6]) {
    const terms = x.map(
      (each) => Math.max(b * each, 0) + Math.log1p(Math.exp(-Math.abs(b * each))),
    );
    expectClose([program.logDensityAt([b])], [-total(terms)], 1e-14);
  }
});

test("a normal whose variance may be negative takes no root, and has no density there", async () => {
  const program = await compiled(
    `parameters { real v; real y; } model { y ~ normal(1, sqrt(v)); }`,
  );
  expect(printTape(program.model.data)).not.toContain("sqrt");
  const { logDensity, gradient } = program.at([2, 3]);
  expectClose([logDensity], [-1 - Math.log(4 * Math.PI) / 2], 1e-14);
  expectClose(gradient, differences(program, [2, 3]), 1e-9);
  expect(program.logDensityAt([-2, 3])).toBe(-Infinity);
});
