// The plots that show whether the chains can be trusted: traces, ranks and pairs.

import * as Plot from "@observablehq/plot";
import { draw } from "../figures.js";
import { ALARM, dots, histogram, INK, line, rangeOf, spread, tick, type Point } from "./marks.js";
import type { SummarizedFit } from "./rows.js";

/** None is red, which is kept for divergences. */
export const CHAIN_COLOURS = [
  ...["#2563a8", "#e69f00", "#009e73", "#9467bd"],
  ...["#56b4e9", "#8c564b", "#a3a322", "#566273"],
];
/** The points of one trace plot and of one panel of pairs. */
const TRACE_POINTS = 2000;
const PAIR_POINTS = 1500;
/** More divergent draws than this would hide the others. */
export const MOST_MARKED = 200;
const RANK_BINS = 20;
/** The width of a triangle of pairs, and the most that one panel takes. */
const PAIRS_WIDTH = 850;
const WIDEST_PANEL = 250;

export interface Series {
  name: string;
  draws: Float64Array;
}

/** For each draw, the share of all draws below it, with ties spread at random over their ranks. */
function rankShares(draws: Float64Array): Float64Array {
  // A hash of the index stands for chance, so that ties favour no chain.
  const chance = (i: number) => Math.imul(i + 1, 0x9e3779b1) >>> 0;
  const order = [...draws.keys()].sort((a, b) => draws[a] - draws[b] || chance(a) - chance(b));
  const shares = new Float64Array(draws.length);
  order.forEach((index, rank) => (shares[index] = (rank + 0.5) / draws.length));
  return shares;
}

export class ChainFigures {
  readonly colours: string[];
  private readonly divergent: number[];

  constructor(
    private readonly document: Document,
    private readonly fit: SummarizedFit,
  ) {
    const { divergent } = fit.sampler;
    const all = [...divergent.keys()].filter((i) => divergent[i] > 0);
    this.divergent = spread(all.length, MOST_MARKED).map((i) => all[i]);
    this.colours = CHAIN_COLOURS.slice(0, fit.chains);
  }

  trace(draws: Float64Array): Element {
    const length = this.fit.draws;
    const kept = spread(length, TRACE_POINTS / this.colours.length);
    const at = (index: number): Point => [(index % length) + 1, draws[index]];
    const traces = this.colours.map((_, chain) => kept.map((i) => at(chain * length + i)));
    const divergent = this.divergent.map(at);
    const domain = rangeOf([...traces.flat(), ...divergent].map(([, value]) => value));
    return draw(this.document, {
      ...{ width: 620, height: 130, marginLeft: 58, marginTop: 8, marginBottom: 22 },
      x: { domain: [0, length], label: null, ticks: Math.min(5, length), tickFormat: "d" },
      y: { domain, label: null, ticks: 4, tickFormat: tick, grid: true },
      marks: [
        ...traces.map((points, chain) => line(points, this.colours[chain], 0.7, 0.65)),
        dots(divergent, ALARM, 4.5),
      ],
    });
  }

  /** Each chain's histogram of its ranks among all draws, over the band that chance allows. */
  ranks(draws: Float64Array): Element {
    const length = this.fit.draws;
    const shares = rankShares(draws);
    const even = length / RANK_BINS;
    const steps = this.colours.map((_, chain) => {
      const counts = histogram(
        shares.subarray(chain * length, (chain + 1) * length),
        [0, 1],
        RANK_BINS,
      );
      return counts.flatMap((n, bin) =>
        [bin, bin + 1].map((end): Point => [end / RANK_BINS, n / even]),
      );
    });
    const reach = 2 / Math.sqrt(even);
    const top = Math.max(2, ...steps.flat().map(([, height]) => height));
    const band = { x1: 0, x2: 1, y1: Math.max(0, 1 - reach), y2: Math.min(top, 1 + reach) };
    return draw(this.document, {
      ...{ width: 310, height: 130, marginLeft: 24, marginTop: 8, marginBottom: 22 },
      x: { domain: [0, 1], label: null, ticks: [0, 0.5, 1], tickFormat: ".0%" },
      y: { domain: [0, top], label: null, ticks: 2, tickFormat: tick },
      marks: [
        Plot.rect([band], { x1: "x1", x2: "x2", y1: "y1", y2: "y2", fill: "#e6ebf0" }),
        Plot.ruleY([0]),
        ...steps.map((points, chain) => line(points, this.colours[chain], 1.3, 0.9)),
      ],
    });
  }

  /** The rows of a triangle of panels, with each value's histogram at the end of its row. */
  pairs(series: Series[]): Element[][] {
    const domains = series.map(({ draws }) => rangeOf(draws));
    const kept = spread(this.fit.chains * this.fit.draws, PAIR_POINTS);
    const side = Math.min(WIDEST_PANEL, PAIRS_WIDTH / series.length);
    const label = (i: number) => series[i].name.replace(/^(.{25}).{2,}/su, "$1…");
    const panel = (row: number, column: number, y: Plot.ScaleOptions, marks: Plot.Markish[]) => {
      const [isFirst, isLast] = [column === 0, row === series.length - 1];
      const [marginLeft, marginBottom] = [isFirst ? 70 : 6, isLast ? 40 : 6];
      const axis = {
        ticks: 3,
        tickFormat: tick,
        labelAnchor: "center",
        labelArrow: "none",
      } as const;
      return draw(this.document, {
        ...{ width: side + marginLeft, height: 0.85 * side + marginBottom, inset: 8 },
        ...{ marginLeft, marginBottom, marginTop: 2, marginRight: 2 },
        x: {
          domain: domains[column],
          ...axis,
          label: label(column),
          axis: isLast ? "bottom" : null,
        },
        y: { ...axis, label: label(row), axis: isFirst ? "left" : null, ...y },
        marks: [Plot.frame({ stroke: "#cdd4dd" }), ...marks],
      });
    };
    return series.map(({ draws }, row) => {
      const scatters = series.slice(0, row).map((other, column) => {
        const at = (i: number): Point => [other.draws[i], draws[i]];
        const marks = [
          dots(kept.map(at), INK, 2.2, 0.55),
          dots(this.divergent.map(at), ALARM, 4.5),
        ];
        return panel(row, column, { domain: domains[row] }, marks);
      });
      const [from, to] = domains[row];
      const edge = (bin: number) => from + ((to - from) * bin) / 30;
      const bars = Plot.rectY(histogram(draws, domains[row], 30), {
        ...{ x1: (_, bin) => edge(bin), x2: (_, bin) => edge(bin + 1), y: (n) => n },
        ...{ fill: INK, fillOpacity: 0.6 },
      } satisfies Plot.RectYOptions);
      return [...scatters, panel(row, row, { ticks: [] }, [bars])];
    });
  }
}
