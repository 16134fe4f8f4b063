// The plots that show whether the model suits the data: predictions, and each row's k̂.

import * as Plot from "@observablehq/plot";
import { draw } from "../figures.js";
import {
  ALARM,
  DARK,
  dots,
  histogram,
  INK,
  line,
  rangeOf,
  spread,
  tick,
  type Point,
} from "./marks.js";

const HALF = { width: 460, height: 260, marginTop: 24, marginBottom: 38 };
const PALE = "#8fb4de";
const GRID = 160;
/** Whole numbers over a range up to this are counted one by one, and not smoothed. */
const MOST_COUNTED = 40;
export const MOST_INTERVALS = 400;
const MOST_DOTS = 20_000;
const MOST_LABELS = 5;

export interface Interval {
  observed: number;
  low: number;
  median: number;
  high: number;
}

function sortedFinite(values: number[]): Float64Array {
  return Float64Array.from(values.filter(Number.isFinite)).sort();
}

function quantile(sorted: Float64Array, probability: number): number {
  return sorted[Math.round(probability * (sorted.length - 1))];
}

/** A normal kernel's estimate of the density on a grid, mirrored at an end that no value passes. */
function density(values: number[], domain: Point, width: number, isWalled: boolean[]): Point[] {
  const step = (domain[1] - domain[0]) / GRID;
  const reach = Math.max(1, width / step);
  const kernel = (gap: number) => Math.exp(-0.5 * (gap / reach) ** 2);
  const counts = histogram(values, domain, GRID);
  return counts.map((_, i) => {
    const weight = (j: number) =>
      kernel(i - j) +
      (isWalled[0] ? kernel(i + j + 1) : 0) +
      (isWalled[1] ? kernel(2 * GRID - 1 - i - j) : 0);
    const height = counts.reduce((sum, n, j) => (n ? sum + n * weight(j) : sum), 0);
    return [domain[0] + (i + 0.5) * step, height];
  });
}

export class CheckFigures {
  constructor(private readonly document: Document) {}

  /** The distribution of the data, over those of some predicted data sets. */
  overlay(name: string, observed: number[], predicted: number[][]): Element {
    const [data, all] = [observed, predicted.flat()].map(sortedFinite);
    // A few wild predictions must not squeeze the data into a corner.
    const ends = [data[0], data.at(-1)!, quantile(all, 0.002), quantile(all, 0.998)];
    const domain = rangeOf(ends);
    const isCounted =
      domain[1] - domain[0] <= MOST_COUNTED && [data, all].every((x) => x.every(Number.isInteger));
    const x = { label: name, labelAnchor: "center", labelArrow: "none", tickFormat: tick } as const;
    if (isCounted) {
      const [from, to] = [Math.floor(domain[0]), Math.ceil(domain[1])];
      const counts = (values: number[]) => histogram(values, [from - 0.5, to + 0.5], to - from + 1);
      const points = predicted.flatMap((values, set) => {
        const offset = 0.6 * ((set + 0.5) / predicted.length - 0.5);
        return counts(values).map((n, i): Point => [from + i + offset, n]);
      });
      const seen = counts(observed);
      const top = rangeOf([0, ...seen, ...points.map(([, n]) => n)]);
      const bar = {
        x1: (_, i) => from + i - 0.4,
        x2: (_, i) => from + i + 0.4,
      } as Plot.RuleYOptions;
      return draw(this.document, {
        ...HALF,
        x: { ...x, domain: [from - 0.5, to + 0.5], ticks: Math.min(8, to - from) },
        y: { domain: top, label: "observations", labelArrow: "none", grid: true, ticks: 5 },
        marks: [
          dots(points, PALE, 3.5),
          Plot.ruleY(seen, { ...bar, stroke: DARK, strokeWidth: 2.5 }),
        ],
      });
    }
    // Silverman's rule, on the quartiles. Data that are mostly one value fall back on the range.
    const scale =
      (quantile(data, 0.75) - quantile(data, 0.25)) / 1.34 || (domain[1] - domain[0]) / 8;
    const width = 0.9 * scale * data.length ** -0.2;
    const isWalled = [all[0] >= domain[0] - width, all.at(-1)! <= domain[1] + width];
    const [own, ...others] = [observed, ...predicted].map((each) =>
      density(each, domain, width, isWalled),
    );
    const top = rangeOf([0, ...[own, ...others].flat().map(([, height]) => height)]);
    return draw(this.document, {
      ...{ ...HALF, marginLeft: 20 },
      x: { ...x, domain, ticks: 6 },
      y: { domain: top, axis: null },
      marks: [
        ...others.map((points) => line(points, PALE, 0.8, 0.7)),
        line(own, DARK, 2.2),
        Plot.ruleY([0]),
      ],
    });
  }

