// A result as a part of a page.

import type { Result } from "../result/result.js";
import { elementsOf } from "./elements.js";
import { Figures, MOST_PLOTTED, type TracePoint } from "./figures.js";
import { legend, resultRows, runSummary } from "./rows.js";
import { hasMean, isConstant } from "./values.js";

const MOST_ROWS = 2000;
const MOST_TRACES = 12;

export const STYLE = `
  body { font: 15px/1.5 system-ui, sans-serif; color: #1c2430; background: #fff; max-width: 960px;
    margin: 2rem auto; padding: 0 1rem; }
  h1 { font-size: 1.6rem; margin-bottom: 0.2rem; overflow-wrap: anywhere; }
  h2 { font-size: 1.1rem; margin: 2rem 0 0.2rem; padding-top: 0.8rem; border-top: 1px solid #dde2e8; }
  p { margin: 0.2rem 0 0.8rem; color: #566273; }
  table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums; }
  th, td { padding: 0.25rem 0.7rem; text-align: right; }
  th:first-child, td:first-child { text-align: left; overflow-wrap: anywhere; }
  tr:nth-child(even) { background: #f3f6f9; }
  .grid { display: grid; grid-template-columns: repeat(auto-fill, minmax(280px, 1fr)); gap: 1rem; }
  figure { margin: 0; }
  figcaption { font-weight: 600; font-size: 0.9rem; overflow-wrap: anywhere; }
  .warning { color: #6b3a00; background: #fff4e0; border-left: 4px solid #e09a2b; padding: 0.5rem 0.8rem; }
  .tiles { display: grid; grid-template-columns: repeat(auto-fit, minmax(150px, 1fr)); gap: 0.8rem; margin: 1rem 0; }
  .tiles div { padding: 0.6rem 0.9rem; border-radius: 6px; background: #f3f6f9; color: #566273; font-size: 0.85rem; }
  .tiles strong { display: block; font-size: 1.5rem; line-height: 1.3; color: #1c2430; }
  .tiles .doubt { background: #fff4e0; color: #6b3a00; }
  .scroll { max-height: 32rem; overflow: auto; border: 1px solid #dde2e8; border-radius: 6px; }
  .scroll th { position: sticky; top: 0; background: #fff; white-space: nowrap; }
  .scroll td:first-child { min-width: 7rem; }
  .row { display: flex; align-items: start; }
  .row svg { min-width: 0; overflow: visible; }
  .pairs { overflow-x: auto; padding: 0 1rem 0.4rem 0; }
  .pairs svg { flex: none; }
  .halves { display: grid; grid-template-columns: repeat(auto-fit, minmax(300px, 1fr)); gap: 1rem; }
  .key { margin-right: 1rem; padding-left: 0.4rem; border-left: 1rem solid; font-size: 0.85rem; }
`;

export function resultView(document: Document, result: Result, trace: TracePoint[]): Element {
  const { names, marginals, meetingTimes, levels, warnings, plan } = result;
  const figures = new Figures(document);
  const { make, figure, section, table, warningList } = elementsOf(document);
  const shown = (count: number, total: number) =>
    total > count ? ` The first ${count} of ${total} are shown.` : "";
  const varying = [...names.keys()].filter((j) => !isConstant(result, j));
  const plotted = varying.slice(0, MOST_PLOTTED);
  const constants = varying.length < names.length ? " Constants are left out." : "";
  const whichPlotted = constants + shown(MOST_PLOTTED, varying.length);

  const rows = resultRows(result, MOST_ROWS);
  const view = make(
    "div",
    make("p", runSummary(result)),
    ...warningList(warnings),
    section("Estimates", legend(result) + shown(MOST_ROWS, names.length), table(rows)),
  );
  if (plotted.length > 0) {
    const text =
      `The dot is the mean, and the line holds ${marginals ? "95% of the density" : "two sd each way"}. ` +
      `The mean's own 95% interval is orange, where it is wide enough to see.${whichPlotted}`;
    view.append(section("Intervals", text, figures.intervals(result, plotted)));
  }
  if (marginals && plotted.length > 0) {
    const plots = plotted.map((j) => {
      const mean = hasMean(result, j) ? result.mean[j] : undefined;
      return figure(names[j], figures.marginal(marginals[j], mean));
    });
    const text = `From unbiased bin counts. The orange line is the mean.${whichPlotted}`;
    view.append(section("Marginal histograms", text, make("div.grid", ...plots)));
  }
  const converging = varying.filter((j) => hasMean(result, j));
  // A trace holds only the first values.
  const traced = converging.filter((j) => j < MOST_PLOTTED).slice(0, MOST_TRACES);
  if (trace.length > 1 && traced.length > 0) {
    const plots = traced.map((j) => figure(names[j], figures.running(trace, j)));
    const which = shown(traced.length, converging.length);
    const text = `Each mean with its 95% interval, as the replicates came in.${which}`;
    view.append(section("Running estimate", text, make("div.grid", ...plots)));
  }
  const checks = [
    ...(meetingTimes ? [figure("Meeting times", figures.meetings(meetingTimes, plan.burnIn))] : []),
    figure("Variance by level", figures.byLevel(levels, "variance")),
    figure("Cost by level, in gradients", figures.byLevel(levels, "meanGradients")),
  ];
  const bound = meetingTimes
    ? `Most pairs should meet before the burn-in ends, at the orange line; the bound on the total ` +
      `variation there is ${meetingTimes.totalVariationBound.toPrecision(2)}. `
    : "";
  const text = `${bound}Variance should fall faster than cost rises.`;
  view.append(section("Diagnostics", text, make("div.grid", ...checks)));
  return view;
}
