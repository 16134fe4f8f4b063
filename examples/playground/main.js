// The playground's controls, and its live plot.

import { estimate } from "unbiased-langevin";
import { LIMITS } from "../../src/base/limits.ts";
import { Figures, MOST_PLOTTED, tracePoint } from "../../src/report/figures.ts";
import { formatMean } from "../../src/report/rows.ts";
import { resultView, STYLE } from "../../src/report/view.ts";
import { checkSize } from "../../src/table/decode.ts";
import { showChoices } from "./choices.js";
import { showDraws } from "./draws.js";
import { sources, tableSource } from "./sources.js";
import { openInEditor, stanSource, startEditor } from "./stan-editor.js";

const MOST_SECONDS = 60;
const workers = navigator.hardwareConcurrency;
const figures = new Figures(document);
const element = (id) => document.getElementById(id);
const fill = (id, labels) =>
  element(id).replaceChildren(...labels.map((label) => new Option(label)));
const chosenSource = () => sources[element("model").selectedIndex];
const wantsDraws = () => element("output").value === "draws";
let controller;
let trace = [];
let readChoices;

/** Runs an action, and shows its failure on the page. */
const guarded = (action) => async (event) => {
  event.preventDefault();
  element("error").hidden = true;
  try {
    await action(event);
  } catch (error) {
    Object.assign(element("error"), { hidden: false, textContent: error.message });
    element("status").textContent = "";
  }
};

function showSource() {
  readChoices = showChoices(element("choices"), chosenSource().columns);
  element("editor").hidden = chosenSource() !== stanSource;
}

function showOutput() {
  for (const id of ["draws", "chains"]) {
    element(id).parentNode.hidden = element(id).disabled = !wantsDraws();
  }
  element("variables").placeholder = wantsDraws() ? "All" : "The parameters, and small ones";
}

/** A table is a Stan program's data while the editor shows, and otherwise a regression. */
async function addFiles(list) {
  const isProgram = ({ name }) => Number(name.endsWith(".stan"));
  for (const file of [...list].sort((a, b) => isProgram(b) - isProgram(a))) {
    checkSize(file.size);
    const bytes = new Uint8Array(await file.arrayBuffer());
    if (openInEditor(file.name, bytes, chosenSource() === stanSource)) {
      element("model").selectedIndex = sources.indexOf(stanSource);
      showSource();
    } else addTable(file.name, bytes);
  }
}

function addTable(name, bytes) {
  const source = tableSource(name, bytes);
  sources.push(source);
  element("model").add(new Option(name, name, false, true));
  showSource();
  if (source.notice) throw new Error(source.notice);
}

function drawLive() {
  const { selectedIndex: j, value: name } = element("watch");
  const { mean, standardError } = trace.at(-1);
  const [value, error] = formatMean(mean[j], standardError[j]);
  element("estimate").textContent = `${name} = ${value} ± ${error}`;
  element("live").replaceChildren(figures.running(trace, j, { width: 920, height: 300 }));
}

function onPilotProgress(progress) {
  element("status").textContent =
    `Tuning… ${progress.gradients.toLocaleString("en-US")} gradients.`;
}

function onProgress(progress) {
  if (trace.length === 0) fill("watch", progress.names.slice(0, MOST_PLOTTED));
  element("watch-field").hidden = false;
  trace.push(tracePoint(progress));
  const count = progress.replicates.toLocaleString("en-US");
  element("status").textContent =
    `${count} replicates on ${workers} workers. It stops after ${MOST_SECONDS} s.`;
  drawLive();
}

/** Shows what the reading decided, even if the table then proves unusable. */
async function buildModel(isForDraws, signal) {
  const notes = [];
  try {
    return await chosenSource().build(readChoices(), notes, { signal, isForDraws });
  } finally {
    const isWarning = (note) => note.startsWith("Warning:");
    const doubts = notes.filter(isWarning).join(" ");
    Object.assign(element("doubts"), { hidden: !doubts, textContent: doubts });
    element("notes").textContent = notes.filter((note) => !isWarning(note)).join("\n");
  }
}

async function showEstimate({ model, observable }, signal) {
  const marginals = observable !== undefined || model.names.length <= LIMITS.marginals;
  const stops = { timeLimit: MOST_SECONDS, signal };
  const watch = { onProgress, onPilotProgress };
  const result = await estimate(model, { observable, marginals, workers, ...watch, ...stops });
  if (trace.length === 0) fill("watch", result.names.slice(0, MOST_PLOTTED));
  trace.push(tracePoint(result));
  drawLive();
  element("status").textContent = "Stopped.";
  element("result").append(resultView(document, result, trace));
}

/** Run stays on while a program compiles, and starts again with the text as it then stands. */
async function run() {
  controller?.abort();
  const own = (controller = new AbortController());
  trace = [];
  for (const id of ["estimate", "live", "save", "result"]) element(id).replaceChildren();
  element("watch-field").hidden = true;
  element("status").textContent = chosenSource() === stanSource ? "Compiling…" : "";
  element("stop").disabled = false;
  try {
    const [{ signal }, isForDraws] = [own, wantsDraws()];
    const built = await buildModel(isForDraws, signal);
    element("status").textContent = "Tuning…";
    element("run").disabled = true;
    if (isForDraws) await showDraws(built, { workers, signal, onPilotProgress }, guarded);
    else await showEstimate(built, signal);
  } catch (error) {
    if (error !== own.signal.reason) throw error;
    if (controller === own) element("status").textContent = "Stopped.";
  } finally {
    if (controller === own) [element("run").disabled, element("stop").disabled] = [false, true];
  }
}

document.head.prepend(Object.assign(document.createElement("style"), { textContent: STYLE }));
fill(
  "model",
  sources.map(({ label }) => label),
);
startEditor();
showSource();
showOutput();
element("model").onchange = showSource;
element("output").onchange = showOutput;
element("watch").onchange = drawLive;
element("stop").onclick = () => controller.abort();
element("file").onchange = guarded(({ target }) =>
  // Emptied, it takes the same file again after an edit.
  addFiles(target.files).finally(() => (target.value = "")),
);
document.forms[0].onsubmit = guarded(run);
document.ondragover = (event) => event.preventDefault();
const dropFiles = guarded((event) => addFiles(event.dataTransfer.files));
document.ondrop = (event) => {
  // Text that is dragged into a box is left to the browser.
  if (event.dataTransfer.files.length > 0 || !event.target.matches("textarea, input"))
    dropFiles(event);
};
