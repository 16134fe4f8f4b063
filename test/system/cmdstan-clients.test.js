// The real cmdstanr, cmdstanpy and brms on the stand-in for CmdStan, against answers in closed form.

import { cpSync, writeFileSync } from "node:fs";
import { beforeAll, describe, expect, test } from "vitest";
import { cholesky, invertFromCholesky } from "../../src/math/matrix.ts";
import { dot, mean, quantile, sum, variance } from "../../src/math/vector.ts";
import { output, scratch } from "../support/command.js";
import { launchPeer } from "../support/peers.js";
import { installStandIn } from "../support/stand-in.js";

const file = scratch();
const CALLS = [3, 1, 4, 1, 5, 2, 3, 4];
/** The posterior of counts.stan: a gamma and a Dirichlet. */
const [SHAPE, RATE, ALPHA] = [2 + sum(CALLS), 1 + CALLS.length, [3, 5, 12]];
const ROWS = Array.from({ length: 24 }, (_, i) => {
  const [x, g] = [Math.sin(i), i % 4];
  return { x, g, y: 1.5 * x + g - 1.5 + Math.cos(7 * i) };
});
const found = {};

const logFactorial = (n) => (n > 1 ? Math.log(n) + logFactorial(n - 1) : 0);

/** The log of the negative binomial chance of each count, given the others. */
function leftOut(count) {
  const [shape, rate] = [SHAPE - count, RATE - 1];
  const ways = logFactorial(shape + count - 1) - logFactorial(shape - 1) - logFactorial(count);
  return ways + shape * Math.log(rate) - (shape + count) * Math.log(rate + 1);
}

/** The Gaussian posterior of brms's slope and four effects, whose sds are fixed, and its predictions. */
function posteriorOf(rows) {
  const design = ({ x, g }) => [x, ...[0, 1, 2, 3].map((each) => Number(each === g))];
  const total = (term) => sum(rows.map((row) => term(design(row), row.y)));
  const precision = [25, 4, 4, 4, 4].map((prior, i, all) =>
    Float64Array.from(all, (_, j) => (i === j) / prior + total((d) => d[i] * d[j])),
  );
  const covariance = invertFromCholesky(cholesky(precision));
  const apply = (vector) => covariance.map((row) => dot(row, vector));
  const centre = apply(precision.map((_, i) => total((d, y) => d[i] * y)));
  const logChance = (row) => {
    const spread = 1 + dot(design(row), apply(design(row)));
    return -((row.y - dot(design(row), centre)) ** 2 / spread + Math.log(2 * Math.PI * spread)) / 2;
  };
  return { centre, sd: Math.sqrt(covariance[0][0]), logChance };
}

function expectWithin(value, truth, error, largestError) {
  expect(error).toBeLessThan(largestError);
  expect(Math.abs(value - truth)).toBeLessThan(4 * error);
}

beforeAll(async () => {
  const env = await installStandIn(file, "stand in");
  const drive = async (program, script) => {
    const cwd = file(program);
    cpSync("test/system/clients", cwd, { recursive: true });
    writeFileSync(`${cwd}/counts.json`, JSON.stringify({ N: CALLS.length, calls: CALLS }));
    const lines = ROWS.map(({ x, g, y }) => `${x},${g},${y}\n`);
    writeFileSync(`${cwd}/groups.csv`, `x,g,y\n${lines.join("")}`);
    const printed = await output(launchPeer(program, [script], { cwd, env }));
    return JSON.parse(printed.trim().split("\n").at(-1));
  };
  const [r, cmdstanpy] = await Promise.all([
    drive("Rscript", "drive.R"),
    drive("python", "drive.py"),
  ]);
  Object.assign(found, r, { cmdstanpy });
});

test("R finds no C++ compiler", () => expect(found.compilers.join("")).toBe(""));

