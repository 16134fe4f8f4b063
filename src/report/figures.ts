// The plots of a result, as SVG elements. Plot sets every label as text, never as markup.

import * as Plot from "@observablehq/plot";
import type { Progress } from "../plan/options.js";
import type { LevelSummary, Marginal, MeetingTimes, Result } from "../result/result.js";
import { hasMean, spreadOf } from "./values.js";

export interface TracePoint {
  replicates: number;
  mean: number[];
  standardError: number[];
}

/** The values that get plots of their own. */
export const MOST_PLOTTED = 60;
const INK = "#2563a8";
const ACCENT = "#c2571a";
const SMALL = { width: 300, height: 170, marginLeft: 52, marginTop: 12, marginBottom: 34 };
/** A value more sds than this from zero would squeeze every other interval to a dot. */
const WIDEST_LINEAR = 40;
const FAR_TICKS = [0, ...[2, 5, 10, 30, 100, 1e3, 1e4, 1e6, 1e9].flatMap((tick) => [-tick, tick])];
/** A bin narrower than this share of a histogram is about a pixel, and does not set its height. */
const NARROWEST_BIN = 1 / 200;
/** More mass than this at or below the first edge is no tail, and gets a bar. */
const LARGEST_TAIL = 0.1;

/** Linear near zero and logarithmic beyond, for points that lie that far out. */
function farAxis(points: number[]): Plot.ScaleOptions {
  const [least, most] = [Math.min(0, ...points), Math.max(0, ...points)];
  if (Math.max(-least, most) <= WIDEST_LINEAR) return {};
  const ticks = FAR_TICKS.filter((tick) => tick >= least && tick <= most);
  const tickFormat = (tick: number) => tick.toLocaleString("en-US", { notation: "compact" });
  return { type: "symlog", constant: 4, ticks, tickFormat };
}

export function tracePoint({
  replicates,
  mean,
  standardError,
}: Pick<Progress, keyof TracePoint>): TracePoint {
  return {
    replicates,
    mean: mean.slice(0, MOST_PLOTTED),
    standardError: standardError.slice(0, MOST_PLOTTED),
  };
}

export function draw(document: Document, options: Plot.PlotOptions): Element {
  return Plot.plot({ document, style: { fontSize: "11px" }, ...options });
}

export class Figures {
  constructor(private readonly document: Document) {}

  private draw(options: Plot.PlotOptions): Element {
    return draw(this.document, options);
  }

  /** Each row is in units of its own sd, since coefficients may differ by orders of magnitude. */
  intervals(result: Result, plotted: number[]): Element {
    const { names, mean, sd, lower, upper, marginals } = result;
    const rows = plotted.map((j) => {
      const unit = (Number.isFinite(sd[j]) && sd[j]) || spreadOf(result, j) || 1;
      const ends = marginals?.[j].quantiles.map(({ value }) => value);
      const centre = hasMean(result, j) ? mean[j] : NaN;
      const reach = Number.isFinite(sd[j]) ? 2 * unit : NaN;
      const [from, to] = ends ? [ends[0], ends.at(-1)!] : [centre - reach, centre + reach];
      // Plot leaves out a mark at NaN.
      const [x, x1, x2, low, high] = [centre, from, to, lower[j], upper[j]].map((value) =>
        Number.isFinite(value) ? value / unit : NaN,
      );
      return { j, x, x1, x2, low, high };
    });
    const axis = farAxis(rows.flatMap(({ x, x1, x2 }) => [x, x1, x2]).filter(Number.isFinite));
    const label = (j: number) => (names[j].length > 28 ? `${names[j].slice(0, 27)}…` : names[j]);
    return this.draw({
      width: 920,
      height: 50 + 24 * rows.length,
      marginLeft: 180,
      marginBottom: 38,
      x: { label: "in standard deviations of each value", grid: true, ...axis },
      y: { type: "point", domain: plotted, label: null, tickFormat: label, tickSize: 0 },
      marks: [
        Plot.ruleX([0], { strokeOpacity: 0.4 }),
        Plot.ruleY(rows, { y: "j", x1: "x1", x2: "x2", stroke: INK, strokeWidth: 2 }),
        Plot.dot(rows, { y: "j", x: "x", fill: INK, r: 4 }),
        Plot.ruleY(rows, { y: "j", x1: "low", x2: "high", stroke: ACCENT, strokeWidth: 14 }),
      ],
    });
  }

