// The playground, by clicking through it.

import { createServer } from "vite";
import { afterAll, beforeAll, expect, test } from "vitest";
import { launchBrowser, openPage } from "../support/browser.js";
import { WELL } from "../support/expect.js";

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
