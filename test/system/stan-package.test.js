// Stan programs from the tarball, outside the checkout: the command, both module systems, the types
// and a browser.

import { once } from "node:events";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { resolve } from "node:path";
import * as vite from "vite";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { estimateSync } from "../../src/index.ts";
import { stanModel } from "../../src/stan/index.ts";
import { launchBrowser, openPage } from "../support/browser.js";
import { launch, output, scratch } from "../support/command.js";
import { bitsOf, expectAgreement } from "../support/expect.js";
import { CALLS, gentooMeans, schoolMeans } from "../support/stan-examples.js";

const file = scratch();
const shell = (program, ...args) => output(launch(program, args, { cwd: file() }));
const PACKAGE = "node_modules/unbiased-langevin";
const model = await stanModel(CALLS.code, CALLS.data);
const expected = estimateSync(model, { seed: 1 });

/** Compiles and runs a program, and then fails in the compiler and in the data. */
const JOB = `(async () => {
  const model = await stanModel(${JSON.stringify(CALLS.code)}, ${JSON.stringify(CALLS.data)});
  const result = await estimate(model, { seed: 1, workers: 2, plan: ${JSON.stringify(expected.plan)} });
  const failures = await Promise.all(["model {", ${JSON.stringify(CALLS.code)}].map((code) =>
    stanModel(code).catch((error) => error instanceof LangevinError && error.code)));
  return { model, result, failures };
})().catch((error) => ({ message: error.message })).then(JSON.stringify)`;
const imports = (main, stan) =>
  `import { estimate, LangevinError } from "${main}"; import { stanModel } from "${stan}";`;
const BY_NAME = imports("unbiased-langevin", "unbiased-langevin/stan");

function expectJob(printed) {
  const { result, ...rest } = JSON.parse(printed);
  expect(rest).toEqual({ model, failures: ["invalid-argument", "invalid-data"] });
  expect(bitsOf(result)).toBe(bitsOf(expected));
  expectAgreement(result, CALLS.means, [0.01, 0.001]);
}

beforeAll(async () => {
  const tarball = await output(launch("npm", ["pack", "--silent", "--pack-destination", file()]));
  writeFileSync(file("package.json"), '{ "private": true }');
  await shell("npm", "install", "--prefer-offline", file(tarball.trim()));
});

describe("the command", () => {
  const run = async (program, data, ...flags) => {
    const files = [`${PACKAGE}/examples/${program}`, "--data", `${PACKAGE}/examples/${data}`];
    const args = ["unbiased-langevin", "stan", ...files, "--seed", 1, "--json", ...flags];
    return JSON.parse(await shell("npx", "--no", "--", ...args));
  };

  test("fits the penguins from a table, with a report", async () => {
    const result = await run("gentoo.stan", "gentoo.csv", "--report", "report.html");
    expectAgreement(result, gentooMeans(), [1, 0.2, 1, 2]);
    expect(readFileSync(file("report.html"), "utf8")).toContain("<figcaption>grams_per_mm<");
  });

  test("fits the penguins from a program in the removed syntax and a dump", async () => {
    const rows = readFileSync("examples/gentoo.csv", "utf8").trim().split("\n").slice(1);
    const columns = [0, 1].map((j) => rows.map((row) => row.split(",")[j]).join(", "));
    writeFileSync(
      file("old-model.data.R"),
      `N <- ${rows.length}\nbirds <-\nstructure(c(${columns.join(",\n")}),\n.Dim = c(${rows.length}, 2))\n`,
    );
    writeFileSync(
      file("old-model.stan"),
      `# Each bird's flipper length and mass
      data { int N; real birds[N, 2]; }
      transformed data { real usual; usual <- mean(birds[, 1]); }
      parameters { real b[2]; real<lower=0> sigma; }
      model {
        b[1] ~ normal(5000, 1000);
        b[2] ~ normal(0, 100);
        sigma ~ normal(0, 1000);
        for (n in 1:N)
          increment_log_prob(normal_log(birds[n, 2], b[1] + b[2] * (birds[n, 1] - usual), sigma));
      }`,
    );
    const args = "unbiased-langevin stan old-model.stan --data old-model.data.R --seed 1 --json";
    const result = JSON.parse(await shell("npx", "--no", "--", ...args.split(" ")));
    expect(result.names).toEqual(["b[1]", "b[2]", "sigma"]);
    expectAgreement(result, gentooMeans().slice(0, 3), [1, 0.2, 1]);
  });

  test("fits the eight schools from JSON", async () => {
    const variables = ["--variables", "mu,tau,school[1]"];
    const result = await run("eight-schools.stan", "eight-schools.data.json", ...variables);
    expectAgreement(result, schoolMeans(), 0.1);
  });
});

