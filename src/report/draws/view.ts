// A fit as a part of a page.

import { withCommas } from "../../base/numerals.js";
import { paretoLimit, type Loo } from "../../diagnostics/loo.js";
import { elementsOf, type Elements } from "../elements.js";
import { ChainFigures, MOST_MARKED } from "./chain-figures.js";
import { CheckFigures, MOST_INTERVALS } from "./check-figures.js";
import { spread } from "./marks.js";
import type { Prediction } from "./predictions.js";
import * as text from "./rows.js";

export interface Analysis {
  fit: text.SummarizedFit;
  /** The draws of the value at a place in the fit's names. */
  drawsOf(place: number): Float64Array;
  predictions: Prediction[];
  loo?: Loo;
}

const MOST_ROWS = 2000;
const MOST_TRACES = 8;
const MOST_PAIRED = 5;
const PREDICTED_SETS = 50;
/** A variable with more values than this is seldom what a reader looks at first. */
const LONGEST_PLOTTED = 12;

/** The values with the fewest effective samples, beside the first value of each small variable. */
function choosePlotted({ fit, predictions }: Analysis, most: number): number[] {
  const predicted = new Set(predictions.flatMap(({ places }) => places));
  const isVarying = (j: number) => Number.isFinite(fit.sd[j]) && !text.isConstant(fit, j);
  const variables = text.variablePlaces(fit.names).map((places) => places.filter(isVarying));
  const isMain = (places: number[]) =>
    places.length <= LONGEST_PLOTTED &&
    !predicted.has(places[0]) &&
    !/^log_lik\b/.test(fit.names[places[0]]);
  const main = variables.filter(isMain);
  const inTurn = Array.from({ length: most }, (_, i) =>
    main.flatMap((places) => places[i] ?? []),
  ).flat();
  const all = variables.flat();
  const ess = (j: number) => Math.min(fit.bulkEss[j], fit.tailEss[j] || Infinity);
  const doubtful = all.filter((j) => fit.rhat[j] > 1.01 || ess(j) < 400);
  const worst = doubtful.sort((a, b) => ess(a) - ess(b)).slice(0, most / 2);
  const chosen = new Set([...worst, ...inTurn, ...(inTurn.length < 2 ? all.slice(0, most) : [])]);
  return [...chosen].slice(0, most).sort((a, b) => a - b);
}

function headline({ make }: Elements, fit: text.SummarizedFit): Element {
  const varying = [...fit.names.keys()].filter((j) => !text.isConstant(fit, j));
  const [rhat, bulk, tail] = text.worstOf(fit, varying);
  const isWarned = (code: string) => fit.warnings.some((warning) => warning.code === code);
  const bound = fit.totalVariation;
  const tiles: [string, string, boolean][] = [
    [
      bound === null ? "none" : text.formatBound(bound),
      "bound on total variation",
      !(bound !== null && bound <= 0.1),
    ],
    [text.fixed(rhat, 3), "highest R-hat", isWarned("high-rhat")],
    [text.fixed(tail < bulk ? tail : bulk, 0), "lowest effective sample size", isWarned("low-ess")],
    [withCommas(fit.divergences), "divergent draws", fit.divergences > 0],
  ];
  return make(
    "div.tiles",
    ...tiles.map(([figure, label, isDoubtful]) =>
      make(isDoubtful ? "div.doubt" : "div", make("strong", figure), label),
    ),
  );
}