  /** Each observation on its predicted interval, in the order of the predictions. */
  intervals(name: string, intervals: Interval[]): Element {
    const middle = ({ low, median, high }: Interval) => low + 2 * median + high;
    const sorted = intervals.toSorted((a, b) => middle(a) - middle(b));
    const rows = spread(sorted.length, MOST_INTERVALS).map((i, x) => ({ ...sorted[i], x }));
    const pitch = 390 / rows.length;
    const points = (isOutside: boolean) =>
      rows
        .filter(({ observed, low, high }) => (observed < low || observed > high) === isOutside)
        .map(({ x, observed }): Point => [x, observed]);
    const size = Math.min(7, 3 + pitch / 3);
    const label = "observations, from the lowest prediction to the highest";
    return draw(this.document, {
      ...{ ...HALF, marginLeft: 52 },
      x: { domain: [-1, rows.length], ticks: [], label, labelAnchor: "center", labelArrow: "none" },
      y: {
        domain: rangeOf(rows.flatMap(({ observed, low, high }) => [observed, low, high])),
        ...{ label: name, labelArrow: "none", tickFormat: tick, ticks: 5, grid: true, inset: 4 },
      },
      marks: [
        Plot.ruleX(rows, {
          x: "x",
          y1: "low",
          y2: "high",
          stroke: "#c3d7ee",
          strokeWidth: Math.min(14, 0.8 * pitch),
        }),
        line(
          rows.map(({ x, median }) => [x, median]),
          INK,
          1.2,
        ),
        dots(points(false), DARK, size),
        dots(points(true), ALARM, size),
      ],
    });
  }

  /** An infinite k̂ is drawn at the top. */
  paretoK(shapes: number[], limit: number): Element {
    const domain = rangeOf([0, 1, ...shapes]);
    const points = shapes.map((k, i): Point => [i + 1, Math.min(k, domain[1])]);
    const high = points.filter(([, k]) => k > limit);
    const low = points.filter(([, k]) => k <= limit);
    const worst = high.toSorted((a, b) => b[1] - a[1]).slice(0, MOST_LABELS);
    const kept = spread(low.length, MOST_DOTS).map((i) => low[i]);
    const size = shapes.length > 1000 ? 2.5 : 5;
    const ticks = Math.min(10, shapes.length);
    return draw(this.document, {
      ...{ width: 940, height: 250, marginTop: 26, marginBottom: 38 },
      x: {
        domain: [0.5, shapes.length + 0.5],
        label: "observation",
        labelAnchor: "center",
        labelArrow: "none",
        ticks,
        tickFormat: "d",
      },
      y: { domain, label: "Pareto k", labelArrow: "none", ticks: 5, grid: true, inset: 6 },
      marks: [
        Plot.ruleY([limit], { stroke: ALARM, strokeDasharray: "4 3" }),
        dots(kept, INK, size, 0.8),
        dots(high, ALARM, size + 2),
        Plot.text(worst, { text: ([row]) => String(row), dx: 7, textAnchor: "start", fill: ALARM }),
      ],
    });
  }
}
