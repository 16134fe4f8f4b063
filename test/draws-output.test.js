// What the command and the report make of a fit. test/system runs them whole.

import { tmpdir } from "node:os";
import fc from "fast-check";
import { parseHTML } from "linkedom";
import { describe, expect, test } from "vitest";
import { checkSpace } from "../src/cli/draws/chain-files.js";
import { checkDrawFlags } from "../src/cli/draws/flags.js";
import { Transposer } from "../src/cli/draws/transposer.js";
import { loo } from "../src/diagnostics/loo.js";
import { ALARM } from "../src/report/draws/marks.js";
import { choosePredictions } from "../src/report/draws/predictions.js";
import { fitRows, formatBound } from "../src/report/draws/rows.js";
import { drawsPage } from "../src/report/page.js";
import { fitFrom } from "./support/fits.js";

const wave = (rate) => (i) => Math.sin(rate * i * i);
const vector = (name, size, at) =>
  Object.fromEntries(Array.from({ length: size }, (_, j) => [`${name}[${j + 1}]`, at(j)]));

test("rows come back as columns, whatever the sizes of blocks and tiles", () => {
  const size = fc.integer({ min: 1, max: 12 });
  const holds = (width, rows, blockRows, tile) => {
    const all = Float64Array.from({ length: width * rows }, (_, i) => i);
    const transposer = new Transposer(width, rows, tmpdir(), 3 * tile);
    for (let at = 0; at < all.length; at += blockRows * width) {
      transposer.add(all.subarray(at, at + blockRows * width));
    }
    const places = [...Array(width).keys(), 0];
    const columns = places.map((j) => transposer.column(j));
    transposer.close();
    expect(columns).toEqual(places.map((j) => all.filter((i) => i % width === j)));
  };
  fc.assert(fc.property(size, size, size, size, holds), { seed: 1 });
});

test("files that cannot fit are refused before they are begun", () => {
  expect(() => checkSpace(tmpdir(), 1e18, 8)).toThrow(/The chains may take .* MB free/);
});

test.each([
  [{ chains: 2 }, "--chains needs --draws, as in --draws 1000."],
  [{ draws: 9, logLik: "ll" }, "--log-lik needs --loo."],
  [{ draws: 9, predictions: ["a=b"] }, "--predictions needs --report."],
  [{ draws: 9, method: "ubu", queue: "q" }, "--method and --queue are for an estimate"],
  [{ draws: 9, csv: "out", digits: 0 }, "--digits must be a whole number from 1 to 17"],
])("the flags %j are refused", (flags, message) => {
  expect(() => checkDrawFlags(flags)).toThrow(message);
});

test("a bound is rounded up", () => {
  expect([0.04501, 0.05, 0.0999, 1, 0].map(formatBound).join()).toBe("0.046,0.05,0.1,1,0");
});

test("a table that hides values still shows the worst of their diagnostics", () => {
  const stuck = (i) => wave(1)(i) + 9 * (i < 20);
  const fit = fitFrom({ ...vector("x", 150, (j) => (j === 99 ? stuck : wave(j + 1))), z: wave(2) });
  const { rows, hidden } = fitRows(fit, 200);
  expect(rows.map(([name]) => name).join()).toBe(",x[1],x[2],x[3],… worst of 147 more,z");
  expect([rows[4][7], hidden]).toEqual([fit.rhat[99].toFixed(3), 147]);
  expect(
    fitRows(fit, 120, ["x"])
      .rows.slice(-2)
      .map(([name]) => name),
  ).toEqual(["… worst of 30 more", "… worst of 1 more"]);
});

