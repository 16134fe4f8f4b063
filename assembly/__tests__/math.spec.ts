import { Exponential } from "../math/exponential";
import { digammaLanes, logGammaLanes } from "../math/gamma";
import { Logarithm } from "../math/logarithm";
import { logPhi, logPhiBetweenLanes, logPhiSlope } from "../math/log-phi";
import { millsRatio } from "../math/mills";
import { GAMMA, LOG_PHI, MILLS } from "./references";
import { expectNear, seeded } from "./support";

type Lanes = (x: v128) => v128;

/** What the other lane holds. These take every branch that depends on both lanes. */
const NEIGHBOURS: f64[] = [0.3, 40, -2.5, 0, 1e-310, 1e308, Infinity, -Infinity, NaN];

const exp: Lanes = (x: v128): v128 => Exponential.exp(x);
const expm1: Lanes = (x: v128): v128 => Exponential.expm1(x);
const log: Lanes = (x: v128): v128 => Logarithm.log(x);
const log1p: Lanes = (x: v128): v128 => Logarithm.log1p(x);
function addLanes(a: v128, b: v128): v128 {
  return Logarithm.addShare(a, b, Logarithm.smallerShare(a, b));
}
const softplus: Lanes = (x: v128): v128 => addLanes(x, f64x2.splat(0));

function isSame(a: f64, b: f64): bool {
  return a == b || (isNaN(a) && isNaN(b));
}

/** f(x), which must be the same in either lane, whatever is in the other. */
function valueOf(f: Lanes, x: f64): f64 {
  const value = f64x2.extract_lane(f(f64x2.splat(x)), 0);
  let isAlone = true;
  for (let i = 0; i < NEIGHBOURS.length; i++) {
    const low = f64x2.extract_lane(f(f64x2(x, NEIGHBOURS[i])), 0);
    const high = f64x2.extract_lane(f(f64x2(NEIGHBOURS[i], x)), 1);
    isAlone = isAlone && isSame(low, value) && isSame(high, value);
  }
  expect(isAlone).toBe(true, `the lanes at ${x}`);
  return value;
}

/** Within so many units in the last place of the truth, or of `least` where that is larger. */
function expectUlps(actual: f64, truth: f64, ulps: f64, least: f64 = 0): void {
  expectNear(actual, truth, ulps * f64.EPSILON * max(abs(truth), least));
}

/** Against a scalar twin, at `sign` times numbers spread evenly in their logarithm. */
function checkRange(f: Lanes, twin: (x: f64) => f64, sign: f64, from: f64, to: f64): void {
  const stream = seeded(1);
  for (let i = 0; i < 60; i++) {
    const share = stream.uniform();
    const x = sign * Math.pow(from, 1 - share) * Math.pow(to, share);
    expectUlps(valueOf(f, x), twin(x), 4);
  }
}

/** `pairs` holds arguments, each followed by its exact value. */
function checkExact(f: Lanes, pairs: f64[]): void {
  expect(isNaN(valueOf(f, NaN))).toBe(true, "NaN");
  for (let i = 0; i < pairs.length; i += 2) {
    const value = valueOf(f, pairs[i]);
    expect(isSame(value, pairs[i + 1])).toBe(true, `${value} at ${pairs[i]}`);
  }
}

function addExp(a: f64, b: f64): f64 {
  const value = f64x2.extract_lane(addLanes(f64x2(a, NaN), f64x2(b, Infinity)), 0);
  const swapped = f64x2.extract_lane(addLanes(f64x2(1, b), f64x2(1, a)), 1);
  expect(isSame(value, swapped)).toBe(true, `the lanes at ${a} and ${b}`);
  return value;
}

