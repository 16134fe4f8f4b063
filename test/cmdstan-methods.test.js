// What the stand-in for CmdStan asks of the library: the inverse of every constraint, modes,
// Laplace's method, chains by id, and Stan's CSV files read back.

import { describe, expect, test } from "vitest";
import { laplaceAt } from "../src/approximate/laplace.ts";
import { optimize } from "../src/approximate/optimum.ts";
import { findStart, probeOf } from "../src/approximate/start.ts";
import { Arguments } from "../src/cmdstan/arguments.ts";
import { readStanCsv } from "../src/csv/read.ts";
import { mean, variance } from "../src/math/vector.ts";
import { chooseQuantities } from "../src/models/quantities.ts";
import { runLoneChain } from "../src/sample/lone-chain.ts";
import { compile } from "../src/stan/compile.ts";
import { Parameters } from "../src/stan/parameters.ts";
import { readProgram } from "../src/stan/stanc.ts";
import { withoutJacobian } from "../src/stan/variants.ts";
import { Generator } from "../src/wasm/generator.ts";
import { finishSync } from "../src/base/work.ts";

const read = (code) => readProgram({ code });
const near = (list, digits) => Array.from(list, (x) => expect.closeTo(x, digits));

describe("parameters that a user gives", async () => {
  const program = await read(`parameters {
    real<lower=1> a; real<upper=a> b; array[2] vector<lower=b, upper=a>[2] c;
    matrix<offset=a, multiplier=3>[2, 3] d; ordered[3] e; positive_ordered[2] f;
    array[2] simplex[3] g; sum_to_zero_vector[3] h; sum_to_zero_matrix[3, 4] i;
    column_stochastic_matrix[3, 2] j; row_stochastic_matrix[2, 3] k; cholesky_factor_cov[4, 2] l;
    cov_matrix[3] m; cholesky_factor_corr[4] n; corr_matrix[4] o;
    array[2] tuple(real<lower=0>, simplex[2]) p; vector[0] none;
  } generated quantities { real mixed = c[2, 1] + d[1, 3] * g[2, 1] + p[2].2[1] * o[3, 2]; }`);
  const model = compile(program, {});
  const quantities = chooseQuantities(model);
  const parameters = new Parameters(program, {});
  const drawAt = (seed) => {
    const point = findStart(probeOf(model, seed), 2);
    const values = new Generator(quantities).draw(point, 1, 1, 0);
    return { point, byName: (name) => values[quantities.names.indexOf(name)] };
  };

  test.each([1, 2, 3])("go back to their point under every constraint (seed %i)", (seed) => {
    const { point, byName } = drawAt(seed);
    expect([...parameters.unconstrain({ byName })]).toEqual(near(point, 7));
  });

  test("give the generated quantities of their draw", () => {
    const { byName } = drawAt(4);
    const { inputs, quantities: own } = parameters.generated();
    expect([...new Generator(own).draw(inputs.map(byName), 1, 1, 0)]).toEqual(
      near([byName("mixed")], 12),
    );
  });

  test("may be only some, and bound each other", () => {
    const { point } = drawAt(5);
    const found = parameters.unconstrain({ variables: { a: 3, b: 2 } }, point);
    expect([...found]).toEqual(near([Math.log(2), 0, ...point.slice(2)], 12));
  });

  test.each([
    [{ a: 0 }, "a is 0, but must be at least 1"],
    [{ a: 1 }, "a must be finite, and strictly inside"],
    [{ e: [1, 2] }, "In the parameters' values, e has size 2"],
    [{ h: [1, 1, 1] }, "h.* must be of sum 0"],
  ])("are refused if they are %j", (variables, message) => {
    const rest = new Float64Array(model.dimension);
    expect(() => parameters.unconstrain({ variables }, rest)).toThrow(new RegExp(message));
  });
});

describe("optimize", () => {
  const modeOf = (program, most = 2000) => {
    const model = compile(program, {});
    const probe = probeOf(model, 1);
    const found = finishSync(optimize(probe, findStart(probe, 2), most));
    const values = new Generator(chooseQuantities(model)).draw(found.point, 1, 1, 0);
    return { ...found, values: [...values] };
  };

  test("drops every kind of Jacobian, or none", async () => {
    const program = await read(`parameters { real<lower=0> a; real u; real v; }
      transformed parameters { real b = exp(u); jacobian += u; real c = lower_bound_jacobian(v, 0); }
      model { [a, b, c] ~ gamma(5, 2); }`);
    const scales = ({ values }) => [values[0], values[3], values[4]];
    expect(scales(modeOf(program))).toEqual(near([2.5, 2.5, 2.5], 7));
    expect(scales(modeOf(withoutJacobian(program)))).toEqual(near([2, 2, 2], 7));
  });

  test("follows a curved valley whose widths differ by 10¹⁰, and says when it is cut short", async () => {
    const program = await read(`parameters { real x; real y; real z; }
      model { target += -100 * square(y / 1e6 - square(x)) - square(1 - x) - square((z - 3) * 1e4); }`);
    const { outcome, values } = modeOf(program);
    expect([outcome, values[0], values[1] / 1e6, values[2]]).toEqual([
      "converged",
      ...near([1, 1, 3], 6),
    ]);
    expect(modeOf(program, 3)).toMatchObject({ outcome: "unfinished", iterations: 3 });
  });

  test.each([
    ["target += x;", "runaway"],
    ['if (x > 3) reject("no"); target += x;', "edge"],
    ["target += -abs(x - 1) + x / 2;", "kink"],
  ])("does not call %s converged", async (body, outcome) => {
    expect(modeOf(await read(`parameters { real x; } model { ${body} }`)).outcome).toBe(outcome);
  });
});

