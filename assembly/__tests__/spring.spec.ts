import { binNear, binOf } from "../estimators/bins";
import { FreeFlow } from "../integrators/free-flow";
import { SpringFlow } from "../integrators/spring-flow";
import { Chain } from "../kernels/chain";
import { allocateVector, copy, entry } from "../vector";
import { expectNear, field, normalVector, seeded } from "./support";

/** With s = 1, these are under-, critically and overdamped. */
const FRICTIONS: f64[] = [0.05, 1.5, 2, 3, 40];
const SPRINGS: f64[] = [0.25, 1, 9];

function flowOf(spring: f64, friction: f64, time: f64): SpringFlow {
  const flow = new SpringFlow(spring, friction, 3);
  flow.setTime(time);
  return flow;
}

function positionVariance(flow: SpringFlow): f64 {
  return flow.crossNoise * flow.crossNoise + flow.positionNoise * flow.positionNoise;
}

/** M = e^(−κt/2) (even I + odd (F + κI/2)), and Cov ξ = Σ − M Σ Mᵀ with Σ = diag(1/s, 1). */
function checkClosedForm(spring: f64, friction: f64, time: f64): void {
  const half = friction / 2;
  const gap = half * half - spring;
  const rate = sqrt(abs(gap));
  const angle = rate * time;
  const decay = Math.exp(-half * time);
  const even = decay * (gap > 0 ? Math.cosh(angle) : Math.cos(angle));
  const odd = decay * (gap == 0 ? time : (gap > 0 ? Math.sinh(angle) : Math.sin(angle)) / rate);
  const xx = even + half * odd;
  const vx = -spring * odd;
  const vv = even - half * odd;
  const flow = flowOf(spring, friction, time);
  const tolerance = 2e-12;
  expectNear(flow.xx, xx, tolerance);
  expectNear(flow.xv, odd, tolerance);
  expectNear(flow.vx, vx, tolerance);
  expectNear(flow.vv, vv, tolerance);
  expectNear(positionVariance(flow), (1 - xx * xx) / spring - odd * odd, tolerance);
  expectNear(flow.crossNoise * flow.velocityNoise, (-xx * vx) / spring - odd * vv, tolerance);
  expectNear(flow.velocityNoise ** 2, 1 - (vx * vx) / spring - vv * vv, tolerance);
}

function randomChain(): Chain {
  const stream = seeded(5);
  const chain = new Chain(3);
  copy(chain.position, normalVector(stream, 3), 3);
  copy(chain.velocity, normalVector(stream, 3), 3);
  return chain;
}

describe("the spring flow", () => {
  test("has the closed form's matrix and covariance, at every damping", () => {
    for (let n = 0; n < SPRINGS.length * FRICTIONS.length; n++) {
      for (let time = 0.003; time < 30; time *= 3) {
        checkClosedForm(SPRINGS[n % SPRINGS.length], FRICTIONS[n / SPRINGS.length], time);
      }
    }
  });

  test("keeps its digits for short times, where the closed form cancels", () => {
    for (let i = 0; i < FRICTIONS.length; i++) {
      for (let time = 1e-9; time > 1e-17; time /= 100) {
        const flow = flowOf(1, FRICTIONS[i], time);
        const a = FRICTIONS[i] * time;
        expectNear(flow.velocityNoise ** 2 / (2 * a), 1 - a, 1e-14);
        expectNear((flow.crossNoise * flow.velocityNoise) / (a * time), 1 - a, 1e-14);
        expectNear(positionVariance(flow) / ((2 * a * time * time) / 3), 1 - 0.75 * a, 1e-14);
      }
    }
  });

  test("forgets its start after a long time", () => {
    for (let i = 0; i < FRICTIONS.length; i++) {
      const flow = flowOf(4, FRICTIONS[i], 1e4);
      expectNear(abs(flow.xx) + abs(flow.xv) + abs(flow.vx) + abs(flow.vv), 0, 1e-50);
      expectNear(flow.positionNoise, 0.5, 1e-12);
      expectNear(flow.crossNoise, 0, 1e-12);
      expectNear(flow.velocityNoise, 1, 1e-12);
    }
  });

  test("is the free flow when it has no spring", () => {
    for (let time = 20.0; time > 1e-6; time /= 7) {
      const flow = flowOf(0, 1.3, time);
      const free = new FreeFlow(1.3, 3);
      free.setTime(time);
      expectNear(flow.positionNoise / free.positionNoise, 1, 1e-13);
      expectNear(flow.crossNoise / free.crossNoise, 1, 1e-13);
      expectNear(flow.velocityNoise / free.velocityNoise, 1, 1e-13);
    }
  });

  test("kicks by the remainder and then flows, as its scalar twin does", () => {
    const stream = seeded(6);
    const flow = flowOf(0.7, 1.3, 0.9);
    const gradient = normalVector(stream, 3);
    const start = randomChain();
    const chain = randomChain();
    flow.noise = normalVector(stream, 8);
    flow.apply(chain, 0.4, gradient);
    for (let i = 0; i < 3; i++) {
      const x = entry(start.position, i);
      const v = entry(start.velocity, i) - 0.4 * (entry(gradient, i) - 0.7 * x);
      const g = entry(flow.noise, i);
      const shift = flow.crossNoise * g + flow.positionNoise * entry(flow.noise, 4 + i);
      const push = flow.velocityNoise * g;
      expectNear(entry(chain.position, i), flow.xx * x + flow.xv * v + shift, 1e-14);
      expectNear(entry(chain.velocity, i), flow.vx * x + flow.vv * v + push, 1e-14);
    }
  });

  test("takes two halves to the same point as their joined noise", () => {
    const stream = seeded(3);
    const zero = allocateVector(3);
    for (let n = 0; n < FRICTIONS.length; n++) {
      for (let time = 6.0; time > 1e-6; time /= 7) {
        const half = flowOf(1, FRICTIONS[n], time / 2);
        const whole = flowOf(1, FRICTIONS[n], time);
        // From the origin, so that the noise is not lost in the rounding of the position.
        const fine = new Chain(3);
        const coarse = new Chain(3);
        half.noise = whole.noise = normalVector(stream, 8);
        half.apply(fine, 0, zero);
        half.noise = normalVector(stream, 8);
        half.apply(fine, 0, zero);
        whole.join(half);
        whole.apply(coarse, 0, zero);
        for (let i = 0; i < 3; i++) {
          const x = entry(fine.position, i);
          const v = entry(fine.velocity, i);
          expectNear(entry(coarse.position, i), x, 1e-13 * whole.positionNoise);
          expectNear(entry(coarse.velocity, i), v, 1e-13 * whole.velocityNoise);
        }
      }
    }
  });
});

describe("the search for a bin", () => {
  test("counts the edges below a value, whatever the guess", () => {
    const edges: f64[] = [-1, 0, 0, 0.5, 2];
    const stored = field(edges).values;
    for (let value = -1.5; value < 3; value += 0.25) {
      let below = 0;
      for (let i = 0; i < 5; i++) below += i32(edges[i] < value);
      expect(binOf(value, stored, 5)).toBe(below);
      for (let guess = 0; guess <= 5; guess++) expect(binNear(guess, value, stored, 5)).toBe(below);
    }
  });
});