describe("two-lane functions", () => {
  test("exp and expm1", () => {
    for (let sign = -1.0; sign < 2; sign += 2) {
      checkRange(exp, (x: f64): f64 => Math.exp(x), sign, 1e-3, 707);
      checkRange(expm1, (x: f64): f64 => Math.expm1(x), sign, 1e-2, 707);
      checkRange(expm1, (x: f64): f64 => Math.expm1(x), sign, 1e-300, 1e-2);
    }
    expectUlps(valueOf(exp, 709.78), Math.exp(709.78), 4);
    checkExact(exp, [0, 1, 709.79, Infinity, Infinity, Infinity, -750, 0, -Infinity, 0]);
    checkExact(expm1, [0, 0, 709.79, Infinity, Infinity, Infinity, -750, -1, -Infinity, -1]);
  });

  test("log and log1p", () => {
    checkRange(log, (x: f64): f64 => Math.log(x), 1, 1e-320, 1e308);
    checkRange(log, (x: f64): f64 => Math.log(x), 1, 0.5, 2);
    checkRange(log1p, (x: f64): f64 => Math.log1p(x), 1, 1e-300, 1e300);
    checkRange(log1p, (x: f64): f64 => Math.log1p(x), 1, 1e-18, 10);
    checkRange(log1p, (x: f64): f64 => Math.log1p(x), -1, 1e-18, 1);
    checkExact(log, [1, 0, 0, -Infinity, -1, NaN, Infinity, Infinity, -Infinity, NaN]);
    checkExact(log1p, [0, 0, -1, -Infinity, -2, NaN, Infinity, Infinity, -Infinity, NaN]);
  });

  test("softplus and logAddExp", () => {
    checkRange(softplus, (x: f64): f64 => Math.log1p(Math.exp(x)), 1, 1e-3, 700);
    checkRange(softplus, (x: f64): f64 => Math.log1p(Math.exp(x)), -1, 1e-3, 700);
    checkExact(softplus, [1e300, 1e300, Infinity, Infinity, -Infinity, 0]);
    for (let a = -600.0; a < 600; a += 37.3) {
      for (let gap = 1e-9; gap < 100; gap *= 5) {
        expectUlps(addExp(a, a + gap), Math.log(Math.exp(a) + Math.exp(a + gap)), 4, 1);
      }
    }
    expectUlps(addExp(1000, 1000), 1000 + Math.LN2, 1);
    expect(addExp(-Infinity, 3)).toBe(3);
    expect(addExp(-Infinity, -Infinity)).toBe(-Infinity);
    expect(addExp(Infinity, Infinity)).toBe(Infinity);
    expect(addExp(Infinity, -Infinity)).toBe(Infinity);
    expect(isNaN(addExp(NaN, Infinity))).toBe(true);
  });

  test("lgamma and digamma", () => {
    for (let i = 0; i < GAMMA.length; i += 3) {
      const x = GAMMA[i];
      // The reflection formulas and digamma's recurrence subtract terms of about this size.
      expectUlps(valueOf(logGammaLanes, x), GAMMA[i + 1], 4, x < 0 ? 2 : 0);
      expectUlps(valueOf(digammaLanes, x), GAMMA[i + 2], 4, 2);
    }
    checkExact(logGammaLanes, [0, Infinity, -3, Infinity, Infinity, Infinity]);
    checkExact(digammaLanes, [0, NaN, -3, NaN, Infinity, Infinity, -Infinity, NaN]);
  });

  test("log Φ, its slope, and an interval's chance whatever the other lane holds", () => {
    for (let i = 0; i < LOG_PHI.length; i += 5) {
      expectUlps(logPhi(LOG_PHI[i]), LOG_PHI[i + 2], 64);
      expectUlps(logPhiSlope(LOG_PHI[i]), LOG_PHI[i + 3], 64);
      const from = f64x2.splat(LOG_PHI[i]);
      const to = f64x2.splat(LOG_PHI[i + 1]);
      const alone = f64x2.extract_lane(logPhiBetweenLanes(from, to), 0);
      expectUlps(alone, LOG_PHI[i + 4], 1024);
      const beside = logPhiBetweenLanes(f64x2.replace_lane(from, 1, NaN), to);
      expect(f64x2.extract_lane(beside, 0)).toBe(alone);
    }
  });

  test("Mills's ratio", () => {
    for (let i = 0; i < MILLS.length; i += 2) {
      expectUlps(valueOf(millsRatio, MILLS[i]), MILLS[i + 1], 8);
    }
    expect(isNaN(valueOf(millsRatio, NaN))).toBe(true);
  });
});