describe("predictions", () => {
  const data = {
    N: 2,
    x: [5, 6],
    Y: [1, 2],
    m: [
      [1, 2],
      [3, 4],
    ],
  };
  const pairsOf = (variables, code = "", requests) => {
    const names = variables.flatMap((name) => [`${name}[1]`, `${name}[2]`]);
    const found = choosePredictions(names, data, code, requests);
    return found.map(({ variable, observed }) => `${variable}=${observed}`);
  };

  test("go with the data of their name, or the only data that are modelled", () => {
    expect(pairsOf(["yrep", "pred_x", "m_rep", "other"])).toEqual(["yrep=Y", "pred_x=x"]);
    expect(pairsOf(["counts_rep", "mu", "mu_pred"], "Y[n] ~ poisson(x[n]);")).toEqual([
      "counts_rep=Y",
    ]);
    expect(pairsOf(["counts_rep"], "Y ~ f(); target += f_lpdf(x | 1);")).toEqual([]);
  });

  test("are matched to their observations by index", () => {
    const names = ["m_rep[1,1]", "m_rep[2,1]", "m_rep[1,2]", "m_rep[2,2]"];
    expect(choosePredictions(names, data, "")[0].observations).toEqual([1, 3, 2, 4]);
  });

  test("can be asked for, and a wrong request is explained", () => {
    expect(pairsOf(["a", "yrep"], "", ["a=x"])).toEqual(["a=x"]);
    expect(() => pairsOf(["a"], "", ["a"])).toThrow("must look like y_rep=y");
    expect(() => pairsOf(["a"], "", ["b=x"])).toThrow("no variable of the draws");
    expect(() => pairsOf(["a"], "", ["a=y"])).toThrow('Did you mean "Y"');
    expect(() => pairsOf(["a"], "", ["a=m"])).toThrow("different sizes");
  });
});

describe("the report", () => {
  const report = (fit, data = {}, crossValidation) => {
    const predictions = choosePredictions(fit.names, data, "");
    const drawsOf = (j) => fit.values[j];
    const html = drawsPage("<i>t</i>", { fit, drawsOf, predictions, loo: crossValidation });
    expect(html).not.toMatch(/="[^"]*(NaN|Infinity|undefined)/);
    return parseHTML(html).document;
  };
  /** The count of red dots in each plot of a section. */
  const redDots = (document, title) => {
    const heading = [...document.querySelectorAll("h2")].find((h) =>
      h.textContent.startsWith(title),
    );
    const paths = heading.parentNode.querySelectorAll(`path[stroke="${ALARM}"]`);
    return [...paths].map((path) => path.getAttribute("d").match(/M/g).length);
  };

  test("marks divergences, surprising data and high k, and keeps names as text", () => {
    const logLikelihood = (j) =>
      j === 1 ? (i) => -20 / (1.01 + wave(7)(i)) ** 0.1 - (i % 97) ** 2 : wave(j + 5);
    const values = {
      "<b>a</b>": wave(1),
      b: wave(2),
      ...vector("y_rep", 4, (j) => wave(j + 3)),
      ...vector("log_lik", 3, logLikelihood),
    };
    const fit = fitFrom(values, { draws: 500, divergent: (i) => Number(i % 400 === 1) });
    const document = report(fit, { y: [0, 5, 0.5, -7] }, loo(fit));
    expect(new Set(redDots(document, "Pairs"))).toEqual(new Set([3]));
    expect(redDots(document, "Traces").slice(0, 2)).toEqual([3, 3]);
    expect(redDots(document, "Predictions")).toEqual([2]);
    expect(redDots(document, "Leave-one-out")).toEqual([1]);
    expect(document.querySelectorAll("b, i, script")).toHaveLength(0);
  });

  test.each([1, 30])(
    "draws what it can of %i draws that are constant, NaN or infinite",
    (draws) => {
      const odd = [() => 1, () => NaN, (i) => (i % 2 ? Infinity : i), (i) => i % 2];
      const values = { ...vector("y_rep", 4, (j) => odd[j]), z_rep: () => NaN, w_rep: () => 0.5 };
      const fit = fitFrom(values, { draws, totalVariation: null });
      const document = report(fit, { y: [1, 1, Infinity, 0], z: NaN, w: 0.5 });
      expect(document.querySelector(".doubt").textContent).toBe("nonebound on total variation");
      expect(document.querySelectorAll("tr")).toHaveLength(7);
    },
  );
});
