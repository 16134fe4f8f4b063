// The package as users get it: installed elsewhere, in Node and in a browser.

import { once } from "node:events";
import { cpSync, existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { resolve } from "node:path";
import { gzipSync } from "node:zlib";
import * as vite from "vite";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { doubleWell, estimateSync, loadModel } from "../../src/index.ts";
import { launchBrowser, openPage } from "../support/browser.js";
import { launch, output, scratch } from "../support/command.js";
import { bitsOf } from "../support/expect.js";

const file = scratch();
const shell = (cwd, program, ...args) => output(launch(program, args, { cwd }));
const expected = estimateSync(doubleWell({ dimension: 5 }), { seed: 1 });
let tarball;

async function install(name, source) {
  mkdirSync(file(name));
  writeFileSync(file(name, "package.json"), '{ "private": true }');
  await shell(file(name), "npm", "install", "--prefer-offline", source);
}

beforeAll(async () => {
  const names = (await shell(".", "git", "ls-files", "--cached", "--others", "--exclude-standard"))
    .trim()
    .split("\n");
  for (const name of names.filter((each) => existsSync(each))) cpSync(name, file("source", name));
  const git = (...args) =>
    shell(
      file("source"),
      "git",
      "-c",
      "user.name=test",
      "-c",
      "user.email=test@example.org",
      ...args,
    );
  await git("init");
  await git("add", ".");
  await git("commit", "-m", "Copy the sources");
  tarball = file(
    (await shell(".", "npm", "pack", "--silent", "--pack-destination", file())).trim(),
  );
  await install("packed", tarball);
  await install("cloned", `git+file://${file("source")}`);
});

describe.each(["packed", "cloned"])("%s", (name) => {
  const JOB =
    "estimate(doubleWell({ dimension: 5 }), { seed: 1, workers: 2 }).then((r) => console.log(JSON.stringify(r)))";

  test.each([
    [
      "module",
      'import { doubleWell } from "unbiased-langevin"; import { estimate } from "unbiased-langevin/cluster";',
    ],
    ["module", 'import { doubleWell, estimate } from "unbiased-langevin";'],
    ["commonjs", 'const { doubleWell, estimate } = require("unbiased-langevin");'],
  ])("runs on workers as %s, and lets the process end", async (type, header) => {
    const printed = await shell(
      file(name),
      process.execPath,
      `--input-type=${type}`,
      "-e",
      header + JOB,
    );
    expect(bitsOf(JSON.parse(printed))).toBe(bitsOf(expected));
  });

  test("runs as a command, and says what a queue needs", async () => {
    const args = [
      "--no",
      "--",
      "unbiased-langevin",
      "double-well",
      "--dimension",
      5,
      "--seed",
      1,
      "--workers",
      2,
    ];
    expect(bitsOf(JSON.parse(await shell(file(name), "npx", ...args, "--json")))).toBe(
      bitsOf(expected),
    );
    expect(await shell(file(name), "npx", ...args, "--report", "report.html")).toMatch(
      /250 replicates/,
    );
    const queued = await launch("npx", [...args, "--queue", "redis://127.0.0.1:1"], {
      cwd: file(name),
    }).done;
    expect(queued.stderr).toMatch(/npm install bullmq ioredis/);
  });
});

test("publint and arethetypeswrong pass", async () => {
  expect(await shell(".", "npx", "publint", "--strict", tarball)).not.toMatch(/Errors|Warnings/);
  const printed = await shell(".", "npx", "attw", tarball, "--no-definitely-typed");
  expect(printed).toMatch(/No problems found/);
});

test("the bare WASM exports the ABI and nothing else", () => {
  const bytes = readFileSync(
    file("packed/node_modules/unbiased-langevin/dist/unbiased-langevin.wasm"),
  );
  const names = WebAssembly.Module.exports(new WebAssembly.Module(bytes)).map(({ name }) => name);
  expect(names.sort().join(" ")).toBe(
    "abiVersion advance allocate begin fault load memory outputCount reset tally",
  );
});

describe("in a browser", () => {
  const BUNDLE = "node_modules/unbiased-langevin/dist/browser.js";
  const data = JSON.parse(readFileSync("examples/eight-schools.json", "utf8"));
  const script = (from, job) => `
    import { doubleWell, estimate, loadModel } from "${from}";
    (async () => estimate(${job}))().then(JSON.stringify, (error) => JSON.stringify({ ...error, message: error.message }))
      .then((text) => (document.body.textContent = text));`;
  const WELL_JOB = `doubleWell({ dimension: 5 }), { seed: 1, workers: 2, plan: ${JSON.stringify(expected.plan)} }`;
  let browser, server;

  const visit = async (url) => {
    const { page, seen } = await openPage(browser, url);
    await page.waitForFunction(() => document.body.textContent.includes("{"), null, {
      polling: 50,
    });
    return { result: JSON.parse(await page.textContent("body")), ...seen };
  };
  const plain = (name, policy = "") =>
    visit(
      `http://127.0.0.1:${server.address().port}/page?${new URLSearchParams({ name, policy })}`,
    );
  const expectOnWorkers = ({ result, workers, errors }, reference = expected) => {
    expect(bitsOf(result)).toBe(bitsOf(reference));
    expect({ workers, errors }).toEqual({ workers: 2, errors: [] });
  };

  beforeAll(async () => {
    browser = await launchBrowser();
    writeFileSync(file("packed/plain.js"), script(`/${BUNDLE}`, WELL_JOB));
    writeFileSync(file("packed/bundled.js"), script("unbiased-langevin", WELL_JOB));
    writeFileSync(
      file("packed/index.html"),
      '<body><script type="module" src="/bundled.js"></script></body>',
    );
    server = createServer((request, response) => {
      const { pathname, searchParams } = new URL(request.url, "http://localhost");
      if (pathname === "/page") {
        response
          .setHeader("Content-Type", "text/html")
          .setHeader("Content-Security-Policy", searchParams.get("policy"));
        return response.end(
          `<body><script type="module" src="/${searchParams.get("name")}.js"></script></body>`,
        );
      }
      if (!existsSync(file("packed", pathname))) return response.writeHead(404).end();
      response
        .setHeader("Content-Type", "text/javascript; charset=utf-8")
        .end(readFileSync(file("packed", pathname)));
    }).listen(0, "127.0.0.1");
    await once(server, "listening");
  });
  afterAll(async () => {
    await browser?.close();
    server?.close();
  });

  test("the entry is small, and holds no Node, CSV or plotting code", () => {
    const text = readFileSync(file("packed", BUNDLE), "utf8");
    expect(gzipSync(text).length).toBeLessThan(160_000);
    expect(text).not.toMatch(/^import |"node:|require\(|csv-parse|observablehq/m);
  });

  test("a plain module script gives Node's bits", async () =>
    expectOnWorkers(await plain("plain")));

  test("workers load a model's module", async () => {
    const reference = estimateSync(await loadModel(resolve("examples/eight-schools.js"), data), {
      seed: 1,
    });
    const model = `await loadModel("node_modules/unbiased-langevin/examples/eight-schools.js", ${JSON.stringify(data)})`;
    const options = `{ seed: 1, workers: 2, plan: ${JSON.stringify(reference.plan)} }`;
    writeFileSync(file("packed/module.js"), script(`/${BUNDLE}`, `${model}, ${options}`));
    expectOnWorkers(await plain("module"), reference);
  });

  test("so do a Vite dev server and a Vite build", async () => {
    const config = {
      root: file("packed"),
      logLevel: "error",
      server: { host: "127.0.0.1" },
      preview: { host: "127.0.0.1" },
    };
    const dev = await (await vite.createServer(config)).listen();
    expectOnWorkers(await visit(dev.resolvedUrls.local[0]).finally(() => dev.close()));
    await vite.build(config);
    const preview = await vite.preview(config);
    expectOnWorkers(await visit(preview.resolvedUrls.local[0]).finally(() => preview.close()));
  });

  test("a policy that forbids WASM is named", async () => {
    const { result } = await plain("plain", "script-src 'self'");
    expect(result).toMatchObject({
      code: "wasm-unavailable",
      message: expect.stringMatching(/'wasm-unsafe-eval' to script-src/),
    });
  });

  test("a policy that forbids blob workers is named, and the calling thread does the job", async () => {
    const { result } = await plain(
      "plain",
      "script-src 'self' 'wasm-unsafe-eval'; worker-src 'self'",
    );
    expect(result.mean).toEqual(expected.mean);
    expect(result.warnings).toEqual([
      { code: "calling-thread", message: expect.stringMatching(/worker-src blob:/) },
    ]);
  });
});
