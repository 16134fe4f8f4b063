// Samples a model, and shows its draws with buttons that save them.

import { sample } from "unbiased-langevin";
import { withCommas } from "../../src/base/numerals.ts";
import { stanCsv } from "../../src/csv/stan-csv.ts";
import { loo } from "../../src/diagnostics/loo.ts";
import { placesOf } from "../../src/diagnostics/names.ts";
import { choosePredictions } from "../../src/report/draws/predictions.ts";
import { counted } from "../../src/report/draws/rows.ts";
import { drawsView } from "../../src/report/draws/view.ts";

const element = (id) => document.getElementById(id);
/** A browser reads a download's address some time after the click. */
const KEPT_MILLISECONDS = 60_000;

function save(name, text) {
  const href = URL.createObjectURL(new Blob([text], { type: "text/csv" }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), KEPT_MILLISECONDS);
}

/** A button for each file, since a browser may block several downloads from one click. */
function saveButtons(fit, guarded) {
  const buttons = Array.from({ length: fit.chains }, (_, i) => {
    const name = `chain-${i + 1}.csv`;
    const onclick = guarded(() => save(name, stanCsv(fit, i + 1)));
    return Object.assign(document.createElement("button"), { textContent: name, onclick });
  });
  return ["Save in Stan's format:", ...buttons];
}

/** `guarded` wraps an action so that the page shows its failure. */
export async function showDraws({ model, variables, stan }, options, guarded) {
  const [draws, chains] = ["draws", "chains"].map((id) => element(id).valueAsNumber);
  const onProgress = (progress) => {
    element("status").textContent =
      `${withCommas(progress.draws)} of ${withCommas(draws)} draws a chain.`;
  };
  const fit = await sample(model, { draws, chains, variables, onProgress, ...options });
  const ending = fit.draws < draws ? "Stopped" : "Done";
  element("status").textContent = `${ending}, with ${counted(fit.draws, "draw")} a chain.`;
  element("save").replaceChildren(...saveButtons(fit, guarded));
  const predictions = stan ? choosePredictions(fit.names, stan.data, stan.code) : [];
  const analysis = { fit, drawsOf: (place) => fit.values[place], predictions };
  try {
    if (placesOf(fit.names, "log_lik").length > 0) analysis.loo = loo(fit);
  } finally {
    element("result").append(drawsView(document, analysis));
  }
}
