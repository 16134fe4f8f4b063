// The pilot's search for the mass, on densities whose modes, walls and jumps are known.

import { describe, expect, test } from "vitest";
import { chooseMethod } from "../src/pilot/method.ts";
import { descend, equilibrate, FLAT_SCALE } from "../src/pilot/locate/descent.ts";
import { checkGradient } from "../src/pilot/locate/gradient-check.ts";
import { locate } from "../src/pilot/locate/index.ts";
import { findModes } from "../src/pilot/locate/modes.ts";
import { potentialRise } from "../src/pilot/locate/potential.ts";
import { findDiscontinuity, mismatch, WALL_RAYS } from "../src/pilot/locate/walls.ts";
import { withoutLight } from "../src/pilot/locate/weigh.ts";
import { Probe } from "../src/pilot/probe/probe.ts";
import { stanModel } from "../src/stan/index.ts";
import { finishSync } from "../src/base/work.ts";
import { expectFailure } from "./support/expect.js";
import {
  expectNear,
  filled,
  independent,
  normals,
  probeOf,
  standard,
  unitPreconditioner,
  vector,
} from "./support/pilot.js";

const siteOf = (probe, point) => ({ point, gradient: probe.gradient(point) });

/** Gaussians on the line, each as [weight, mean, sd]. */
function mixture(...parts) {
  const logs = (x) => parts.map(([w, mean, sd]) => Math.log(w / sd) - ((x - mean) / sd) ** 2 / 2);
  const potential = ([x]) => {
    const top = Math.max(...logs(x));
    return -top - Math.log(logs(x).reduce((total, log) => total + Math.exp(log - top), 0));
  };
  const slopes = (x) =>
    parts.map(([, mean, sd], k) => (Math.exp(logs(x)[k] + potential([x])) * (x - mean)) / sd ** 2);
  return { dimension: 1, potential, gradient: ([x]) => [slopes(x).reduce((a, b) => a + b)] };
}

describe("scales", () => {
  function scalesOf(density) {
    const probe = probeOf(density);
    const ones = filled(density.dimension, 1);
    return finishSync(
      equilibrate(
        probe,
        siteOf(
          probe,
          ones.map(() => 0),
        ),
        ones,
        [ones],
      ),
    );
  }

  test("are a Gaussian's sds, over twelve orders of magnitude", () => {
    const sds = [1e-6, 0.03, 1, 1e6];
    const scales = scalesOf(independent([0, 0, 0, 0], sds));
    expectNear(
      scales.map((scale, i) => scale / sds[i]),
      [1, 1, 1, 1],
      1e-6,
    );
  });

  test("are a Laplace density's width, at its kink", () => {
    const [scale] = scalesOf({ dimension: 1, gradient: ([x]) => [Math.sign(x) / 50] });
    expect(Math.abs(Math.log(scale / 50))).toBeLessThan(Math.log(2));
  });

  test("show a coordinate that the density ignores", () => {
    const scales = scalesOf({ dimension: 2, gradient: ([x]) => [x, 0] });
    expect(Array.from(scales, (scale) => scale > FLAT_SCALE)).toEqual([false, true]);
  });
});

describe("descent", () => {
  function descent(gradient, start, iterations = 200) {
    const probe = probeOf({ dimension: start.length, gradient });
    return finishSync(
      descend(probe, siteOf(probe, start), filled(start.length, 1), iterations, 1e-8),
    );
  }
  const rosenbrock = ([x, y]) => [2 * (x - 1) - 400 * x * (y - x * x), 200 * (y - x * x)];

  test.each([
    ["Rosenbrock's valley", rosenbrock, vector(-1.2, 1), [1, 1]],
    ["a distant Gaussian", independent([1e6, -3], [1, 0.01]).gradient, vector(0, 0), [1e6, -3]],
    ["a density that ends at 0", ([x]) => [x > 0 ? 5 - 1 / x : NaN], vector(30), [0.2]],
  ])("finds the mode of %s", (_, gradient, start, mode) => {
    const { outcome, point } = descent(gradient, start);
    expect(outcome).toBe("converged");
    mode.forEach((value, i) => expect(point[i]).toBeCloseTo(value, 6));
  });

  test("tells when it ran out of iterations, and when U falls without end", () => {
    expect(descent(rosenbrock, vector(-1.2, 1), 3).outcome).toBe("unfinished");
    expect(descent(() => [1], vector(0)).outcome).toBe("runaway");
  });
});

describe("a rise of U", () => {
  const density = mixture([0.2, -3, 0.3], [0.8, 4, 0.5]);
  const truth = Math.log(0.2 / 0.3) - Math.log(0.8 / 0.5);
  const rise = (given) => finishSync(potentialRise(probeOf(given), vector(-3), vector(4)));

  test("is exact from a log density, and within a nat from the gradient across a barrier", () => {
    expectNear(rise(density), truth);
    expectNear(rise({ ...density, potential: undefined }), truth, 1);
  });

  test("is NaN where the gradient fails on the way", () => {
    expect(rise({ dimension: 1, gradient: ([x]) => [Math.abs(x) < 2 ? NaN : x] })).toBeNaN();
  });
});