  marginal({ edges, probability }: Marginal, mean?: number): Element {
    const bins = edges.slice(1).map((to, i) => {
      const from = edges[i];
      return { from, to, density: Math.max(0, probability[i + 1]) / (to - from) };
    });
    // An indicator's zeros all lie on the first edge, so they fall in the open bin.
    if (probability[0] > LARGEST_TAIL) {
      const width = (edges.at(-1)! - edges[0]) / 8;
      bins.push({ from: edges[0] - width, to: edges[0], density: probability[0] / width });
    }
    const shown = bins.filter(({ density }) => Number.isFinite(density));
    const narrowest = NARROWEST_BIN * (edges.at(-1)! - edges[0]);
    const heights = shown.map(
      ({ from, to, density }) => density * Math.min(1, (to - from) / narrowest),
    );
    return this.draw({
      ...SMALL,
      marginLeft: 20,
      x: { label: null, ticks: 4 },
      y: { axis: null, domain: [0, Math.max(0, ...heights) || 1], clamp: true },
      marks: [
        Plot.rectY(shown, {
          x1: "from",
          x2: "to",
          y: "density",
          fill: INK,
          fillOpacity: 0.75,
          insetRight: 0.4,
        }),
        Plot.ruleY([0]),
        Plot.ruleX(mean === undefined ? [] : [mean], { stroke: ACCENT, strokeWidth: 2 }),
      ],
    });
  }

  running(trace: TracePoint[], j: number, size: Partial<typeof SMALL> = {}): Element {
    const settled = trace.filter(({ replicates }) => replicates >= 8);
    const points = (settled.length > 1 ? settled : trace).map(
      ({ replicates, mean, standardError }) => {
        const reach = Number.isFinite(standardError[j]) ? 1.96 * standardError[j] : NaN;
        return { replicates, mean: mean[j], low: mean[j] - reach, high: mean[j] + reach };
      },
    );
    return this.draw({
      ...SMALL,
      marginLeft: 66,
      ...size,
      x: { type: "log", label: "replicates", ticks: 4 },
      y: { label: null, ticks: 4, grid: true },
      marks: [
        Plot.areaY(points, {
          x: "replicates",
          y1: "low",
          y2: "high",
          fill: INK,
          fillOpacity: 0.18,
        }),
        Plot.lineY(points, { x: "replicates", y: "mean", stroke: INK }),
      ],
    });
  }

  meetings({ histogram }: MeetingTimes, burnIn: number): Element {
    const bins = histogram.map(({ from, to, count }) => ({
      from: from - 0.5,
      to: to + 0.5,
      pairs: count / (to - from + 1),
    }));
    return this.draw({
      ...SMALL,
      x: { label: "blocks", ticks: 6 },
      y: { label: null, ticks: 4, grid: true },
      marks: [
        Plot.rectY(bins, {
          x1: "from",
          x2: "to",
          y: "pairs",
          fill: INK,
          fillOpacity: 0.75,
          insetRight: 0.5,
        }),
        Plot.ruleX([burnIn + 0.5], { stroke: ACCENT, strokeWidth: 2 }),
      ],
    });
  }

  byLevel(levels: LevelSummary[], y: "variance" | "meanGradients"): Element {
    const shown = levels.filter((level) => level[y] > 0);
    return this.draw({
      ...SMALL,
      x: { type: "point", label: "level" },
      y: {
        type: "log",
        label: null,
        ticks: 4,
        tickFormat: y === "variance" ? ".0e" : undefined,
        grid: true,
        nice: true,
      },
      marks: [
        Plot.lineY(shown, { x: "level", y, stroke: INK }),
        Plot.dot(shown, { x: "level", y, fill: INK, r: 4 }),
      ],
    });
  }
}
