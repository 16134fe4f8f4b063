// The playground, by clicking through it.

import { readFileSync } from "node:fs";
import { createServer } from "vite";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { launchBrowser, openPage } from "../support/browser.js";
import { WELL } from "../support/expect.js";
import { CALLS, gentooMeans } from "../support/stan-examples.js";

let browser, server;

beforeAll(async () => {
  browser = await launchBrowser();
  server = await createServer({
    root: "examples/playground",
    logLevel: "error",
    server: { host: "127.0.0.1" },
  });
  await server.listen();
});
afterAll(() => Promise.all([browser?.close(), server?.close()]));

async function runAndStop(page) {
  await page.click("#run");
  await page.locator("#status", { hasText: /\d,\d{3} replicates/ }).waitFor({ timeout: 50_000 });
  await page.click("#stop");
  await page.locator("#result table").waitFor();
}

test("a model converges on workers, and stops", async () => {
  const { page, seen } = await openPage(browser, server.resolvedUrls.local[0]);
  await page.selectOption("#model", "Double well, d = 100");
  await runAndStop(page);
  const [, mean, error] = /= (\S+) ± (\S+)/.exec(await page.textContent("#estimate")).map(Number);
  // The page draws its own seed, so the margin is wide.
  expect(Math.abs(mean - WELL[100])).toBeLessThan(7 * error);
  expect(error).toBeLessThan(0.01);
  expect(await page.locator("#live svg").count()).toBe(1);
  expect(seen.workers).toBeGreaterThan(0);
  expect(seen.errors).toEqual([]);
});

test("a dropped table runs, with its names as text, and a bad one is explained", async () => {
  const { page, seen } = await openPage(browser, server.resolvedUrls.local[0]);
  const drop = async (text) => {
    const dataTransfer = await page.evaluateHandle((content) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([content], "trial.csv"));
      return transfer;
    }, text);
    await page.dispatchEvent("#drop", "drop", { dataTransfer });
  };
  await drop("a,b\n1,2\n3,4\n5,6\n");
  await page.locator("#error", { hasText: "exactly two values" }).waitFor();
  await drop("<b>dose</b>;ill\n0,5;no\n1,5;yes\n2,5;no\n3,5;yes\n4,5;yes\n");
  await page.locator("#response option", { hasText: "ill" }).waitFor({ state: "attached" });
  await runAndStop(page);
  await page.selectOption("#watch", { index: 1 });
  expect(await page.textContent("#estimate")).toMatch(/^<b>dose<\/b> = /);
  expect(await page.locator("b").count()).toBe(0);
  expect(seen.errors).toEqual([]);
});

test("a table of counts takes weights, failures and a reference", async () => {
  const { page, seen } = await openPage(browser, server.resolvedUrls.local[0]);
  const open = async (name, text) => {
    await page.setInputFiles("#file", { name, mimeType: "text/csv", buffer: Buffer.from(text) });
    await page.locator("#model option", { hasText: name }).waitFor({ state: "attached" });
  };
  const effect = async () => {
    await runAndStop(page);
    await page.selectOption("#watch", { index: 1 });
    const [, name, mean] = /^(.*) = (\S+)/.exec(await page.textContent("#estimate"));
    return [name, Number(mean)];
  };
  const logOdds = Math.log(((300 / 100) * 400) / 200);
  await open("cells.csv", "arm,ill,Freq\na,no,400\na,yes,200\nb,no,100\nb,yes,300\n");
  await runAndStop(page);
  expect(await page.textContent("#doubts")).toMatch(/"Freq".*--weights/);
  await page.selectOption("#weights", "Freq");
  expect(await effect()).toEqual(["arm=b", expect.closeTo(logOdds, 1)]);
  expect(await page.isHidden("#doubts")).toBe(true);

  await open("groups.csv", "arm,ill,well\na,200,400\nb,300,100\n");
  await page.selectOption("#response", "ill");
  await page.selectOption("#failures", "well");
  await page.getByLabel("Reference for arm").selectOption("b");
  expect(await effect()).toEqual(["arm=a", expect.closeTo(-logOdds, 1)]);
  expect(seen.errors).toEqual([]);
});

describe("draws", () => {
  const openForDraws = async (model) => {
    const opened = await openPage(browser, server.resolvedUrls.local[0]);
    await opened.page.selectOption("#model", model);
    await opened.page.selectOption("#output", "draws");
    return opened;
  };
  const saved = async (page, name) => {
    const [download] = await Promise.all([
      page.waitForEvent("download"),
      page.getByText(name).click(),
    ]);
    expect(download.suggestedFilename()).toBe(name);
    const lines = readFileSync(await download.path(), "utf8")
      .trimEnd()
      .split("\n");
    return lines.filter((line) => !line.startsWith("#")).map((line) => line.split(","));
  };

  test("of a Stan program are plotted, checked and saved", async () => {
    const { page, seen } = await openForDraws("Stan program");
    await page.selectOption("#example", "Penguins' bills");
    await page.fill("#chains", "2");
    await page.click("#run");
    await page.locator("#result table").waitFor({ timeout: 100_000 });
    expect(await page.locator("#result h2").allTextContents()).toEqual([
      ...["Summary", "Traces and ranks", "Pairs"],
      ...["Predictions: depth_mm_rep over depth_mm", "Leave-one-out"],
    ]);
    const files = [await saved(page, "chain-1.csv"), await saved(page, "chain-2.csv")];
    expect(files.map((rows) => rows.length)).toEqual([1001, 1001]);
    const column = files[0][0].indexOf("slope");
    const slopes = files.flatMap((rows) => rows.slice(1).map((row) => Number(row[column])));
    const shown = await page.locator("tr", { hasText: "slope" }).locator("td").nth(1).textContent();
    expect(slopes.reduce((a, b) => a + b) / 2000).toBeCloseTo(Number(shown), 3);
    expect(seen.workers).toBeGreaterThan(1);
    expect(seen.errors).toEqual([]);
  });

  test("that are stopped are kept, until the next run", async () => {
    const { page, seen } = await openForDraws("Palmer penguins");
    await page.fill("#chains", "1");
    await page.fill("#draws", "1000000");
    await page.click("#run");
    await page.locator("#status", { hasText: "draws a chain" }).waitFor({ timeout: 100_000 });
    await page.click("#stop");
    await page.locator("#result .warning", { hasText: "stopped-early" }).waitFor();
    const [, count] = /^Stopped, with (\S+)/.exec(await page.textContent("#status"));
    expect(await saved(page, "chain-1.csv")).toHaveLength(Number(count.replace(",", "")) + 1);
    await page.selectOption("#output", "estimate");
    await runAndStop(page);
    expect(await page.locator("#save button").count()).toBe(0);
    expect(seen.errors).toEqual([]);
  });
});

