import { Noise } from "../random/noise";
import { fillNormals, TAIL_START } from "../random/normal";
import { Stream } from "../random/stream";
import { allocateVector, entry } from "../vector";
import { expectNear, expectShare, seeded } from "./support";

const BATCH = 10_000;

describe("normals", () => {
  test("have the Gaussian's moments, tails and independence", () => {
    const cuts: f64[] = [0.1, 0.5, 1, 2, 3, TAIL_START, 4.5];
    const chances: f64[] = [
      0.46017216, 0.30853754, 0.15865525, 0.022750132, 0.001349898, 2.685699e-5, 3.3976731e-6,
    ];
    const above = new Float64Array(cuts.length);
    const below = new Float64Array(cuts.length);
    const sums = new Float64Array(5);
    const stream = seeded(1);
    const values = allocateVector(BATCH);
    const count = 2000.0 * BATCH;
    for (let batch = 0; batch < 2000; batch++) {
      fillNormals(values, BATCH, stream);
      let first = 0.0,
        second = 0.0,
        fourth = 0.0,
        nextLane = 0.0,
        sameLane = 0.0;
      for (let i = 0; i < BATCH; i++) {
        const g = entry(values, i);
        first += g;
        second += g * g;
        fourth += g * g * g * g;
        nextLane += g * entry(values, i + 1);
        sameLane += g * entry(values, i + 2);
        const counts = g > 0 ? above : below;
        for (let j = 0; j < cuts.length && abs(g) > cuts[j]; j++) counts[j] += 1;
      }
      sums[0] += first;
      sums[1] += second;
      sums[2] += fourth;
      sums[3] += nextLane;
      sums[4] += sameLane;
    }
    const error = 4.5 / sqrt(count);
    expectNear(sums[0] / count, 0, error);
    expectNear(sums[1] / count, 1, error * Math.SQRT2);
    expectNear(sums[2] / count, 3, error * sqrt(96.0));
    expectNear(sums[3] / count, 0, error);
    expectNear(sums[4] / count, 0, error);
    for (let j = 0; j < cuts.length; j++) {
      expectShare(above[j], count, chances[j]);
      expectShare(below[j], count, chances[j]);
    }
  });

  test("leave the padding of an odd dimension at zero", () => {
    const noise = new Noise(3, 2);
    noise.seed(1, 0);
    for (let i = 0; i < 100; i++) {
      const draw = noise.next();
      expect(entry(draw, 2)).not.toBe(0);
      expect(entry(draw, 3)).toBe(0);
      expect(entry(draw, 7)).toBe(0);
    }
  });
});

describe("streams", () => {
  test("differ for each seed and number, negative ones too, and repeat", () => {
    const stream = new Stream();
    const seen = new Set<u64>();
    for (let pass = 0; pass < 2; pass++) {
      for (let seed = 0; seed < 30; seed++) {
        for (let replicate = -30; replicate < 30; replicate++) {
          stream.seed(seed, replicate);
          seen.add(stream.bits());
        }
      }
    }
    expect(seen.size).toBe(1800);
  });
});
