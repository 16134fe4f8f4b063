// Headless Chromium, from PATH.

import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { chromium } from "playwright-core";

export function launchBrowser() {
  const candidates = process.env.PATH.split(delimiter).flatMap((folder) =>
    ["chromium", "chromium-browser"].map((name) => join(folder, name)),
  );
  const executablePath = candidates.find((path) => existsSync(path));
  if (!executablePath) throw new Error("chromium is not on PATH: apt-get install chromium");
  return chromium.launch({ executablePath, args: ["--disable-quic"] });
}

/** A page that counts the workers it starts, and keeps its uncaught errors. */
export async function openPage(browser, url) {
  const page = await browser.newPage({ viewport: { width: 1040, height: 900 } });
  const seen = { workers: 0, errors: [] };
  page
    .on("worker", () => seen.workers++)
    .on("pageerror", (error) => seen.errors.push(error.message));
  await page.goto(url);
  return { page, seen };
}
