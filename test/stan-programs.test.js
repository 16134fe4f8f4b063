// Whole programs in the styles that users bring, against Stan's gradients; and the folder's runner.

import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { compareGradients, programNames, readProgram } from "./support/stan-folder.js";

const FOLDER = "test/fixtures/stan/programs";

test.each(programNames(FOLDER))("%s has Stan's gradient", async (name) => {
  const program = readProgram(FOLDER, name);
  expect(program.expected.gradients.length).toBeGreaterThan(0);
  expect((await compareGradients(program)).faults).toEqual([]);
});

test("check:stan prints a line for each program, and fails on any disagreement", () => {
  const folder = mkdtempSync(join(tmpdir(), "stan-folder-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const normal = "parameters { real x; } model { x ~ normal(3, 1); }";
  const add = (name, expected, code = normal) => {
    writeFileSync(join(folder, `${name}.stan`), code);
    writeFileSync(join(folder, `${name}.expected.json`), JSON.stringify(expected));
  };
  add("a-right", { gradients: [{ point: [1], gradient: [2] }], means: { x: { mean: 3, sd: 1 } } });
  add("b-gradient", { gradients: [{ point: [1], gradient: [2.000001] }] });
  add("c-mean", { means: { x: { mean: 4, error: 0.01 } } });
  add("d-refused", {}, `data { int N; } ${normal}`);
  const script = ["--import", "tsx", "scripts/check-stan.js", folder];
  const { status, stdout } = spawnSync(process.execPath, script, { encoding: "utf8" });
  expect(stdout.trim().split("\n")).toEqual([
    expect.stringMatching(/^ok +a-right: gradients within .*; means within/),
    expect.stringMatching(/^FAIL b-gradient: .*point 1 is off/),
    expect.stringMatching(/^FAIL c-mean: .*against 4 ± 0.01/),
    expect.stringMatching(/^FAIL d-refused: The data lack the variable N/),
  ]);
  expect(status).toBe(1);
});