function chainSections(document: Document, analysis: Analysis): Element[] {
  const { fit, drawsOf } = analysis;
  const { make, figure, section } = elementsOf(document);
  const figures = new ChainFigures(document, fit);
  const seriesOf = (most: number) =>
    choosePlotted(analysis, most).map((j) => ({ name: fit.names[j], draws: drawsOf(j) }));
  const traced = seriesOf(MOST_TRACES);
  if (traced.length === 0) return [];
  const keys = figures.colours.map((colour, i) => {
    const key = make("span.key", `chain ${i + 1}`);
    key.setAttribute("style", `border-color: ${colour}`);
    return key;
  });
  const marked = fit.divergences > MOST_MARKED ? `${MOST_MARKED} of the divergent` : "Divergent";
  const red = fit.divergences > 0 ? ` ${marked} draws are red.` : "";
  const which =
    (traced.length < fit.names.length
      ? " These are the first values, and any that mix worst."
      : "") + (keys.length < fit.chains ? ` The first ${keys.length} chains are shown.` : "");
  const traces = section(
    "Traces and ranks",
    "Chains that agree overlap on the left. On the right, each chain's share of the lowest to the " +
      `highest draws should stay mostly within the grey band.${red}${which}`,
    make("p", ...keys),
    ...traced.map(({ name, draws }) =>
      figure(name, make("div.row", figures.trace(draws), figures.ranks(draws))),
    ),
  );
  if (traced.length < 2) return [traces];
  const advice = red
    ? `${red} Where they gather, the density is too narrow or steep, and the draws may miss a part of it.`
    : " No draw was divergent.";
  const rows = figures.pairs(seriesOf(MOST_PAIRED)).map((row) => make("div.row", ...row));
  const pairs = section(
    "Pairs",
    `Look for ridges, funnels and separate modes.${advice}`,
    make("div.pairs", ...rows),
  );
  return [traces, pairs];
}

function predictionSection(
  document: Document,
  { fit, drawsOf }: Analysis,
  prediction: Prediction,
): Element {
  const { variable, observed, places, observations } = prediction;
  const { make, figure, section } = elementsOf(document);
  const figures = new CheckFigures(document);
  const kept = spread(fit.chains * fit.draws, PREDICTED_SETS);
  const sets = kept.map((): number[] => []);
  for (const place of places) {
    const draws = drawsOf(place);
    kept.forEach((draw, set) => sets[set].push(draws[draw]));
  }
  const intervals = places
    .map((place, i) => {
      const [low, median, high] = fit.quantiles[place];
      return { observed: observations[i], low, median, high };
    })
    .filter((interval) => Object.values(interval).every(Number.isFinite));
  const inside = intervals.filter(
    ({ observed, low, high }) => observed >= low && observed <= high,
  ).length;
  const lost = places.length - intervals.length;
  const each =
    intervals.length > MOST_INTERVALS
      ? `${MOST_INTERVALS} of the observations`
      : "The observations";
  const coverage =
    ` ${withCommas(inside)} of ${text.counted(intervals.length, "observation")} lie in their 90% ` +
    `intervals; the rest are red.${lost ? ` ${withCommas(lost)} more have NaN or infinite values.` : ""}`;
  return section(
    `Predictions: ${variable} over ${observed}`,
    `The data are dark, and should look like the model's predictions, which are blue.${coverage}`,
    make(
      "div.halves",
      figure(
        `The data and ${sets.length} predicted data sets`,
        figures.overlay(observed, observations, sets),
      ),
      ...(intervals.length > 0
        ? [figure(`${each} and their 90% intervals`, figures.intervals(observed, intervals))]
        : []),
    ),
  );
}

export function drawsView(document: Document, analysis: Analysis): Element {
  const { fit, predictions, loo } = analysis;
  const elements = elementsOf(document);
  const { make, section, table, warningList } = elements;
  const { rows } = text.fitRows(fit, MOST_ROWS);
  const view = make(
    "div",
    make("p", `${text.fitSummary(fit)} ${text.boundSummary(fit)}`),
    headline(elements, fit),
    ...warningList([...fit.warnings, ...(loo?.warnings ?? [])]),
    section("Summary", text.fitLegend(rows), make("div.scroll", table(rows))),
    ...chainSections(document, analysis),
    ...predictions.map((prediction) => predictionSection(document, analysis, prediction)),
  );
  if (loo) {
    const plot = new CheckFigures(document).paretoK(
      loo.paretoK,
      paretoLimit(fit.chains * fit.draws),
    );
    const meaning =
      "An observation above the line sways the fit too much to be left out by weighting.";
    view.append(section("Leave-one-out", [...text.looSummary(loo, fit), meaning].join(" "), plot));
  }
  return view;
}
