// The command with --draws: its table, its files, and what it does when it cannot finish.

import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { pathToFileURL } from "node:url";
import { describe, expect, test } from "vitest";
import { doubleWell, sample } from "../../dist/index.js";
import { stanCsv } from "../../dist/stan.js";
import { launchBrowser, openPage } from "../support/browser.js";
import { CLI, command, launch, resultOf, scratch, start } from "../support/command.js";

const file = scratch();
const WELL = ["double-well", "--dimension", 2, "--seed", 1];
const rowsOf = (text) => text.split("\n").filter((line) => line && !line.startsWith("#"));
const read = (...names) => readFileSync(file(...names), "utf8");
const chainFiles = (count) => Array.from({ length: count }, (_, i) => `chain-${i + 1}.csv`);

function program(name, code, data) {
  writeFileSync(file(`${name}.stan`), code);
  if (data) writeFileSync(file(`${name}.json`), JSON.stringify(data));
  return [
    "stan",
    file(`${name}.stan`),
    ...(data ? ["--data", file(`${name}.json`)] : []),
    "--seed",
    1,
  ];
}

const COUNTS = program(
  "counts",
  `data { int N; array[N] int y; }
   parameters { real<lower=0> rate; }
   model { rate ~ gamma(2, 1); y ~ poisson(rate); }
   generated quantities {
     real fixed = 2.5;
     real never = not_a_number();
     int large = poisson_rng(3e8);
     array[N] int y_rep = poisson_rng(rep_array(rate, N));
     vector[N] log_lik;
     for (n in 1:N) log_lik[n] = poisson_lpmf(y[n] | rate);
   }`,
  { N: 8, y: [3, 1, 4, 1, 5, 2, 3, 2] },
);
const wide = (size) =>
  program(
    `wide-${size}`,
    `parameters { real mu; } model { mu ~ std_normal(); }
     generated quantities { vector[${size}] x = mu + linspaced_vector(${size}, 1, ${size}); }`,
  );

test("the files and the JSON are the library's", async () => {
  const printed = await resultOf([
    ...WELL,
    "--draws",
    50,
    "--chains",
    2,
    "--csv",
    file("a/b"),
    "--digits",
    17,
  ]);
  const fit = await sample(doubleWell({ dimension: 2 }), { draws: 50, chains: 2, seed: 1 });
  for (const key of [
    "names",
    "mean",
    "rhat",
    "bulkEss",
    "quantiles",
    "totalVariation",
    "warnings",
  ]) {
    expect(printed[key]).toEqual(fit[key]);
  }
  expect(readdirSync(file("a/b"))).toEqual(chainFiles(2));
  expect(rowsOf(read("a/b/chain-2.csv"))).toEqual(rowsOf(stanCsv(fit, 2, { digits: 17 })));
});

test("integers, constants and NaN are shown and written as they are, with no warning", async () => {
  const { code, stdout, stderr } = await command([
    ...COUNTS,
    "--draws",
    1000,
    "--csv",
    file("counts"),
  ]);
  expect([code, stderr]).toEqual([0, expect.not.stringContaining("Warning")]);
  expect(stdout).toMatch(/^fixed +2.5 +– +0 +2.5 +2.5 +2.5 +– +– +–$/m);
  expect(stdout).toMatch(/^never( +–){9}$/m);
  expect(stdout).toMatch(/^y_rep\[1\] +2\.\d+ +\S+ +\S+ +0 +2 +[56] /m);
  expect(stdout).toMatch(/within 0\.0\d+ of the target in total variation/);
  expect(rowsOf(read("counts/chain-1.csv"))[1]).toMatch(/,2\.5,nan,\d{9}(,\d+){8},-/);
});

test("a spread that the files' digits hide is named", async () => {
  const far = program("far", "generated quantities { real time = normal_rng(1.7e9, 1); }");
  const { stderr } = await command([...far, "--draws", 500, "--csv", file("far")]);
  expect(stderr).toContain("8 digits hide how time varied");
});

