// The stand-in for CmdStan without a client: its folder, make, and a model's executable.

import * as fs from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { beforeAll, describe, expect, test } from "vitest";
import { readStanCsv } from "../../src/csv/read.ts";
import { mean } from "../../src/math/vector.ts";
import { command, launch, output, scratch } from "../support/command.js";

const file = scratch();
const ODD = `it's a "b" $(touch hit) \`touch hit\` $HOME;%#`;
const FOLDER = file(`cmdstan ${ODD}`);
const env = { ...process.env, TMPDIR: file(), CMDSTAN: "" };
const start = (program, args, more) =>
  launch(program, args, { cwd: file(), env: { ...env, ...more } });
const make = (name, ...flags) => start("make", ["-C", FOLDER, file(name), ...flags]);
const read = (name) => readStanCsv(fs.readFileSync(file(name)), name);
const column = ({ names, rows }, name) => rows.map((row) => row[names.indexOf(name)]);

async function build(name, code, ...flags) {
  fs.writeFileSync(file(`${name}.stan`), code);
  await output(make(name, ...flags));
  return (line, more) => start(file(name), line.split(" "), more);
}

let normal;
beforeAll(async () => {
  expect((await command(["cmdstan", FOLDER])).code).toBe(0);
  const code = "parameters { real<lower=0> x; } model { x ~ lognormal(1, 0.5); }";
  normal = await build("normal", code);
});

describe("the command", () => {
  test("writes its own folder again", async () => {
    expect((await command(["cmdstan", FOLDER])).stderr).toContain("Wrote a stand-in");
  });

  test.each(["makefile", "notes.txt"])("leaves alone a folder with another's %s", async (name) => {
    const folder = fs.mkdtempSync(file("other"));
    fs.writeFileSync(`${folder}/${name}`, "CMDSTAN_VERSION := 2.39.0\n");
    const { code, stderr } = await command(["cmdstan", folder]);
    expect([code, fs.readdirSync(folder)]).toEqual([2, [name]]);
    expect(stderr).toContain("did not write");
  });
});

describe("make", () => {
  test.each([ODD, "two\nlines", "copy (1)"])("takes the path %j for text", async (name) => {
    fs.mkdirSync(file(`in ${name}`));
    fs.writeFileSync(file(`in ${name}`, "part.stan"), "parameters { real x; }");
    const flags = `STANCFLAGS += --include-paths='${file(`in ${name}`)}' --name='$(shell touch hit)'`;
    const run = await build(name, "#include part.stan\nmodel { x ~ normal(2, 1); }", flags);
    fs.rmSync(file(`in ${name}`), { recursive: true });
    await output(run("optimize output file=mode.csv"));
    expect(column(read("mode.csv"), "x")).toEqual([2]);
    expect(read("mode.csv").settings.get("model")).toBe("shell_touch_hit");
    expect([file("hit"), `${FOLDER}/hit`].filter(fs.existsSync)).toEqual([]);
  });

  test("fails on a type error, and leaves no earlier executable", async () => {
    await build("typo", "parameters { real x; }");
    fs.writeFileSync(file("typo.stan"), "parameters { real x; } model { int k = x; }");
    const { code, stderr } = await make("typo").done;
    expect([code, fs.existsSync(file("typo"))]).toEqual([2, false]);
    expect(stderr).toContain("Semantic error in");
  });

  test("builds an old program, whose data and values keep their names", async () => {
    const code =
      "data { real offset[1]; } parameters { real upper; } model { upper ~ normal(offset[1], 1) T[0, ]; }";
    const run = await build("old", code);
    fs.writeFileSync(file("old.R"), "offset <- c(4)\n");
    fs.writeFileSync(file("old.json"), '{ "upper": 1 }');
    expect(
      await output(run("optimize init=old.json data file=old.R output file=old.csv")),
    ).toContain("old-syntax");
    expect(column(read("old.csv"), "upper")).toEqual([4]);
    const info = JSON.parse(await output(start(`${FOLDER}/bin/stanc`, ["--info", "old.stan"])));
    expect(info.inputs).toEqual({ offset: { type: "real", dimensions: 1 } });
  });
});

