// Draws from Stan programs: calibration, and the same bits wherever they are made.

import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { describe, expect, test } from "vitest";
import { CALIBRATED, calibrate, chiSquare } from "../../bench/cases/calibration.ts";
import { createDensity, sample } from "../../src/index.ts";
import { stanModel } from "../../src/stan/index.ts";
import { launchBrowser, openPage } from "../support/browser.js";

const HERE = { seed: 1, workers: 0 };

describe("the law of the draws", () => {
  test.each(Object.keys(CALIBRATED))("ranks are uniform: %s", async (name) => {
    const { ranks } = await calibrate(CALIBRATED[name], 100, 8);
    // With 4 degrees of freedom, 1 in 10,000 is above this.
    for (const values of Object.values(ranks)) expect(chiSquare(values, 5)).toBeLessThan(23.5);
  });

  test("the log density is the program's own, and not that of the rescaled variables", async () => {
    const { code, simulate } = CALIBRATED["centred hierarchy"];
    const model = await stanModel(code, simulate().data);
    const fit = await sample(model, { ...HERE, draws: 5, pairs: 2 });
    const density = createDensity(model);
    fit.sampler.logDensity.forEach((logDensity, n) => {
      const x = fit.values.map((values, i) =>
        fit.names[i] === "tau" ? Math.log(values[n]) : values[n],
      );
      expect(logDensity).toBeCloseTo(density.evaluate(x), 8);
    });
  });
});

test("a program's work grows with its data, though its tape hardly does", async () => {
  const code = "data { int N; vector[N] y; } parameters { real a; } model { y ~ logistic(a, 1); }";
  const [small, large] = await Promise.all(
    [100, 1000].map((N) => stanModel(code, { N, y: Array.from({ length: N }, (_, i) => i / N) })),
  );
  expect(large.program.work / small.program.work).toBeCloseTo(10, 0);
  expect(large.program.work).toBeGreaterThan(10 * 1000);
});

test("a fit has the program's notes, but not what estimate leaves out", async () => {
  const model = await stanModel(`
    parameters { real a[2]; } model { a ~ normal(0, 1); }
    generated quantities { real y = normal_rng(a[1], 1); }`);
  expect((await sample(model, HERE)).warnings.map(({ code }) => code)).toEqual(["old-syntax"]);
});

test("one seed gives the same bits on 0, 1 and 2 workers, and in Chromium", async () => {
  const model = await stanModel(
    `data { int J; vector[J] y; vector[J] sigma; }
     parameters { real mu; real<lower=0> tau; vector[J] theta; }
     model { mu ~ normal(0, 5); tau ~ cauchy(0, 5); theta ~ normal(mu, tau); y ~ normal(theta, sigma); }
     generated quantities { array[J] real again = normal_rng(theta, sigma); }`,
    { J: 4, y: [28, 8, -3, 7], sigma: [15, 10, 16, 11] },
  );
  const bitsOf = ({ cost, ...fit }) => JSON.stringify([fit, cost.gradients, cost.pilotGradients]);
  const expected = bitsOf(await sample(model, HERE));
  for (const workers of [1, 2])
    expect(bitsOf(await sample(model, { seed: 1, workers })) === expected).toBe(true);

  const server = createServer(({ url }, response) => {
    const isScript = url === "/browser.js";
    response.setHeader("Content-Type", isScript ? "text/javascript; charset=utf-8" : "text/html");
    response.end(isScript ? readFileSync("dist/browser.js") : "<body></body>");
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  const browser = await launchBrowser();
  try {
    const { page, seen } = await openPage(browser, `http://127.0.0.1:${server.address().port}/`);
    for (const workers of [0, 2]) {
      const bits = await page.evaluate(
        `import("/browser.js").then(({ sample }) => sample(${JSON.stringify(model)}, { seed: 1, workers: ${workers} })).then(${bitsOf})`,
      );
      expect(bits === expected).toBe(true);
    }
    expect(seen).toEqual({ workers: 2, errors: [] });
  } finally {
    await browser.close();
    server.close();
  }
});
