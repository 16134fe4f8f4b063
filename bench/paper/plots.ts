// Draws a figure's panels into one SVG file, and fits each line.

import * as Plot from "@observablehq/plot";
import { parseHTML } from "linkedom";
import { mean } from "../../src/math/vector.js";
import type { Row } from "../measure.js";
import { slope } from "./fit.js";
import type { Point } from "./setup.js";

const ERROR = "mean squared error";
export const AXES: Record<string, [string, string]> = {
  "weak-error": ["step size", "weak error"],
  increments: ["level", "second moment of the increment"],
  cost: [ERROR, "gradients"],
  "schrodinger-follmer": [ERROR, "seconds"],
  "mala-cost": [ERROR, "gradients"],
  "mala-time": [ERROR, "seconds"],
};

const COLOURS: Record<string, string> = {
  "paper's estimator": "#c2571a",
  "single level": "#6b7280",
  "our default": "#2563a8",
  "default, no control variates": "#5aa9e6",
  "Schrödinger-Föllmer": "#1b8a5a",
  MALA: "#7b3fa0",
  "MALA, no control variates": "#cf8bd8",
};
const [WIDTH, HEIGHT, LEGEND] = [440, 270, 34];

const distinct = (points: Point[], key: "panel" | "series") => [
  ...new Set(points.map((p) => p[key])),
];

export function drawFigure(figure: string, points: Point[]): string {
  const { document } = parseHTML("<html><body></body></html>");
  const [xLabel, yLabel] = AXES[figure];
  const stroke = ({ series }: Point) => COLOURS[series];
  const log = { type: "log", ticks: 4, tickFormat: ".0e", grid: true } as const;
  const panels = distinct(points, "panel").map((panel, i) => {
    const data = points.filter((point) => point.panel === panel);
    const plot = Plot.plot({
      document,
      ...{ width: WIDTH, height: HEIGHT, marginLeft: 52, marginTop: 42, marginBottom: 40 },
      x:
        figure === "increments"
          ? { label: xLabel, interval: 1, tickFormat: "d" }
          : { ...log, label: xLabel },
      y: { ...log, label: yLabel, labelOffset: 50, labelAnchor: "center", labelArrow: "none" },
      color: { type: "identity" },
      marks: [
        Plot.line(data, { x: "x", y: "y", z: "series", stroke }),
        Plot.dot(data, { x: "x", y: "y", fill: stroke }),
        Plot.text([panel], { frameAnchor: "top", dy: -22, fontSize: 13, fontWeight: 600 }),
      ],
    });
    return `<g transform="translate(${WIDTH * (i % 2)},${LEGEND + HEIGHT * (i >> 1)})">${plot.outerHTML}</g>`;
  });
  let left = 52;
  const legend = distinct(points, "series").map((series) => {
    const x = (left += 6.6 * series.length + 30) - 6.6 * series.length - 30;
    return `<text x="${x}" y="22" fill="${COLOURS[series]}" font-size="12">● ${series}</text>`;
  });
  const height = LEGEND + HEIGHT * Math.ceil(panels.length / 2);
  return (
    `<svg xmlns="http://www.w3.org/2000/svg" width="${2 * WIDTH}" height="${height}" font-family="sans-serif">` +
    `<rect width="100%" height="100%" fill="white"/>${legend.join("")}${panels.join("")}</svg>\n`
  );
}

/** The rate of each line: the order, the halvings a level, or the power of 1/ε in the cost. */
export function fitFigure(figure: string, points: Point[]): Row[] {
  return distinct(points, "panel").flatMap((panel) =>
    distinct(points, "series").map((series) => {
      const line = points.filter((point) => point.panel === panel && point.series === series);
      const logs = line.map(({ x, y }) => [
        figure === "increments" ? -x : Math.log2(x),
        Math.log2(y),
      ]);
      if (AXES[figure][0] !== ERROR) return { panel, series, rate: slope(logs) } as Row;
      // The error is the noisy variable, so it is the one regressed.
      const rate = -2 / slope(logs.map(([error, cost]) => [cost, error]));
      return { panel, series, rate, "cost × error²": 2 ** mean(logs.map(([x, y]) => x + y)) };
    }),
  );
}
