// What the draws themselves show to be wrong.

import type { Warning } from "../base/errors.js";
import { withCommas } from "../base/numerals.js";
import { listNames } from "../pilot/probe/names.js";
import type { Fit } from "./fit.js";

/** How many transitions had a trouble, and how many draws came after one of them. */
export interface Trouble {
  transitions: number;
  draws: number;
}

type Judged = Pick<
  Fit,
  "names" | "rhat" | "bulkEss" | "tailEss" | "chains" | "draws" | "thinning" | "maxDepth"
>;

/** As Vehtari et al. 2021 advise. */
const HIGHEST_RHAT = 1.01;
const LEAST_ESS = 400;

/** The names whose figure is past a limit, worst first, each with its figure. */
function worstOf(
  names: string[],
  figures: number[],
  limit: number,
  sign: 1 | -1,
  digits: number,
): string {
  const past = [...figures.keys()].filter((i) => sign * figures[i] > sign * limit);
  past.sort((a, b) => sign * (figures[b] - figures[a]));
  return listNames(past.map((i) => `${names[i]} (${figures[i].toFixed(digits)})`));
}

function mixingWarnings({ names, rhat, bulkEss, tailEss }: Judged): Warning[] {
  const warnings: Warning[] = [];
  const unmixed = worstOf(names, rhat, HIGHEST_RHAT, 1, 3);
  if (unmixed) {
    const message =
      `R-hat is above ${HIGHEST_RHAT} for ${unmixed}, so the chains may disagree. Take more draws. If it ` +
      "stays, look at those values' traces for separate modes or a ridge, and add a constraint or a prior.";
    warnings.push({ code: "high-rhat", message });
  }
  const least = bulkEss.map((bulk, i) => (tailEss[i] < bulk ? tailEss[i] : bulk));
  const scarce = worstOf(names, least, LEAST_ESS, -1, 0);
  if (scarce) {
    const message =
      `The bulk or the tail effective sample size is under ${LEAST_ESS} for ${scarce}, so their means, ` +
      "quantiles and R-hat are uncertain. Take more draws.";
    warnings.push({ code: "low-ess", message });
  }
  return warnings;
}

/** Chains of so many draws that are all near the density do not get this R-hat by chance. */
const APART = { draws: 200, rhat: 1.1 };

/** Pairs that start in one sticky place meet there, and so can miss what the chains then show. */
export function refutedBound(fit: Judged & Pick<Fit, "totalVariation">): Warning[] {
  const apart =
    fit.totalVariation &&
    fit.draws >= APART.draws &&
    worstOf(fit.names, fit.rhat, APART.rhat, 1, 2);
  if (!apart) return [];
  const message =
    `The coupled chains met, but the chains of draws disagree on ${apart}. So the pairs missed part of ` +
    "the posterior, and there is no bound on the draws' distance from it.";
  return [{ code: "no-bound", message }];
}

function describe({ chains, draws, thinning }: Judged, trouble: Trouble): string {
  const before = thinning > 1 ? `, on the way to ${withCommas(trouble.draws)} of the draws,` : "";
  return `${withCommas(trouble.transitions)} of the ${withCommas(chains * draws * thinning)} transitions${before}`;
}

export function drawWarnings(
  fit: Judged,
  { divergent, capped }: { divergent: Trouble; capped: Trouble },
): Warning[] {
  const warnings: Warning[] = [];
  if (divergent.transitions > 0) {
    const message =
      `${describe(fit, divergent)} diverged: they met zero density, or a place too steep for any step. ` +
      "The draws may miss what lies there. Plot pairs of parameters with the divergent draws marked; " +
      "declare an edge as a bound, and reparametrise or tighten the priors where they gather.";
    warnings.push({ code: "divergences", message });
  }
  if (capped.transitions > 0) {
    const message =
      `${describe(fit, capped)} reached the cap of ${withCommas(2 ** fit.maxDepth - 1)} steps. That costs time ` +
      "and adds no bias. Some direction is far wider than the rest: look for parameters that the data " +
      "cannot tell apart, and give them priors.";
    warnings.push({ code: "max-depth", message });
  }
  return [...warnings, ...mixingWarnings(fit)];
}

/** For values that are NaN in more draws than were `explained`, but not in all. */
export function missingWarnings(
  names: string[],
  counts: number[],
  explained: number,
  total: number,
): Warning[] {
  const places = [...counts.keys()].filter((i) => counts[i] > explained && counts[i] < total);
  if (places.length === 0) return [];
  places.sort((a, b) => counts[b] - counts[a]);
  const message =
    `Of the ${withCommas(total)} draws, some are NaN for ${listNames(places.map((i) => `${names[i]} (${withCommas(counts[i])})`))}. ` +
    "Those values have no summary. Guard the expressions that give them.";
  return [{ code: "nan-values", message }];
}

export function stoppedWarning(
  cause: "abort" | "timeLimit",
  draws: number,
  asked: number,
): Warning {
  const message =
    `The run was ${cause === "abort" ? "aborted" : "stopped by its timeLimit"} with ${withCommas(draws)} of the ` +
    `${withCommas(asked)} draws in each chain. Let it run for longer to have them all.`;
  return { code: "stopped-early", message };
}
