// Which parameters of a program are members of groups, and what rescaling them gains.

import { describe, expect, test } from "vitest";
import { estimateSync } from "../src/index.ts";
import { fitMember, refitGroups, unfitted } from "../src/pilot/locate/groups.ts";
import { Probe } from "../src/pilot/probe/probe.ts";
import { stanModel } from "../src/stan/index.ts";
import { finishSync } from "../src/base/work.ts";
import {
  expectAgreement,
  expectCoverage,
  median,
  price,
  runs,
  SEEDS,
  warningCodes,
} from "./support/expect.js";

const membersOf = async (program) => {
  const { members, coordinates } = (await stanModel(program, {})).program;
  return (members ?? []).map((i) => coordinates[i]);
};

describe("a bounded member", () => {
  // Each prior is normalised, so log tau keeps its own.
  test.each([
    ["far from its bound", "<lower=0>", "normal(50, tau) T[0,]"],
    ["at its bound", "<lower=0>", "normal(0, tau) T[0,]"],
    ["behind its bound", "<lower=1>", "normal(0.95, tau) T[1,]"],
    ["under a ceiling", "<upper=2>", "normal(1.8, tau) T[,2]"],
    ["in an interval", "<lower=-1, upper=3>", "normal(0.5, tau) T[-1,3]"],
  ])("%s leaves no funnel", async (_, bounds, prior) => {
    const model = await stanModel(
      `parameters { real v; vector${bounds}[12] x; }
      model { real tau = exp(v); v ~ normal(-2, 0.7); for (i in 1:12) x[i] ~ ${prior}; }`,
      {},
      { variables: ["v"] },
    );
    expect(model.program.members).toHaveLength(12);
    const results = runs(model, {}, SEEDS.slice(0, 5));
    expectCoverage(results, 0, -2, 0.01);
    expect(median(results.map(({ sd }) => sd[0]))).toBeCloseTo(0.7, 1);
    expect(results.flatMap(warningCodes)).not.toContain("funnel");
    expect(median(results.map(price))).toBeLessThan(20);
  });

  test("needs a width that varies", async () => {
    const program =
      "parameters { real m; real<lower=0> x; } model { m ~ std_normal(); x ~ normal(m, 2); }";
    expect(await membersOf(program)).toEqual([]);
  });
});

test("an ability that many items scale is no member", async () => {
  const program = (items) => `parameters { vector<lower=0>[${items}] a; real theta; }
    model { a ~ gamma(2, 2); theta ~ std_normal(); for (each in a) 1 ~ bernoulli_logit(each * theta); }`;
  expect(await membersOf(program(1))).toEqual(["theta"]);
  expect(await membersOf(program(5))).toEqual([]);
});

describe("the fit of a member", () => {
  test("recovers ℓ and b from exact readings, at any width", () => {
    const [precision, pull] = [3, -1.5];
    const readings = [0.1, 1, 4].map((s, n) => {
      const [m, z] = [0.2 * n, 1 - n];
      const slope = z + s * (precision * (m + s * z) - pull);
      return { m, s, z, slope, curvature: 1 + precision * s * s };
    });
    fitMember(readings).forEach((value, k) => expect(value).toBeCloseTo([precision, pull][k], 12));
  });

  test("sees the effect through a sum that is then scaled", async () => {
    const model = await stanModel(
      `parameters { real<lower=0> a, b; real c, d, z; }
      model { z ~ std_normal(); [a, b, c, d] ~ student_t(4, 0, 1); 7 ~ normal(d + b * (c + a * z), 0.5); }`,
      {},
    );
    const probe = new Probe(model, ["position"], 1);
    const count = model.program.members.length;
    const k = model.program.members.indexOf(4);
    for (const point of [
      [0, 0, 0, 0, 0],
      [1, -2, 0.5, 3, 1],
    ]) {
      const { rescaling } = finishSync(
        refitGroups(probe, unfitted(count), [Float64Array.from(point)]),
      );
      expect(rescaling.precisions[k]).toBeCloseTo(4, 6);
      expect(rescaling.pulls[k]).toBeCloseTo(28, 5);
    }
  });
});

test("crossed effects with few levels meet no false wall, and give the right means", async () => {
  // With these priors each level's effect has a closed form given the widths; the widths take a grid.
  const y = [
    [0.1, 1.3, 2.2, -0.4],
    [0.5, 1.1, 2.9, 0.2],
    [0, 1.6, 2.4, -0.1],
  ];
  const model = await stanModel(
    `data { matrix[3, 4] y; } parameters { real<lower=0, upper=5> s, t; vector[3] a; vector[4] b; }
    model { a ~ normal(0, s); b ~ normal(0, t); for (i in 1:3) y[i] ~ normal(a[i] + b, 0.3); }`,
    { y },
    { variables: ["s", "t"] },
  );
  const average = (values) => values.reduce((sum, each) => sum + each) / values.length;
  const grand = average(y.flat());
  const squares = (means) => means.reduce((sum, each) => sum + (each - grand) ** 2, 0);
  const rows = 4 * squares(y.map(average));
  const columns = 3 * squares(y[0].map((_, j) => average(y.map((row) => row[j]))));
  const part = (variance, freedom, sum) =>
    Math.exp(-sum / 2 / variance) / variance ** (freedom / 2);
  const sums = [0, 0, 0];
  for (let s = 0.005; s < 5; s += 0.01) {
    for (let t = 0.005; t < 5; t += 0.01) {
      const [u, v] = [4 * s * s, 3 * t * t];
      const density =
        part(0.09 + u, 2, rows) *
        part(0.09 + v, 3, columns) *
        part(0.09 + u + v, 1, 12 * grand ** 2);
      [1, s, t].forEach((value, k) => (sums[k] += density * value));
    }
  }
  const result = estimateSync(model, { seed: 1 });
  expectAgreement(result, [sums[1] / sums[0], sums[2] / sums[0]], 0.03);
  expect(warningCodes(result)).not.toContain("discontinuity");
});