describe.each(["cmdstanr", "cmdstanpy"])("%s", (client) => {
  test("samples and summarises", () => {
    const { mean: means, sd, error, rhat } = found[client].sample;
    const truths = { rate: SHAPE / RATE, tomorrow: SHAPE / RATE, wait: RATE / (SHAPE - 1) };
    ALPHA.forEach((alpha, k) => (truths[`share[${k + 1}]`] = alpha / sum(ALPHA)));
    for (const [name, truth] of Object.entries(truths)) {
      expectWithin(means[name], truth, error[name], sd[name] / 30);
      expect(rhat[name]).toBeLessThan(1.01);
    }
    expect(sd.rate / (Math.sqrt(SHAPE) / RATE)).toBeCloseTo(1, 1);
  });

  test("has the bound, and diagnoses", () => {
    expect([found[client].bound].flat()[0]).toBeLessThan(0.05);
    expect(found[client].diagnose).toMatch(
      /not by CmdStan[^]*within 0.046[^]*no problems detected/,
    );
  });

  test("leaves one out", () => {
    expect(Math.abs(found[client].elpd - sum(CALLS.map(leftOut)))).toBeLessThan(0.1);
  });

  test("generates quantities for each draw of a fit", () => {
    expect(found[client].waits).toEqual([expect.closeTo(1, 6), expect.closeTo(1, 6)]);
    expectWithin(found[client].tomorrow, SHAPE / RATE, found[client].sample.error.tomorrow, 0.05);
  });

  test.each([
    ["mode", 1],
    ["jacobianMode", 0],
  ])("optimises: %s", (key, less) => {
    expect(found[client][key].rate).toBeCloseTo((SHAPE - less) / RATE, 6);
    expect(found[client][key]["share[1]"]).toBeCloseTo(
      (ALPHA[0] - less) / (sum(ALPHA) - 3 * less),
      6,
    );
  });

  test("draws from Laplace's approximation", () => {
    const logs = Float64Array.from(found[client].laplace);
    expectWithin(mean(logs), Math.log(SHAPE / RATE), Math.sqrt(1 / SHAPE / logs.length), 0.004);
    expectWithin(variance(logs) * SHAPE, 1, Math.sqrt(2 / logs.length), 0.03);
  });

  test("thins, saves a warm-up, holds parameters, and does without any", () => {
    expect(found[client].thinned).toEqual([34, 51]);
    expect(found[client].held).toEqual([7, 7, 7, 7, 7]);
    expectWithin(found[client].exact, 4, 2 / Math.sqrt(1000), 0.07);
  });

  test("shows why a program, its data or a method is refused", () => {
    expect(found[client].badProgram).toContain('Ill-typed arguments supplied to function "normal"');
    expect(found[client].badData).toContain("calls[1] is -1, but must be at least 0");
    expect(found[client].badData).toMatch(/No chains finished|Error during sampling/);
    expect(found[client].lacking).toContain("lacks the method pathfinder");
  });
});

test("cmdstanr shows who sampled, the bound, and the arguments that were not used", () => {
  const { console, summary, unused } = found.cmdstanr;
  expect(console).toMatch(/Chain 4 This is unbiased-langevin \S+, not CmdStan/);
  expect(console).toContain("Chain 4 Each draw is within 0.046");
  expect(console).not.toContain("no meaning");
  expect(summary).toMatch(/^rate +2\.8 /m);
  expect(unused).toMatch(/no meaning here, and are not used: stepsize[^]*began at the given init/);
});

describe("cmdstanpy alone", () => {
  test("logs our warnings", () => {
    expect(found.cmdstanpy.log).toMatch(/not used: stepsize[^]*\(max-depth\)/);
  });

  test("gets stansummary's quantiles and MAD", () => {
    const { row, rates } = found.cmdstanpy;
    const median = quantile(rates, 0.5);
    const deviations = rates.map((x) => Math.abs(x - median));
    expect(row["95%"]).toBeCloseTo(quantile(rates, 0.95), 2);
    expect(row.MAD).toBeCloseTo(1.4826 * quantile(deviations, 0.5), 2);
  });

  test("gives its fit to ArviZ", () => {
    expect(found.cmdstanpy.arvizMean).toBeCloseTo(mean(found.cmdstanpy.rates), 9);
  });

  test("gets the same chains from one process as from four", () => {
    expect(found.cmdstanpy.isSameTogether).toBe(true);
  });

  test("gets the log density with its constants, and the gradient", () => {
    const share = [0.2, 0.3, 0.5];
    const counts = SHAPE * Math.log(2) - 2 * RATE - sum(CALLS.map(logFactorial));
    const terms = ALPHA.map((alpha, k) => alpha * Math.log(share[k]) - logFactorial(alpha - 1));
    const simplex = logFactorial(sum(ALPHA) - 1) + sum(terms) + Math.log(3) / 2;
    expect(found.cmdstanpy.logProb.lp__).toBeCloseTo(counts + simplex, 5);
    expect(found.cmdstanpy.logProb.g_rate).toBeCloseTo(SHAPE - 2 * RATE, 6);
  });
});

describe("brms", () => {
  const { centre, sd } = posteriorOf(ROWS);
  const heldOut = (foldOf) =>
    sum(
      ROWS.map((row, n) =>
        posteriorOf(ROWS.filter((_, m) => foldOf(m) !== foldOf(n))).logChance(row),
      ),
    );

  test("fits, and fits new data", () => {
    const { slope, doubled, summary } = found.brms;
    expectWithin(slope.mean, centre[0], slope.mcse_mean, sd / 30);
    expectWithin(doubled.mean, 2 * centre[0], doubled.mcse_mean, sd / 30);
    expect(slope.sd / sd).toBeCloseTo(1, 1);
    expect(summary).toBeLessThan(1.01);
  });

  test("gives effects, a conditional line and a predictive check", () => {
    const { effects, line, check } = found.brms;
    expect(effects).toEqual(centre.slice(1).map((each) => expect.closeTo(each, 1)));
    expect(line).toBeCloseTo(centre[0], 1);
    expect(check).toBe((5 + 1) * ROWS.length);
  });

  test("cross-validates", () => {
    expect(Math.abs(found.brms.elpd - heldOut((n) => n))).toBeLessThan(0.3);
    expect(Math.abs(found.brms.kfold - heldOut((n) => Number(n < 12)))).toBeLessThan(0.5);
  });

  test("shows the bound, a warning and an error, though it hides standard error", () => {
    expect(found.brms.console).toContain("Each draw is within 0.046");
    expect(found.brms.warned).toContain("(max-depth)");
    expect(found.brms.failed).toMatch(/no such luck[^]*Fitting failed/);
  });
});