test("--loo gives the exact leave-one-out densities of a conjugate model", async () => {
  const { loo, names } = await resultOf([
    ...COUNTS,
    "--draws",
    4000,
    "--loo",
    "--variables",
    "rate",
  ]);
  // Without y, the rate is Gamma(23 − y, 8), and y is negative binomial.
  const exact = [3, 1, 4, 1, 5, 2, 3, 2].map((y) => {
    let logDensity = (23 - y) * Math.log(8 / 9);
    for (let i = 0; i < y; i++) logDensity += Math.log((23 - y + i) / (i + 1) / 9);
    return logDensity;
  });
  loo.pointwise.forEach((found, i) => expect(Math.abs(found - exact[i])).toBeLessThan(0.03));
  expect(names).toHaveLength(9);
});

test("a log likelihood that is NaN fails --loo, and loses nothing else", async () => {
  const flags = ["--draws", 100, "--loo", "--log-lik", "never", "--csv", file("nan")];
  const { code, stdout, stderr } = await command([...COUNTS, ...flags]);
  expect([code, stdout]).toEqual([1, expect.stringMatching(/^rate /m)]);
  expect(stderr).toContain("never is NaN or infinite in 400 of 400 draws");
  expect(readdirSync(file("nan"))).toEqual(chainFiles(4));
});

test.each([
  [[...WELL, "--csv", file("no")], /--csv needs --draws/],
  [[...WELL, "--draws", 0, "--csv", file("no")], /draws must be a whole number from 1/],
  [[...WELL, "--draws", 9, "--tolerance", 1], /--tolerance is for an estimate/],
  [[...COUNTS, "--draws", 9, "--loo", "--log-lik", "loglik"], /Did you mean "log_lik"/],
  [[...WELL, "--draws", 9, "--csv", "examples/gentoo.csv/out"], /Cannot write the chains to/],
  [[...WELL, "--draws", 9, "--csv", file("c"), "--report", file("c/chain-2.csv")], /named twice/],
])("bad flags are refused before sampling: %#", async (args, message) => {
  expect(await command(args)).toEqual({
    code: 2,
    stdout: "",
    stderr: expect.stringMatching(message),
  });
  expect(existsSync(file("no"))).toBe(false);
});

