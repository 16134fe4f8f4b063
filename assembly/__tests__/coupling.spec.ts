import { reflectLastMove } from "../couplings/reflection";
import { meetingBin } from "../estimators/tally";
import { correctionWeight } from "../estimators/time-average";
import { FreeFlow, positionSpread } from "../integrators/free-flow";
import { Chain, Pair } from "../kernels/chain";
import { Noise } from "../random/noise";
import { allocateVector, copy, entry, setEntry } from "../vector";
import { expectNear, expectShare, normalVector, seeded } from "./support";

describe("the free flow", () => {
  test("has a series that agrees with the closed form, and with its limit", () => {
    const a = 0.4;
    expectNear(positionSpread(a), a - 2 * (1 - Math.exp(-a)) + (1 - Math.exp(-2 * a)) / 2, 1e-15);
    expectNear(positionSpread(1e-9) * 3e27, 1, 1e-8);
  });

  test("takes two halves to the same point as their joined noise", () => {
    for (let time = 2.0; time > 1e-6; time /= 7) {
      const stream = seeded(3);
      const half = new FreeFlow(1.3, 3);
      const whole = new FreeFlow(1.3, 3);
      half.setTime(time / 2);
      whole.setTime(time);
      const fine = new Chain(3);
      const coarse = new Chain(3);
      copy(fine.velocity, normalVector(stream, 3), 3);
      coarse.copyFrom(fine);
      const zero = allocateVector(3);
      half.noise = whole.noise = normalVector(stream, 8);
      half.apply(fine, 0, zero);
      half.noise = normalVector(stream, 8);
      half.apply(fine, 0, zero);
      whole.join(half);
      whole.apply(coarse, 0, zero);
      for (let i = 0; i < 3; i++) {
        expectNear(entry(coarse.position, i), entry(fine.position, i), 1e-13 * time);
        expectNear(entry(coarse.velocity, i), entry(fine.velocity, i), 1e-13);
      }
    }
  });
});

describe("the reflection coupling", () => {
  test("meets as often as any coupling can, and keeps the follower's law", () => {
    // After a flow of time t with friction 1, from the gap (gap, 0) in the first of 3 coordinates.
    const eta = Math.exp(-0.5);
    const varianceV = 1 - eta * eta;
    const covariance = (1 - eta) * (1 - eta);
    const varianceX = 2 * (0.5 - 2 * (1 - eta) + varianceV / 2);
    const gap = sqrt(varianceX - (covariance * covariance) / varianceV);
    const flow = new FreeFlow(1, 3);
    flow.setTime(0.5);
    const noise = new Noise(3, 2);
    noise.seed(4, 0);
    const pair = new Pair(3);
    const origin = new Chain(3);
    const count = 200_000.0;
    let met = 0.0,
      sumX = 0.0,
      sumXX = 0.0,
      sumXV = 0.0,
      sumVV = 0.0;
    for (let i = 0; i < <i32>count; i++) {
      pair.leader.copyFrom(origin);
      pair.follower.copyFrom(origin);
      setEntry(pair.leader.position, 0, gap);
      pair.apart = true;
      flow.noise = noise.next();
      flow.apply(pair.leader, 0, origin.gradient);
      flow.apply(pair.follower, 0, origin.gradient);
      reflectLastMove(pair, flow, Math.log(noise.stream.uniform()), 3);
      const follower = pair.apart ? pair.follower : pair.leader;
      const x = entry(follower.position, 0);
      const v = entry(follower.velocity, 0);
      met += f64(!pair.apart);
      sumX += x;
      sumXX += x * x;
      sumXV += x * v;
      sumVV += v * v;
    }
    // The whitened gap is 1, so the chance is 2Φ(−1/2).
    expectShare(met, count, 0.61707508);
    const error = 4.5 / sqrt(count);
    expectNear(sumX / count, 0, error * sqrt(varianceX));
    expectNear(sumXX / count, varianceX, error * Math.SQRT2 * varianceX);
    expectNear(sumVV / count, varianceV, error * Math.SQRT2 * varianceV);
    expectNear(sumXV / count, covariance, error * sqrt(2 * varianceX * varianceV));
  });
});

describe("the time average", () => {
  test("weighs a correction by the times that it serves", () => {
    for (let code = 0; code < 4 * 6 * 5 * 25; code++) {
      const burnIn = code % 4;
      const horizon = burnIn + ((code / 4) % 6);
      const lag = 1 + ((code / 24) % 5);
      const n = code / 120;
      let count = 0;
      for (let j = burnIn; j <= horizon; j++) count += i32(n > j && (n - j) % lag == 0);
      expect(correctionWeight(n, burnIn, horizon, lag)).toBe(count);
    }
  });

  test("bins meeting times without gaps", () => {
    expect(meetingBin(31)).toBe(31);
    for (let time = 1; time < 5000; time++) {
      expect(<u32>(meetingBin(time) - meetingBin(time - 1))).toBeLessThanOrEqual(1);
    }
  });
});