describe("a Stan program", () => {
  const openEditor = async () => {
    const opened = await openPage(browser, server.resolvedUrls.local[0]);
    await opened.page.selectOption("#model", "Stan program");
    return opened;
  };
  // The page draws its own seed, so the margin is wide.
  const expectEstimate = async (page, name, truth, bound) => {
    await page.selectOption("#watch", name);
    const [, mean, error] = /= (\S+) ± (\S+)/.exec(await page.textContent("#estimate")).map(Number);
    expect(Math.abs(mean - truth)).toBeLessThan(7 * error);
    expect(error).toBeLessThan(bound);
  };

  test("is dropped with its table, and runs", async () => {
    const { page, seen } = await openPage(browser, server.resolvedUrls.local[0]);
    await page.setInputFiles("#file", ["examples/gentoo.csv", "examples/gentoo.stan"]);
    await expect.poll(() => page.inputValue("#table"), { timeout: 10_000 }).toMatch(/^flipper/);
    await runAndStop(page);
    await expectEstimate(page, "sigma", gentooMeans()[2], 0.5);
    expect(await page.textContent("#notes")).toMatch(/N is 123, the number of rows/);
    expect(seen.errors).toEqual([]);
  });

  test("is dropped with a dump, whose faults are named", async () => {
    const { page, seen } = await openPage(browser, server.resolvedUrls.local[0]);
    const drop = (name, text) =>
      page.setInputFiles("#file", { name, mimeType: "text/plain", buffer: Buffer.from(text) });
    await drop("calls.stan", CALLS.code);
    await drop("calls.data.R", "N <- 5\ncalls <- c(3, 1, NA, 1, 5)\n");
    await expect.poll(() => page.inputValue("#json"), { timeout: 10_000 }).toMatch(/^N <- 5/);
    await page.click("#run");
    await page.locator("#error", { hasText: "calls.data.R: Line 2, variable calls" }).waitFor();
    await page.fill("#json", "N <- 5\ncalls <- c(3, 1, 4, 1, 5)");
    await runAndStop(page);
    await expectEstimate(page, "rate", CALLS.means[0], 0.01);
    expect(seen.errors).toEqual([]);
  });

  test("is typed, and its errors are shown as text", async () => {
    const { page, seen } = await openEditor();
    await page.fill("#code", "parameters {\n  real x // <b>bold</b>\n}");
    await page.click("#run");
    await page.locator("#error", { hasText: /line \d[^]*<b>bold<\/b>/ }).waitFor();
    expect(await page.locator("b").count()).toBe(0);
    await page.fill("#code", CALLS.code);
    await page.click("#run");
    await page.locator("#error", { hasText: "lack the variable N" }).waitFor();
    await page.fill("#json", JSON.stringify(CALLS.data));
    await page.fill("#variables", "quiet");
    await runAndStop(page);
    await expectEstimate(page, "quiet", CALLS.means[1], 0.001);
    expect(await page.locator("#result tr").count()).toBe(2);
    expect(seen.errors).toEqual([]);
  });

  test("compiles off the page's thread, until Stop or a newer compile ends it", async () => {
    const { page, seen } = await openEditor();
    const example = await page.inputValue("#code");
    const startEndless = async () => {
      await page.fill(
        "#code",
        "parameters { real x; } model { real y = 0; while (1) y = sin(y); }",
      );
      const [worker] = await Promise.all([page.waitForEvent("worker"), page.click("#run")]);
      return { closed: worker.waitForEvent("close", { timeout: 15_000 }) };
    };
    const first = await startEndless();
    const longestPause = await page.evaluate(async () => {
      let longest = 0;
      for (let i = 0; i < 60; i++) {
        const before = performance.now();
        await new Promise((resolve) => setTimeout(resolve, 50));
        longest = Math.max(longest, performance.now() - before);
      }
      return longest;
    });
    expect(longestPause).toBeLessThan(1000);
    expect(await page.textContent("#status")).toBe("Compiling…");
    await page.click("#stop");
    await first.closed;
    expect(await page.textContent("#status")).toBe("Stopped.");

    const second = await startEndless();
    await page.fill("#code", example);
    await Promise.all([runAndStop(page), second.closed]);
    expect(await page.textContent("#result")).toContain("school[8]");
    expect(await page.isHidden("#error")).toBe(true);
    expect(seen.errors).toEqual([]);
  });
});