describe("a folder with chains in it", () => {
  const fill = (folder, chains) =>
    command([...WELL, "--draws", 20, "--chains", chains, "--csv", file(folder)]);

  test("keeps none of an earlier run's, and every other file", async () => {
    await fill("stale", 4);
    writeFileSync(file("stale/notes.csv"), "mine");
    expect((await fill("stale", 2)).stderr).toMatch(
      /Removed an earlier run's .*chain-3.csv, .*chain-4.csv/,
    );
    expect(readdirSync(file("stale"))).toEqual([...chainFiles(2), "notes.csv"]);
  });

  test("is refused if a spare one is not ours", async () => {
    mkdirSync(file("theirs"));
    writeFileSync(file("theirs/chain-3.csv"), "theirs");
    const stderr = expect.stringMatching(/chain-3.csv would be taken for one of this run's/);
    expect(await fill("theirs", 2)).toEqual({ code: 2, stdout: "", stderr });
    expect(read("theirs/chain-3.csv")).toBe("theirs");
  });

  test("stays as it was when a write fails halfway", async () => {
    await fill("full", 2);
    const before = read("full/chain-1.csv");
    const args = [process.execPath, CLI, ...WELL, "--draws", 2000, "--csv", file("full")];
    const { code, stderr } = await launch("bash", ["-c", 'ulimit -f 20; exec "$@"', "-", ...args])
      .done;
    expect([code, stderr]).toEqual([
      2,
      expect.stringMatching(/an earlier run's[^]*Cannot write the chains/),
    ]);
    expect(readdirSync(file("full"))).toEqual(chainFiles(2));
    expect(read("full/chain-1.csv")).toBe(before);
  });
});

describe("Ctrl-C", () => {
  test("keeps the draws so far, in whole files", async () => {
    // The model says when it has been called more often than any warm-up needs.
    writeFileSync(
      file("slow.mjs"),
      `let calls = 0;
       export default () => ({
         dimension: 50,
         logDensity: (x) => -x.reduce((sum, each) => sum + each * each, 0) / 2,
         gradLogDensity(x, out) {
           x.forEach((each, i) => (out[i] = -each));
           if (++calls === 500000) console.error("drawing");
         },
       });`,
    );
    const run = start([
      "module",
      file("slow.mjs"),
      "--draws",
      1e6,
      "--workers",
      0,
      "--csv",
      file("cut"),
      "--json",
    ]);
    run.child.stderr.once("data", () => run.child.kill("SIGINT"));
    const { code, stdout } = await run.done;
    const { draws, warnings } = JSON.parse(stdout);
    expect([code, warnings[0].code]).toEqual([130, "stopped-early"]);
    expect(read("cut/chain-4.csv")).toContain(`# num_samples = ${draws}\n`);
    expect(rowsOf(read("cut/chain-4.csv"))).toHaveLength(draws + 1);
  });

  test("twice leaves no file", async () => {
    const run = start([...wide(20_000), "--draws", 2000, "--csv", file("twice")]);
    const isWriting = () =>
      existsSync(file("twice")) && readdirSync(file("twice")).some((name) => name[0] === ".");
    await expect.poll(isWriting, { timeout: 200_000 }).toBe(true);
    const presses = setInterval(() => run.child.kill("SIGINT"), 100);
    const { code } = await run.done.finally(() => clearInterval(presses));
    expect([code, readdirSync(file("twice"))]).toEqual([130, []]);
  });
});

test("50,000 values × 4,000 draws stream to the files, in less than half their size in memory", async () => {
  writeFileSync(
    file("peak.cjs"),
    'process.on("exit", () => console.error("peak", process.resourceUsage().maxRSS));',
  );
  const args = [...wide(50_000), "--draws", 1000, "--csv", file("wide"), "--json", "--workers", 0];
  const { code, stdout, stderr } = await launch(process.execPath, [
    "-r",
    file("peak.cjs"),
    CLI,
    ...args,
  ]).done;
  expect(code, stderr).toBe(0);
  expect(1024 * /peak (\d+)/.exec(stderr)[1]).toBeLessThan((8 * 50_000 * 4000) / 2);
  const { mean } = JSON.parse(stdout);
  expect(mean.filter((each, i) => Math.abs(each - mean[0] - i) < 1e-6)).toHaveLength(50_001);
  for (const name of chainFiles(4)) expect(statSync(file("wide", name)).size).toBeGreaterThan(4e8);
  rmSync(file("wide"), { recursive: true });
});

test("the report shows its plots in Chromium, and fetches nothing", async () => {
  await resultOf([...COUNTS, "--draws", 500, "--loo", "--report", file("report.html")]);
  const browser = await launchBrowser();
  try {
    const { page, seen } = await openPage(browser, pathToFileURL(file("report.html")).href);
    const plots = await page.$$eval("section:has(svg)", (sections) =>
      sections.map((section) => {
        const boxes = [...section.querySelectorAll("svg")].map((svg) =>
          svg.getBoundingClientRect(),
        );
        const shown = boxes.filter(
          ({ width, height, right }) => width > 100 && height > 100 && right < 1040,
        );
        return [section.querySelector("h2").textContent, shown.length];
      }),
    );
    expect(Object.fromEntries(plots)).toEqual({
      "Traces and ranks": 4,
      Pairs: 3,
      "Predictions: y_rep over y": 2,
      "Leave-one-out": 1,
    });
    expect(await page.evaluate(() => performance.getEntriesByType("resource").length)).toBe(0);
    expect(seen.errors).toEqual([]);
  } finally {
    await browser.close();
  }
});
