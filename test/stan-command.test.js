// The stan command, as built.

import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { estimateSync } from "../src/index.ts";
import { stanModel } from "../src/stan/index.ts";
import { command, scratch } from "./support/command.js";
import { bitsOf, expectAgreement } from "./support/expect.js";
import { CALLS } from "./support/stan-examples.js";

const file = scratch();
const stan = (args, input) => command(["stan", ...args], { input, cwd: file() });

mkdirSync(file("models/parts"), { recursive: true });
for (const [name, text] of Object.entries({
  "calls.stan": CALLS.code,
  "broken.stan": "parameters {\n  real x\n}\x1b[2J",
  "lacking.stan": "#include absent.stan\n",
  "cap.txt": '{ "cap": Infinity }',
  "models/main.stan": `// #include absent.stan, for the größe
    functions {
      #include "./parts/outer.stan"
    }
    data { int N; vector[N] y; real cap; }
    parameters { real mu; }
    transformed parameters { vector[101] many = rep_vector(mu, 101); }
    model { y ~ normal(mu, fmin(cap, outer())); }
    generated quantities { real zero = 0; }`,
  "models/parts/outer.stan": "#include <parts/inner.stan>\nreal outer() { return 2 * inner(); }",
  "models/parts/inner.stan": "real inner() { return 1; }",
})) {
  writeFileSync(file(name), text);
}

test("JSON and --variables give the library's bits", async () => {
  const args = ["calls.stan", "--data", "-", "--variables", "quiet,rate", "--seed", 1, "--json"];
  const result = JSON.parse((await stan(args, JSON.stringify(CALLS.data))).stdout);
  const model = await stanModel(CALLS.code, CALLS.data, { variables: ["quiet", "rate"] });
  expect(bitsOf(result)).toBe(bitsOf(estimateSync(model, { seed: 1, marginals: true })));
  expectAgreement(result, CALLS.means.toReversed(), [0.001, 0.01]);
});

test("includes, a table in UTF-16 beside JSON, the notes and the report", async () => {
  const flags = ["--decimal", "comma", "--seed", 1, "--report", "report.html"];
  const { code, stdout, stderr } = await stan(
    ["models/main.stan", "--data", "-", "--data", "cap.txt", ...flags],
    Buffer.from("\ufeffy;who\n1,000;a\n2,000;b\n3,000;c\n6,000;d\n", "utf16le"),
  );
  expect(code, stderr).toBe(0);
  const [mean, error, sd] = /^mu +(\S+) +(\S+) +(\S+)/m.exec(stdout).slice(1).map(Number);
  expectAgreement({ mean: [mean], standardError: [error + 1e-9] }, [3], 0.01);
  expect(sd).toBeCloseTo(1, 1);
  expect(stdout).toMatch(/^zero +0 +0 +0 +0 +0 +–$/m);
  expect(stderr).toMatch(/standard input: N is 4, the number of rows/);
  expect(stderr).toMatch(/unless --variables names them: many\./);
  expect(readFileSync(file("report.html"), "utf8")).toMatch(/<h1>main\.stan<\/h1>/);
});

test.each([
  [["broken.stan"], /error in 'broken\.stan', line \d/],
  [["lacking.stan"], /Cannot read absent\.stan/],
  [["calls.stan"], /no --data[^]*lack the variable N/],
  [["-", "--data", "-"], /Only one file/],
  [["models/main.stan", "--report", "models/parts/inner.stan"], /would be overwritten/],
])("%j exits with 2", async (args, pattern) => {
  const { code, stdout, stderr } = await stan(args);
  expect({ code, stdout }).toEqual({ code: 2, stdout: "" });
  expect(stderr).toMatch(pattern);
  expect(stderr).not.toContain("\x1b");
});