describe("Laplace's method", async () => {
  const model = compile(
    await read(`parameters { vector[3] x; }
      model { x[1] ~ normal(5, 100); x[2] ~ normal(x[1], 1); x[3] ~ student_t(3, 0, 1e-3); }`),
    {},
  );

  test("draws from the Gaussian of the Hessian", () => {
    const gaussian = finishSync(laplaceAt(model, Float64Array.of(5, 5, 0), 1));
    const rows = Array.from(gaussian.rows(4000), (row) => [...row]);
    // The precision of Student's t at its mode is (ν + 1)/ν.
    const whitened = rows.map(([, , a, b, c]) => [
      (a - 5) / 100,
      b - a,
      c * 1e3 * Math.sqrt(4 / 3),
    ]);
    const probe = probeOf(model, 1);
    rows.slice(0, 70).forEach(([logP, logQ, ...point], n) => {
      expect(logQ).toBeCloseTo(-(Math.hypot(...whitened[n]) ** 2) / 2, 3);
      expect(logP).toBeCloseTo(-probe.potential(point), 9);
    });
    for (const j of [0, 1, 2]) {
      const column = Float64Array.from(whitened, (row) => row[j]);
      expect(Math.abs(mean(column))).toBeLessThan(4 / Math.sqrt(4000));
      expect(Math.abs(variance(column) - 1)).toBeLessThan(4 * Math.sqrt(2 / 4000));
    }
    expect(gaussian.slope).toBeLessThan(1e-9);
  });

  test("refuses a point where the density curves upwards", () => {
    expect(() => finishSync(laplaceAt(model, Float64Array.of(5, 5, 0.01), 1))).toThrow(
      "does not curve downwards",
    );
  });
});

describe("a chain by its id", async () => {
  const usual = {
    seed: 1,
    acceptance: 0.8,
    maxDepth: 10,
    draws: 1000,
    thin: 1,
    leastWarmUp: 0,
    workers: 0,
  };
  const drawsOf = (run) =>
    Float64Array.from(Array.from(run.blocks(0), (block) => [...block]).flat());
  const normal = compile(await read("parameters { real x; } model { x ~ normal(3, 2); }"), {});

  test("is the same whoever tuned its group, and independent of the others", async () => {
    let tuning;
    const run = async (id, more) => drawsOf(await runLoneChain(normal, { ...usual, id, ...more }));
    const first = await run(1, { onTuned: (made) => (tuning = structuredClone(made)) });
    const second = await run(2, { tuning });
    expect(await run(2)).toEqual(second);
    for (const other of [second, await run(5)]) {
      const correlation = mean(first.map((x, n) => ((x - 3) * (other[n] - 3)) / 4));
      expect(Math.abs(correlation)).toBeLessThan(0.2);
    }
  });

  test("stays by the mode of its start, and then claims no bound", async () => {
    const code =
      "parameters { real x; } model { target += log_sum_exp(-square(x - 300), -square(x + 300)); }";
    const model = compile(await read(code), {});
    for (const side of [-300, 300]) {
      const run = await runLoneChain(model, { ...usual, id: 1, start: Float64Array.of(side + 1) });
      expect(Math.abs(mean(drawsOf(run)) - side)).toBeLessThan(0.2);
      expect(run.totalVariation).toBeNull();
    }
  });
});

test("the data's seed chooses the draws of transformed data", async () => {
  const program = await read(
    "transformed data { real u = normal_rng(0, 1); } generated quantities { real v = u; }",
  );
  const [a, b, c] = [7, 7, 8].map(
    (dataSeed) =>
      new Generator(chooseQuantities(compile(program, {}, { dataSeed }))).draw([], 1, 1, 0)[0],
  );
  expect([a === b, a === c]).toEqual([true, false]);
});

describe("a Stan CSV file", () => {
  const head =
    "# method = sample (Default)\n#   num_samples = 3\n# num_warmup = 1\n# save_warmup = true\n# thin = 2\n";
  const parse = (text) => readStanCsv(new TextEncoder().encode(head + text), "a.csv");

  test("is read without its warm-up", () => {
    const { names, rows } = parse(
      "m.1.2,t.2:1.3\r\n0,0\r\n# Step size = 1\n-inf,nan\n1e-3,+Infinity",
    );
    expect(names).toEqual(["m[1,2]", "t[2].1[3]"]);
    expect(rows.map((row) => [...row])).toEqual([
      [-Infinity, NaN],
      [0.001, Infinity],
    ]);
  });

  test.each([
    ["a,b\n0,0\n1,2\n", "it has 1 of its 2 draws"],
    ["a,b\n0,0\n1,2\n3", "line 9 has 1 values for 2 columns"],
    ["a,b\n0,0\n1,2\n3,", '"" on line 9 is not a number'],
  ])("is refused if it is cut short: %j", (text, message) =>
    expect(() => parse(text)).toThrow(message),
  );
});

describe("CmdStan's arguments", () => {
  const parse = (line) => new Arguments(line.split(" "));

  test("give file= to the latest group, and list those of no meaning", () => {
    const args = parse(
      "output file=a=b sample adapt engaged=1 window=5 data file=c fixed_param metric=dense_e",
    );
    expect(["output file", "data file", "algorithm"].map((key) => args.text(key))).toEqual([
      "a=b",
      "c",
      "fixed_param",
    ]);
    expect(args.unused).toEqual(["window", "metric"]);
  });

  test.each([
    ["method=variational", "lacks the method variational"],
    ["diagnose test=gradient", "lacks the method diagnose"],
    ["id=1", "There is no method"],
    ["sample num_sample=3", "num_samples"],
    ["optimize thin=2", '"thin" is no argument of optimize'],
    ["sample file=a", "must follow data or output"],
  ])("refuse %s", (line, message) => expect(() => parse(line)).toThrow(message));
});