describe("modes", () => {
  const search = (density) =>
    finishSync(findModes(probeOf(density), filled(density.dimension, 0), false));

  test("a Gaussian has one, with its mean and sds", () => {
    const { modes, strays } = search(independent([40, -2], [5, 0.01]));
    expect([modes.length, strays.length]).toEqual([1, 0]);
    const [{ point, scale }] = modes;
    expectNear([(point[0] - 40) / 5, (point[1] + 2) / 0.01], [0, 0], 0.1);
    expectNear([scale[0] / 5, scale[1] / 0.01], [1, 1], 0.1);
  });

  test("two are ranked by mass, not by height", () => {
    // Their basins meet near the origin, so the first pair of descents has one in each.
    const { modes } = search(mixture([0.3, -1, 0.1], [0.7, 5, 0.5]));
    expectNear(
      modes.map(({ point }) => point),
      [5, -1],
      0.01,
    );
    expectNear(
      modes.map(({ logMass }) => logMass),
      [0, Math.log(0.3 / 0.7)],
      0.3,
    );
  });

  test("one with no mass to speak of is dropped", () => {
    const { modes } = search(mixture([1e-12, -1, 1], [1, 25, 1]));
    expectNear(
      modes.map(({ point }) => point),
      [25],
      0.01,
    );
  });

  describe("of two that look far apart in mass, by their widths alone", () => {
    /** About −20 in each coordinate a standard normal; about 20 pairs of that correlation. */
    function kept(logWeight, rho) {
      const dimension = 60;
      const slopes = (x) =>
        x.map((value, i) =>
          x[0] < 0 ? value + 20 : (value - 20 - rho * (x[i ^ 1] - 20)) / (1 - rho * rho),
        );
      const logVolume = (dimension / 4) * Math.log(1 - rho * rho);
      const modes = [
        { point: filled(dimension, -20), scale: filled(dimension, 1), logMass: 0 },
        {
          point: filled(dimension, 20),
          scale: filled(dimension, Math.sqrt(1 - rho * rho)),
          logMass: logWeight + logVolume,
        },
      ];
      expect(modes[1].logMass).toBeLessThan(-25);
      return finishSync(withoutLight(probeOf({ dimension, gradient: slopes }), modes)).length;
    }

    test("one that is light goes", () => expect(kept(-30, 0)).toBe(1));
    test("one whose mass lies along ridges stays", () => expect(kept(-1, 0.95)).toBe(2));
    test("a light ridge goes", () => expect(kept(-30, 0.95)).toBe(1));
  });

  test("a component that closes in on tied data is no mode", async () => {
    const y = normals(1)(120).map((z, i) => Math.round((i % 3 ? 80 : 55) + 6 * z));
    const model = await stanModel(
      `data { vector[120] y; } parameters { ordered[2] m; vector<lower=0>[2] s; real<lower=0, upper=1> w; }
      model {
        m ~ student_t(3, 76, 12); s ~ student_t(3, 0, 12);
        for (x in y) target += log_mix(w, normal_lpdf(x | m[1], s[1]), normal_lpdf(x | m[2], s[2]));
      }`,
      { y: [...y] },
    );
    const spiked = Array.from({ length: 20 }, (_, seed) => {
      const probe = new Probe(model, ["position"], seed);
      probe.loadTransform();
      const [{ point }] = finishSync(findModes(probe, filled(5, 0), false)).modes;
      return Math.min(point[2], point[3]);
    }).filter((logWidth) => logWidth < -30);
    expect(spiked).toEqual([]);
  });

  test("a start at a wall is no evidence that the density is improper", () => {
    const gradient = (x) => x.map((value) => (value >= 1 && value <= 1.01 ? 100 : NaN));
    const { modes } = finishSync(findModes(probeOf({ dimension: 3, gradient }), filled(3, 1)));
    expectNear(modes[0].point, [1, 1, 1], 0.01);
  });

  test("starts from which U falls without end are kept as strays", () => {
    expect(search({ dimension: 1, gradient: () => [1] }).strays).toHaveLength(2);
  });

  test("a flat coordinate is refused by name", () =>
    expectFailure(
      () => search({ dimension: 2, gradient: ([x]) => [x, 0], names: ["used", "idle"] }),
      "improper-density",
      /flat in coordinate idle \(index 1\)/,
    ));
});

describe("the gradient check", () => {
  const density = { ...independent([0, 1], [1e-4, 100]), names: ["a", "b"] };
  function checkWith(factor) {
    const gradient = (x) => density.gradient(x).map((slope, i) => (i ? factor * slope : slope));
    finishSync(
      checkGradient(probeOf({ ...density, gradient }), vector(1e-4, 150), vector(1e-4, 100)),
    );
  }

  test("passes a right gradient", () => expect(() => checkWith(1)).not.toThrow());

  test.each([
    [1.02, /coordinate b \(index 1\).*Check each term/],
    [-1, /coordinate b \(index 1\).*wrong sign/],
  ])("refuses one that is %s times too large", (factor, pattern) =>
    expectFailure(() => checkWith(factor), "gradient-mismatch", pattern),
  );
});

