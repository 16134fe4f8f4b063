// The quick start of stanc3 against its own package, and what is kept of a program.

import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dump_stan_math_signatures } from "stanc3";
import { describe, expect, test } from "vitest";
import { programCache } from "../src/cli/program-cache.ts";
import { readCompilerFile } from "../src/platform/node.ts";
import { importedCompiler } from "../src/stan/loader/index.ts";
import { quickCompiler } from "../src/stan/loader/quick.ts";
import { readMir } from "../src/stan/mir.ts";
import { checkProgram } from "../src/stan/stanc.ts";
import { scratch } from "./support/command.js";

const FOLDER = "test/fixtures/stan/programs";
const file = scratch();

describe("the quick compiler", async () => {
  const [quick, imported] = [quickCompiler(readCompilerFile()), await importedCompiler()];
  const outcomeOf = ({ stanc, treeOf }, code) => {
    let said;
    const tree = treeOf(() => (said = stanc("a_model", code, ["debug-mir"])).result);
    return { program: tree && readMir(tree), errors: said.errors, warnings: said.warnings };
  };

  test("reads programs as the package does", () => {
    const names = readdirSync(FOLDER).filter((name) => name.endsWith(".stan"));
    const codes = names.map((name) => readFileSync(`${FOLDER}/${name}`, "utf8"));
    for (const code of [...codes, 'model { print("σ² (é)"); }']) {
      const outcome = outcomeOf(quick, code);
      expect(outcome.errors).toBeUndefined();
      expect(outcome).toEqual(outcomeOf(imported, code));
    }
  });

  test.each([
    "model { target += normal_lpdf([1, 2] | {{1}}, 1); }",
    "model { target += nromal_lpdf(1 | 0, 1); }",
    "functions { real exp(real x) { return x; } }",
    "functions { real exp(real x, real y); }",
    "functions { real f(real x); }",
    "model { 1 ~ wiener(1); }",
  ])("refuses %s in the same words", (code) => {
    const outcome = outcomeOf(quick, code);
    expect(outcome.errors).toBeDefined();
    expect(outcome).toEqual(outcomeOf(imported, code));
  });

  test("has every signature", () => {
    expect(quick.signatures() === dump_stan_math_signatures()).toBe(true);
  });

  test("prints its tree when the text is wanted", () => {
    const [ours, theirs] = [quick, imported].map(
      ({ stanc }) => stanc("a_model", "parameters { real x; }", ["debug-mir"]).result,
    );
    expect(ours).toBe(theirs);
  });

  test("is not made from another file", () => {
    const changed = Buffer.from(
      String(readCompilerFile()).replace("Qp,[0,z(h_,f)", "Qp,[0,z(h_,g)"),
    );
    expect(quickCompiler(changed)).toBeUndefined();
    expect(quickCompiler(changed.subarray(1))).toBeUndefined();
  });
});

describe("the command's cache of programs", () => {
  const OLD = { code: "data { real offset[2]; } parameters { real x; }" };
  const cacheIn = (name) => programCache({ UNBIASED_LANGEVIN_CACHE: file(name) });
  /** The outcome, and whether it was in the cache. */
  async function through(cache, source) {
    let isFound = true;
    const set = (...entry) => ((isFound = false), cache.set(...entry));
    return [await checkProgram(source, { get: cache.get, set }), isFound];
  }

  test("gives back a program's tree, names and warnings", async () => {
    const [checked, isFound] = await through(cacheIn("whole"), OLD);
    expect([checked.renamed.size, checked.warnings.length, isFound]).toEqual([1, 1, false]);
    expect(await through(cacheIn("whole"), OLD)).toEqual([checked, true]);
  });

  test("sees a change in an included file", async () => {
    const source = (name) => ({ code: "#include a", includes: { a: `data { real ${name}; }` } });
    await through(cacheIn("included"), source("x"));
    const [{ mir }] = await through(cacheIn("included"), source("y"));
    expect(readMir(mir).data[0].name).toBe("y");
  });

  test.each([
    ["cut short", (text) => text.slice(0, 500)],
    ["changed", (text) => text.replace('"SReal"', '"SInt"')],
    ["empty", () => ""],
  ])("passes over a file that is %s", async (name, damage) => {
    const [checked] = await through(cacheIn(name), OLD);
    const path = file(name, readdirSync(file(name))[0]);
    writeFileSync(path, damage(readFileSync(path, "utf8")));
    expect(await through(cacheIn(name), OLD)).toEqual([checked, false]);
  });

  test("does without a folder that it cannot make, and can be turned off", async () => {
    mkdirSync(file("blocked"));
    writeFileSync(file("blocked", "file"), "");
    expect((await through(cacheIn("blocked/file/below"), OLD))[1]).toBe(false);
    expect(programCache({ UNBIASED_LANGEVIN_CACHE: "off" })).toBeUndefined();
  });
});