describe("a chain", () => {
  test("has the program's own lp__, which log_prob gives too", async () => {
    await output(normal("sample num_samples=20 output file=lp.csv sig_figs=17"));
    await output(normal("log_prob constrained_params=lp.csv output file=again.csv sig_figs=17"));
    const logs = column(read("lp.csv"), "x").map(Math.log);
    const truths = logs.map((u) =>
      expect.closeTo(-2 * (u - 1) ** 2 - Math.log(Math.PI / 2) / 2, 9),
    );
    expect(column(read("lp.csv"), "lp__")).toEqual(truths);
    expect(column(read("again.csv"), "lp__")).toEqual(truths);
    expect(column(read("again.csv"), "g_x")).toEqual(logs.map((u) => expect.closeTo(4 - 4 * u, 9)));
  });

  test.each(["sample", "optimize"])("passes on the compiler's warning in %s", async (method) => {
    const code =
      "parameters { real x; } model { if (x > 0) x ~ normal(1, 2); else x ~ std_normal(); }";
    const run = await build("branch", code);
    const printed = await output(run(`${method} random seed=1 output file=/dev/null`));
    expect(printed.match(/kept-constants/g)).toHaveLength(1);
  });

  test("depends on its seed and id, and not on who shared its work", async () => {
    const draws = async (id, seed, more) => {
      await output(normal(`id=${id} random seed=${seed} sample output file=${id}.csv`, more));
      return column(read(`${id}.csv`), "x");
    };
    const [first, second] = await Promise.all([draws(1, 5), draws(2, 5)]);
    expect(await draws(2, 5, { TMPDIR: file("normal.stan") })).toEqual(second);
    expect(new Set([...first, ...second, ...(await draws(1, 6))].map(String)).size).toBeGreaterThan(
      2000,
    );
  });

  test("takes a shorter step for a higher delta", async () => {
    // A normal density is followed exactly, and there every step is accepted.
    const run = await build(
      "quartic",
      "parameters { vector[5] x; } model { target += -sum(x .^ 4); }",
    );
    const stepAt = async (delta) => {
      await output(run(`sample adapt delta=${delta} random seed=1 output file=step.csv`));
      return column(read("step.csv"), "stepsize__")[0];
    };
    expect(await stepAt(0.99)).toBeLessThan(0.7 * (await stepAt(0.6)));
  });

  test("leaves no draws when it is killed, and the next does not wait for it", async () => {
    const run = await build(
      "wide",
      "parameters { vector[300] x; } model { x ~ student_t(4, 0, 1); }",
    );
    fs.copyFileSync(file("lp.csv"), file("killed.csv"));
    const killed = run("sample num_samples=100000 random seed=1 output file=killed.csv");
    while (!killed.stdout.includes("Iteration")) await sleep(5);
    await sleep(300);
    killed.child.kill("SIGKILL");
    expect((await killed.done).stdout).not.toContain("100%");
    expect(fs.readFileSync(file("killed.csv"), "utf8")).toBe("");
    await output(run("sample num_samples=5 random seed=1 output file=next.csv"));
    expect(read("next.csv").rows).toHaveLength(5);
  });

  test.each([
    ["sample output file=nowhere/a.csv", "Cannot write nowhere/a.csv"],
    ["sample thin=0", "thin must be"],
    ["sample init=absent.json", "Cannot read absent.json"],
    ["log_prob constrained_params=lp.csv output file=lp.csv", "would be overwritten"],
    ["generate_quantities fitted_params=lp.csv", "no generated quantities"],
  ])("refuses %s", async (line, message) => {
    const { code, stdout, stderr } = await normal(line).done;
    expect(code).toBe(1);
    for (const text of [stdout, stderr])
      expect(text).toMatch(new RegExp(`^Error .*${message}`, "m"));
  });
});

test("chains that init puts in separate modes show it in R-hat", async () => {
  const code = `parameters { real x; }
    model { target += log_sum_exp(normal_lpdf(x | -30, 1), normal_lpdf(x | 30, 1)); }`;
  const run = await build("modes", code);
  const paths = [1, 2].map((id) => `modes-${id}.csv`);
  for (const [n, x] of [-30, 30].entries()) {
    fs.writeFileSync(file("side.json"), JSON.stringify({ x }));
    await output(run(`id=${n + 1} sample init=side.json random seed=1 output file=${paths[n]}`));
  }
  expect(await output(start(`${FOLDER}/bin/diagnose`, paths))).toMatch(/no bound[^]*high-rhat/);
  // Left to itself, the pilot finds both, and each chain jumps between them.
  await output(run("sample random seed=1 output file=both.csv"));
  expect(Math.abs(mean(column(read("both.csv"), "x").map(Math.sign)))).toBeLessThan(0.25);
});

test("chains that share a pilot start in each mode that it cannot join, with no bound", async () => {
  const code = `parameters { real x; vector[130] y; }
    model { target += log_sum_exp(-square(x + 30), -square(x - 30)); y ~ std_normal(); }`;
  const run = await build("apart", code);
  const paths = [1, 2, 3, 4].map((id) => `apart-${id}.csv`);
  const line = (path, n) => `id=${n + 1} sample num_samples=200 random seed=1 output file=${path}`;
  for (const text of await Promise.all(paths.map((path, n) => output(run(line(path, n))))))
    expect(text).toMatch(/multiple-modes[^]*There is no bound/);
  const diagnosis = await output(start(`${FOLDER}/bin/diagnose`, paths));
  expect(diagnosis).toMatch(/R-hat is above 1.01 for x \(/);
});

test("an executable whose folder has moved finds it by CMDSTAN, or says so", async () => {
  fs.renameSync(FOLDER, file("moved"));
  expect(await normal("info").done).toMatchObject({
    code: 1,
    stdout: expect.stringContaining("is gone"),
  });
  expect(await output(normal("info", { CMDSTAN: file("moved") }))).toContain(
    "stan_version_minor = 40",
  );
});