describe("walls and jumps", () => {
  test("a mismatch is nothing for a quartic, and a jump's height otherwise", () => {
    const points = (jump) =>
      [1, 1.25, 1.5].map((t) => ({ potential: t ** 4 + (t > 1.4 ? jump : 0), slope: 4 * t ** 3 }));
    expect(mismatch(points(0), 0.5)).toBeLessThanOrEqual(0);
    expectNear(
      [0.3, -0.3].map((jump) => mismatch(points(jump), 0.5)),
      [0.3, 0.3],
      1e-9,
    );
  });

  /** A standard Gaussian in a, b and c, with a term in b added to U. */
  function breakWith(term, slope = () => 0) {
    const probe = probeOf({
      dimension: 3,
      names: ["a", "b", "c"],
      potential: (x) => standard(3).potential(x) + term(x[1]),
      gradient: ([a, b, c]) => [a, b + slope(b), c],
    });
    const draw = normals(1);
    const draws = Array.from({ length: WALL_RAYS }, () => draw(3));
    return finishSync(findDiscontinuity(probe, unitPreconditioner(3), draws));
  }

  test.each([
    ["wall", 1.5, Infinity],
    ["wall", 4, Infinity],
    ["jump", 0.7, 2],
    ["jump", 0.7, -0.01],
  ])("a %s at b = %s, of height %s, is found there", (kind, place, height) => {
    const found = breakWith((b) => (b > place ? height : 0));
    expect(found.kind).toBe(kind);
    expect(found.where).toMatch(/^in coordinate b \(index 1\)/);
    expect(Number(/x = \[\S+, (\S+),/.exec(found.where)[1])).toBeCloseTo(place, 3);
  });

  test.each([
    ["a ripple", (b) => Math.sin(5 * b), (b) => 5 * Math.cos(5 * b)],
    ["a kink", (b) => 3 * Math.abs(b - 0.3), (b) => 3 * Math.sign(b - 0.3)],
    ["a wall 9 sds away", (b) => (b > 9 ? Infinity : 0), undefined],
    ["a wall behind a cliff", (b) => (b > 2 ? Infinity : b ** 10), (b) => 10 * b ** 9],
  ])("%s is no break", (_, term, slope) => expect(breakWith(term, slope)).toBeNull());

  test("only the default method gives way to MALA at a break", async () => {
    const wall = { kind: "wall", where: "at b = 1" };
    const methodAcross = (discontinuity, asked) => chooseMethod({ discontinuity, asked }).kernel;
    expect(methodAcross(undefined, undefined)).toBe("ubu");
    expect(methodAcross(wall, undefined)).toBe("mala");
    expect(methodAcross(wall, "random-walk")).toBe("random-walk");
    await expectFailure(() => methodAcross(wall, "ubu"), "non-finite", /drops to zero at b = 1/);
  });
});

describe("groups that multiply each other, under priors that favour zero", () => {
  const PROGRAM = `
    data { int N; matrix[N, N] y; }
    parameters { real<lower=0> va; real<lower=0> vb; vector[N] a; vector[N] b; }
    model {
      va ~ inv_gamma(0.25, 1e-12);
      vb ~ inv_gamma(0.25, 1e-12);
      a ~ normal(0, sqrt(va));
      b ~ normal(0, sqrt(vb));
      for (i in 1:N) y[i] ~ normal(a[i] * b, 1);
    }`;
  const N = 6;

  /** The first cell's mean at each mode, and the sign of a[1], when every cell is `signal` plus noise. */
  async function modesWith(signal, seed) {
    const draw = normals(1);
    const y = Array.from({ length: N }, () => Array.from(draw(N), (e) => signal + e / 2));
    const probe = new Probe(await stanModel(PROGRAM, { N, y }), ["position"], seed);
    return finishSync(locate(probe, {})).modes.map(({ point }) => {
      const values = probe.userPoint(point);
      return { cell: values[2] * values[2 + N], sign: Math.sign(values[2]) };
    });
  }

  // The fit gains 160 nats, and the two scales' priors take back 14.
  test.each([1, 2])("both signs of a clear signal are found, on seed %s", async (seed) => {
    const fitting = (await modesWith(3, seed)).filter(({ cell }) => Math.abs(cell - 3) < 1);
    expect(new Set(fitting.map(({ sign }) => sign))).toEqual(new Set([1, -1]));
  });

  test("noise alone leaves the one mode at zero", async () => {
    const modes = await modesWith(0, 1);
    expect(modes).toHaveLength(1);
    expect(Math.abs(modes[0].cell)).toBeLessThan(1e-6);
  });
});