test.each([
  ["module", BY_NAME],
  ["commonjs", BY_NAME.replace(/import (.*?) from (".*?")/g, "const $1 = require($2)")],
])("the library runs as %s, with one class of errors", async (type, header) =>
  expectJob(
    await shell(
      process.execPath,
      `--input-type=${type}`,
      "-e",
      `${header}${JOB}.then(console.log)`,
    ),
  ),
);

test.each([
  ["mts", "--module nodenext"],
  ["cts", "--module nodenext"],
  ["ts", "--module esnext --moduleResolution bundler"],
  ["ts", "--module esnext --moduleResolution bundler --customConditions browser"],
  ["ts", "--module commonjs --moduleResolution node10 --ignoreDeprecations 6.0"],
])("the types resolve in a .%s file with %s", async (extension, flags) => {
  writeFileSync(
    file(`typed.${extension}`),
    `import { estimate, type Result } from "unbiased-langevin";
    import { createDensity, stanModel, type StanOptions } from "unbiased-langevin/stan";
    export async function fit(options: StanOptions): Promise<[Result, number]> {
      // @ts-expect-error A program is text.
      await stanModel(1);
      const model = await stanModel("", { N: 1 }, options);
      return [await estimate(model), createDensity(model).evaluate([0])];
    }`,
  );
  const args = `--noEmit --strict --target es2022 ${flags} typed.${extension}`.split(" ");
  expect(await shell(resolve("node_modules/.bin/tsc"), ...args)).toBe("");
});

describe("in a browser", () => {
  const SHOW = `${JOB}.then((text) => (document.body.textContent = text));`;
  const MAP = JSON.stringify({ imports: { stanc3: "/node_modules/stanc3/dist/index.js" } });
  let browser, server;

  const visit = async (url) => {
    const { page, seen } = await openPage(browser, url);
    await page.waitForFunction(() => document.body.textContent.includes("{"), null, {
      polling: 50,
      timeout: 120_000,
    });
    expect(seen.errors).toEqual([]);
    return page.textContent("body");
  };
  const plain = (sources) => {
    const policy = `script-src 'self' 'unsafe-inline' ${sources}; worker-src blob:`;
    return visit(`http://127.0.0.1:${server.address().port}/?${new URLSearchParams({ policy })}`);
  };

  beforeAll(async () => {
    browser = await launchBrowser();
    const paths = ["browser.js", "stan-browser.js"].map((name) => `/${PACKAGE}/dist/${name}`);
    writeFileSync(file("plain.js"), imports(...paths) + SHOW);
    writeFileSync(file("bundled.js"), BY_NAME + SHOW);
    writeFileSync(
      file("index.html"),
      '<body><script type="module" src="/bundled.js"></script></body>',
    );
    server = createServer((request, response) => {
      const { pathname, searchParams } = new URL(request.url, "http://localhost");
      if (pathname === "/") {
        return response
          .setHeader("Content-Type", "text/html")
          .setHeader("Content-Security-Policy", searchParams.get("policy"))
          .end(
            `<script type="importmap">${MAP}</script><body><script type="module" src="/plain.js"></script>`,
          );
      }
      if (!existsSync(file(pathname))) return response.writeHead(404).end();
      response
        .setHeader("Content-Type", "text/javascript; charset=utf-8")
        .end(readFileSync(file(pathname)));
    }).listen(0, "127.0.0.1");
    await once(server, "listening");
  });
  afterAll(async () => {
    await browser?.close();
    server?.close();
  });

  test("a plain module script with an import map gives Node's model and bits", async () =>
    expectJob(await plain("'unsafe-eval'")));

  test("a policy that forbids eval is named", async () =>
    expect(JSON.parse(await plain("'wasm-unsafe-eval'")).message).toMatch(/needs 'unsafe-eval'/));

  test("a Vite dev server and a Vite build give them too", async () => {
    const local = { host: "127.0.0.1" };
    const config = { root: file(), logLevel: "error", server: local, preview: local };
    const dev = await (await vite.createServer(config)).listen();
    expectJob(await visit(dev.resolvedUrls.local[0]).finally(() => dev.close()));
    const { output: chunks } = await vite.build(config);
    expect(chunks.find(({ isEntry }) => isEntry).code).not.toContain("js_of_ocaml");
    const preview = await vite.preview(config);
    expectJob(await visit(preview.resolvedUrls.local[0]).finally(() => preview.close()));
  });
});
