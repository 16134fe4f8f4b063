// The emitted steps of differential equations against their twins in AssemblyScript.

import { afterEach, describe, expect, test, vi } from "vitest";
import { createDensity } from "../src/index.ts";
import { stanModel } from "../src/stan/index.ts";
import { NewtonEmitter } from "../src/wasm/emitter/ode/newton.ts";
import { RungeKuttaEmitter } from "../src/wasm/emitter/ode/runge-kutta.ts";
import { bothTwins, resultsOf } from "./support/emitting.js";
import { random } from "./support/random.js";

const SYSTEMS = Number(process.env.RANDOM_SYSTEMS ?? 6);
const PARAMETERS = 4;

afterEach(() => vi.restoreAllMocks());

/** The state at two times is in the density, with its slopes, and is reported without them. */
function modelOf(solver, body, start, size, times = "0, {0.7, 2.0}") {
  return stanModel(`
    functions { vector f(real t, vector y, vector p) { ${body} } }
    parameters { vector[${PARAMETERS}] p; }
    transformed parameters {
      array[2] vector[${size}] y = ${solver}_tol(f, ${start}, ${times}, 1e-6, 1e-7, 3000, p);
    }
    model { target += sum(y[1]) + dot_self(y[2]); }`);
}

async function expectSameBits(model, seed) {
  const uniform = random(seed);
  const points = [0, 0.3, 1, 1, 3, 10].map((reach) =>
    Array.from({ length: PARAMETERS }, () => reach * (2 * uniform() - 1)),
  );
  const [emitted, interpreted] = await bothTwins(() => resultsOf(model, points));
  expect(emitted, `seed ${seed}`).toEqual(interpreted);
  return emitted.map((results) => results.every(Number.isFinite));
}

function randomSystem(seed) {
  const uniform = random(seed);
  const upTo = (count) => 1 + Math.floor(uniform() * count);
  const pick = (...choices) => choices[upTo(choices.length) - 1];
  const size = upTo(5);
  const [y, p] = [() => `y[${upTo(size)}]`, () => `p[${upTo(PARAMETERS)}]`];
  const factor = () =>
    pick(
      y(),
      y(),
      p(),
      "t",
      "3",
      `exp(-square(${y()}))`,
      `sin(${y()} * ${p()})`,
      `log1p(${y()} ^ 2)`,
      `fmin(${y()}, ${p()})`,
    );
  const term = () => pick(y(), `-${y()}`, p(), "0", `${factor()} * ${factor()}`, `-30 * ${y()}`);
  const list = (entry) => `[${Array.from({ length: size }, entry)}]'`;
  return [
    `return ${list(() => pick(term(), `${term()} + ${term()}`, `${term()} - ${factor()} * ${p()}`))};`,
    list(() => pick("0", "1", p())),
    size,
    pick("0, {0.1, 0.3}", "p[1] / 100 - 1, {-0.7, p[2] / 100}"),
  ];
}

describe.each([
  ["ode_rk45", RungeKuttaEmitter],
  ["ode_bdf", NewtonEmitter],
])("%s", (solver, Emitter) => {
  test("random systems give the same bits", async () => {
    const emits = vi.spyOn(Emitter.prototype, "emit");
    const solved = [];
    for (let seed = 0; seed < SYSTEMS; seed++)
      solved.push(...(await expectSameBits(await modelOf(solver, ...randomSystem(seed)), seed)));
    expect(emits.mock.calls.length).toBeGreaterThanOrEqual(SYSTEMS);
    expect(solved.filter(Boolean).length / solved.length).toBeGreaterThan(0.5);
  });

  test.each([
    ["a constraint", `if (y[1] > 2) reject("high"); return p[1:2] .* y;`, "[1, 1]'", 2, true],
    ["a pole", "return p[1] * square(y);", "[1]'", 1, true],
    [
      "stiffness, and pivots that change",
      "return [y[2], y[3], -1e3 * y[3] - 1e5 * (y[2] + exp(p[1] / 10) * y[1])]';",
      "[1, p[2], 0]'",
      3,
      false,
    ],
    [
      "nine equations, and a constraint",
      `if (y[9] > 3) reject("high"); return p[1] * y - p[2] * sin(reverse(y) + t * p[3]);`,
      "append_row(p[3:4] / 20, linspaced_vector(7, 0, 1))",
      9,
      true,
    ],
    [
      "loops over long arrays",
      "return [mean(inv_logit(linspaced_vector(70, -1, 1) * y[2] + p[1])), -y[1] * p[2]]';",
      "[0, 1]'",
      2,
      false,
    ],
  ])("and so does one with %s", async (_, body, start, size, fails) => {
    const emits = vi.spyOn(Emitter.prototype, "emit");
    const solved = await expectSameBits(await modelOf(solver, body, start, size), 1);
    expect(emits).toHaveBeenCalled();
    expect([solved[0], solved.includes(false)]).toEqual([true, fails]);
  });

  test("a step is emitted within a few thousand gradients, and not within a few", async () => {
    const body = "return [y[1] * (6 - y[2] * exp(p[1])), y[2] * (y[1] - 8)]';";
    const density = createDensity(await modelOf(solver, body, "[3, 1]'", 2));
    const emits = vi.spyOn(Emitter.prototype, "emit");
    const valuesOver = (length) =>
      new Set(Array.from({ length }, () => density.evaluate([0, 0, 0, 0])));
    const early = valuesOver(20);
    expect(emits).not.toHaveBeenCalled();
    expect(valuesOver(3000)).toEqual(early);
    expect(emits).toHaveBeenCalledTimes(1);
  });
});
