// Tables and JSON through the built command, and the files that release 0.1.0 wrote for tables.

import { copyFileSync, readFileSync, writeFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { mergeShards } from "../src/cluster/index.ts";
import { estimateSync, logisticRegression } from "../src/index.ts";
import { readRegression } from "../src/table/regression.ts";
import { CLI, command, launch, resultOf, scratch } from "./support/command.js";
import { bitsOf } from "./support/expect.js";

const file = scratch();

test("the flags for counts give the library's bits", async () => {
  const input = "arm,ill,well,times\na,2,8,1\nb,5,4,3\nc,9,3,2\n";
  const flags = ["--failures", "well", "--weights", "times", "--reference", "arm=c", "--seed", 1];
  const result = await resultOf(["logistic", "-", "--response", "ill", ...flags], { input });
  const model = logisticRegression({
    x: [0, 1, 2].map((row) => [Number(row === 0), Number(row === 1)]),
    y: [2, 5, 9],
    trials: [10, 9, 12],
    weights: [1, 3, 2],
    names: ["arm=a", "arm=b"],
  });
  expect(bitsOf(result)).toBe(bitsOf(estimateSync(model, { seed: 1, marginals: true })));
});

test.each([
  ["UTF-16", Buffer.from('\ufeff["größe"]', "utf16le"), [], "größe", /^$/],
  ["windows-1252", Buffer.from('["größe"]', "latin1"), [], "größe", /read as windows-1252/],
  ["--encoding", Buffer.from('["è"]', "latin1"), ["--encoding", "windows-1250"], "č", /^$/],
])("JSON data are decoded as tables are: %s", async (_, input, flags, name, note) => {
  writeFileSync(
    file("named.mjs"),
    "export default (names) => ({ dimension: 1, names, gradLogDensity(x, out) { out[0] = -x[0]; } });",
  );
  const args = ["module", file("named.mjs"), "--data", "-", "--seed", 1, "--json", ...flags];
  const { stdout, stderr } = await command(args, { input });
  expect(JSON.parse(stdout).names).toEqual([name]);
  expect(stderr).toMatch(note);
});

test.runIf(process.platform === "linux")("a limit on virtual memory is explained", async () => {
  const run = [process.execPath, CLI, "double-well", "--dimension", 2];
  const script = 'ulimit -v 4000000; exec "$@"';
  const { code, stderr } = await launch("sh", ["-c", script, "sh", ...run]).done;
  // Some releases of Node fall back on a smaller reservation by themselves.
  if (code === 0) expect(stderr).not.toMatch(/RangeError/);
  else expect(stderr).toMatch(/^Error \(wasm-unavailable\).*could not reserve memory.*ulimit -v/);
});

describe("files that release 0.1.0 wrote", () => {
  const sample = (name) => `test/fixtures/format-1-tables/${name}`;
  const resultIn = (name) => JSON.parse(readFileSync(sample(`${name}.result.json`), "utf8"));
  const expected = (name) => {
    const { names, mean, standardError, sd, marginals, levels } = resultIn(name);
    return { names, mean, standardError, sd, marginals, levels };
  };
  const resume = (table, name, flags) => {
    copyFileSync(sample(`${name}.checkpoint.json`), file(name));
    const run = ["--seed", 1, "--replicates", 8, "--checkpoint", file(name), ...flags];
    return command(["logistic", sample(`${table}.csv`), "--response", "ill", ...run]);
  };

  test.each([
    ["repeats", "repeats", [], false],
    ["repeats", "repeats-mala", ["--method", "mala"], false],
    ["identifiers", "identifiers", [], true],
    ["quotes", "quotes", ["--covariates", "dose"], true],
  ])("a checkpoint resumes: %s, %s", async (table, name, flags, isReadAnew) => {
    const { stdout, stderr } = await resume(table, name, [...flags, "--json"]);
    expect(JSON.parse(stdout)).toMatchObject(expected(name));
    expect(stderr.includes("read as it was for this checkpoint")).toBe(isReadAnew);
  });

  test("another reading of the table is still refused", async () =>
    expect((await resume("identifiers", "identifiers", ["--covariates", "dose"])).stderr).toMatch(
      /from another model/,
    ));

  test("shards merge, also with one that is finished from its checkpoint", async () => {
    await resume("repeats", "repeats.shard-2", ["--shard", "2/2", "--out", file("second")]);
    for (const second of [sample("repeats.shard-2.json"), file("second")]) {
      expect(mergeShards([second, sample("repeats.shard-1.json")])).toMatchObject(
        expected("repeats"),
      );
    }
  });

  test("a plan keeps its arithmetic, and its rows unmerged", () => {
    const { x, y, names } = readRegression(readFileSync(sample("repeats.csv")), {
      response: "ill",
    });
    const { plan } = resultIn("repeats");
    const result = estimateSync(logisticRegression({ x, y, names }), {
      plan,
      seed: 1,
      replicates: 8,
    });
    expect(result).toMatchObject({ ...expected("repeats"), plan });
  });
});
