import { describe, expect, test } from "vitest";
import { SPECIAL_FUNCTIONS } from "../src/stan/library/special-functions.ts";
import { vector } from "../src/stan/values.ts";
import { call, expectCalls, fixture } from "./support/stan-calls.js";
import { compiled } from "./support/stan.js";

const { values } = fixture("special");

describe("Stan's special functions", () => {
  test("each has recorded values", () => {
    const recorded = new Set(Object.keys(values).map((text) => text.split("(")[0]));
    expect([...recorded].sort()).toEqual(Object.keys(SPECIAL_FUNCTIONS).sort());
  });

  test("they match mpmath, and their slopes match differences", () =>
    expectCalls(values, { tolerance: 5e-13 }));

  test.each([
    ["erf", [-Infinity], -1],
    ["erfc", [Infinity], 0],
    ["inv_erfc", [0], Infinity],
    ["inv_erfc", [2], -Infinity],
    ["Phi", [0], 0.5],
    ["Phi", [-Infinity], 0],
    ["inv_Phi", [0], -Infinity],
    ["inv_Phi", [0.5], 0],
    ["inv_Phi", [1], Infinity],
    ["std_normal_log_qf", [0], Infinity],
    ["student_t_qf", [0.5, 3, 2, 1], 2],
    ["student_t_qf", [1, 3, 2, 1], Infinity],
    ["owens_t", [0, Infinity], 0.25],
    ["owens_t", [2, 0], 0],
    ["trigamma", [-2], Infinity],
    ["gamma_p", [2, 0], 0],
    ["gamma_q", [2, Infinity], 0],
    ["inc_beta", [2, 3, 0], 0],
    ["inc_beta", [2, 3, 1], 1],
    ["inv_inc_beta", [2, 3, 1], 1],
    ["bessel_first_kind", [0, 0], 1],
    ["bessel_first_kind", [2, 0], 0],
    ["modified_bessel_first_kind", [0, 0], 1],
    ["log_modified_bessel_first_kind", [2, 0], -Infinity],
    ["lambert_w0", [0], 0],
    ["lambert_wm1", [-1 / Math.E], -1],
  ])("%s of %j is %d", (name, operands, value) => {
    expect(call(name, ...operands) + 0).toBe(value);
  });

  test.each([
    ["inv_Phi", [1.5], "inv_Phi: p is 1.5, but must be from 0 to 1"],
    ["std_normal_log_qf", [0.1], "x is 0.1, but must be 0 or less"],
    ["gamma_q", [0, 1], "a is 0, but must be above 0"],
    ["inc_beta", [1, 2, -0.5], "x is -0.5"],
    ["bessel_second_kind", [1, 0], "x is 0, but must be above 0"],
    ["lambert_w0", [-1], "x is -1"],
    ["gamma_p", [vector([1, 2]), vector([1])], "(2) must match"],
  ])("%s refuses %j", (name, operands, message) => {
    expect(() => call(name, ...operands)).toThrow(message);
  });

  test("they take containers", () => {
    expect(call("Phi", [vector([0, Infinity])])).toEqual([vector([0.5, 1])]);
    expect(call("bessel_first_kind", [0, 1], 0)).toEqual([1, 0]);
    expect(call("student_t_qf", 0.5, 3, [1, 2], 1)).toEqual(vector([1, 2]));
  });

  test("a probit model keeps both of its far tails", async () => {
    const program = await compiled(`
      parameters { real a; real b; } model { 1 ~ bernoulli(Phi(a)); 0 ~ bernoulli(Phi(b)); }`);
    const { logDensity, gradient } = program.at([-50, 50]);
    // Φ(−z) is φ(z)/z times 1 − 1/z² + 3/z⁴ − …
    const mills = (1 - 1 / 50 ** 2 + 3 / 50 ** 4 - 15 / 50 ** 6) / 50;
    expect(logDensity).toBeCloseTo(2 * (Math.log(mills / Math.sqrt(2 * Math.PI)) - 1250), 9);
    expect(gradient[0]).toBeCloseTo(1 / mills, 8);
    expect(gradient[1]).toBeCloseTo(-1 / mills, 8);
  });
});
