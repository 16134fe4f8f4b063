// The built command.

import { readFileSync, truncateSync, writeFileSync } from "node:fs";
import { parseHTML } from "linkedom";
import { expect, test, vi } from "vitest";
import { command, resultOf, scratch, start } from "./support/command.js";
import { bitsOf, expectAgreement, WELL } from "./support/expect.js";

const file = scratch();
const PENGUINS = ["logistic", "examples/penguins.csv", "--response", "sex", "--seed", 1];

test("prints a table, with its notes on standard error", async () => {
  const { code, stdout, stderr } = await command(PENGUINS);
  expect(code).toBe(0);
  expect(stdout).toMatch(
    /mean +std\. error +sd +2\.5% +97\.5% +eff\. samples\nintercept +-7[34]\.\d+ +0\.\d+ .* \d{4,}\n/,
  );
  expect(stderr).toMatch(/Dropped 11 of 344 rows/);
});

test.each([
  [[], /method: ubu, since .*\n {2}step: .*step size: [\d.]+/],
  [["--draws", 100], /draws: the no-U-turn sampler/],
])("--explain prints the pilot's decisions, with %j", async (flags, decision) => {
  const { stderr } = await command([...PENGUINS, ...flags, "--explain"]);
  expect(stderr).toMatch(decision);
});

test("reads standard input, and prints JSON that begins with the coefficients", async () => {
  const input = readFileSync("examples/penguins.csv");
  const piped = await resultOf(PENGUINS.with(1, "-"), { input });
  expect(piped.names.slice(0, 2)).toEqual(["intercept", "species=Chinstrap"]);
  expect(bitsOf(piped)).toBe(bitsOf(await resultOf([...PENGUINS, "--workers", 2])));
});

test("runs the fields and a module", async () => {
  const well = await resultOf([
    "double-well",
    "--dimension",
    10,
    "--observable",
    "squaredNorm",
    "--tolerance",
    0.01,
    "--seed",
    1,
  ]);
  expectAgreement(well, [WELL[10]], 0.01);
  expect((await resultOf(["ginzburg-landau", "--side", 3, "--method", "mala"])).mean).toHaveLength(
    27,
  );
  writeFileSync(file("data.json"), '\ufeff{"mean": 2}');
  const module = await resultOf([
    "module",
    "test/fixtures/models/shifted.js",
    "--data",
    file("data.json"),
    "--seed",
    1,
  ]);
  expectAgreement(module, [2, 14], 0.1);
});

test.each([
  [["--help"], 0, /logistic[^]*merge[^]*Exit codes/],
  [["logistic", "absent.csv", "--response", "y"], 2, /Cannot read absent.csv/],
  [[...PENGUINS, "--replicate", 5], 2, /Did you mean --replicates/],
  [[...PENGUINS, "--replicates", "many"], 2, /must be a number/],
  [[...PENGUINS, "--response", "species"], 2, /"species".*3 values/],
  [[...PENGUINS, "--report", "examples/penguins.csv"], 2, /would be overwritten/],
  [[...PENGUINS, "--shard", "1/2"], 2, /--shard and --out/],
  [
    ["double-well", "--dimension", 100, "--method", "euler", "--settings", '{"baseLevel":1}'],
    1,
    /diverged/,
  ],
])("%j exits with %i", async (args, expected, message) => {
  const { code, stdout, stderr } = await command(args);
  expect(expected ? stderr : stdout).toMatch(message);
  expect(code).toBe(expected);
});

test("refuses an oversized file without reading it", async () => {
  writeFileSync(file("huge.csv"), "");
  truncateSync(file("huge.csv"), 3e9);
  expect((await command(PENGUINS.with(1, file("huge.csv")))).stderr).toMatch(/limit of 200 MB/);
});

test("Ctrl-C prints what is finished", async () => {
  const run = start([
    ...PENGUINS,
    "--replicates",
    1e9,
    "--json",
    "--checkpoint",
    file("progress.json"),
  ]);
  const saved = () => JSON.parse(readFileSync(file("progress.json"), "utf8")).run.tallies;
  await vi.waitFor(() => expect(saved().length).toBeGreaterThan(1), 60_000);
  run.child.kill("SIGINT");
  const { code, stdout } = await run.done;
  expect(JSON.parse(stdout).stoppedBy).toBe("abort");
  expect(code).toBe(130);
});

test("the report is self-contained, and a column's name stays text", async () => {
  const name = "<img src=x onerror=alert(1)></svg><script>&amp;\x1b[2J";
  writeFileSync(
    file("odd.csv"),
    readFileSync("examples/penguins.csv", "utf8").replace("body_mass_g", name),
  );
  const { stdout } = await command([
    ...PENGUINS.with(1, file("odd.csv")),
    "--report",
    file("report.html"),
  ]);
  expect(stdout).not.toContain("\x1b");
  const { document } = parseHTML(readFileSync(file("report.html"), "utf8"));
  const texts = (selector) =>
    [...document.querySelectorAll(selector)].map((element) => element.textContent);
  expect(texts("script, img, link, [src], [href]")).toEqual([]);
  expect(texts("td")).toContain(name);
  expect(texts("h2")).toEqual([
    "Estimates",
    "Intervals",
    "Marginal histograms",
    "Running estimate",
    "Diagnostics",
  ]);
  expect(texts("svg")).toHaveLength(1 + 7 + 7 + 3);
});
