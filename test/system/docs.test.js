// Runs every code sample in the README and docs/, and the examples.

import {
  chmodSync,
  cpSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { resolve } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { CLI, launch, output, scratch } from "../support/command.js";
import { expectAgreement } from "../support/expect.js";
import { startRedis } from "../support/redis.js";

const file = scratch();
const PAGES = [
  "README.md",
  ...readdirSync("docs")
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`),
];
const { scripts } = JSON.parse(readFileSync("package.json", "utf8"));
const samplesOf = (page) => [...readFileSync(page, "utf8").matchAll(/^```(\w*)\n([^]*?)^```/gm)];
const run = (program, ...args) => output(launch(program, args, { cwd: file() }));
let redis;

beforeAll(async () => {
  redis = await startRedis();
  mkdirSync(file("node_modules/.bin"), { recursive: true });
  chmodSync(CLI, 0o755);
  symlinkSync(CLI, file("node_modules/.bin/unbiased-langevin"));
  symlinkSync(resolve("."), file("node_modules/unbiased-langevin"));
  cpSync("examples", file("examples"), { recursive: true });
  writeFileSync(file("package.json"), '{ "type": "module" }');
});
afterAll(() => redis?.stop());

/** The project's own npm scripts are not run from inside themselves; .ci/run calls them. */
function withoutNpmScripts(code) {
  return code.replace(/^npm (?:run )?(\S+).*$/gm, (_, name) => {
    expect(scripts).toHaveProperty([name]);
    return `echo ${name}`;
  });
}

describe.each(PAGES.filter((page) => samplesOf(page).some(([, language]) => language !== "text")))(
  "%s",
  (page) => {
    const samples = samplesOf(page).filter(([, language]) => language !== "text");

    test.each(samples.map(([, language, code], i) => [i + 1, language, code]))(
      "sample %i (%s)",
      async (_, language, text) => {
        const code = text.replaceAll("redis://localhost:6379", redis.url);
        expect(["js", "sh"]).toContain(language);
        writeFileSync(file("sample.js"), code);
        const printed = await (language === "js"
          ? run(process.execPath, "sample.js")
          : run("bash", "-ec", withoutNpmScripts(code)));
        expect(printed).toMatch(/\w/);
        expect(printed).not.toMatch(/undefined|NaN/);
      },
    );
  },
);

describe("examples", () => {
  const printed = async (name) =>
    JSON.parse(await output(launch(process.execPath, [`examples/${name}`])));

  test("the host of the bare ABI gets the library's bits", async () => {
    const { mean, standardError } = JSON.parse(
      readFileSync("examples/double-well-result.json", "utf8"),
    );
    expect(await printed("abi-host.js")).toEqual({ mean, standardError });
  });

  test("the autodiff model gives the conjugate posterior's mean", async () =>
    expectAgreement(await printed("autodiff.js"), [23 / 6], 0.015));

  test("the paper's experiments run, at their smallest size", async () => {
    const tables = await output(launch("npm", ["run", "paper", "--", "--quick"]));
    expect(tables.match(/build\/paper\/\S+\.svg/g)).toHaveLength(6);
  });
});
