// The playground's controls, and its live plot.

import { estimate } from "unbiased-langevin";
import { Figures, MOST_PLOTTED, tracePoint } from "../../src/report/figures.ts";
import { formatWithError } from "../../src/report/rows.ts";
import { resultView, STYLE } from "../../src/report/view.ts";
import { checkSize } from "../../src/table/decode.ts";
import { showChoices } from "./choices.js";
import { sources, tableSource } from "./sources.js";

const MOST_SECONDS = 60;
const workers = navigator.hardwareConcurrency;
const figures = new Figures(document);
const element = (id) => document.getElementById(id);
const fill = (id, labels) =>
  element(id).replaceChildren(...labels.map((label) => new Option(label)));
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
  readChoices = showChoices(element("choices"), sources[element("model").selectedIndex].columns);
}

async function addFile(file) {
  if (!file) return;
  checkSize(file.size);
  const source = tableSource(file.name, new Uint8Array(await file.arrayBuffer()));
  sources.push(source);
  element("model").add(new Option(file.name, file.name, false, true));
  showSource();
  if (source.notice) throw new Error(source.notice);
}

function drawLive() {
  const { selectedIndex: j, value: name } = element("watch");
  const { mean, standardError } = trace.at(-1);
  const [value, error] = [mean[j], standardError[j]].map((x) =>
    formatWithError(x, standardError[j]),
  );
  element("estimate").textContent = `${name} = ${value} ± ${error}`;
  element("live").replaceChildren(figures.running(trace, j, { width: 920, height: 300 }));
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
function buildModel() {
  const notes = [];
  try {
    return sources[element("model").selectedIndex].build(readChoices(), notes);
  } finally {
    const isWarning = (note) => note.startsWith("Warning:");
    const doubts = notes.filter(isWarning).join(" ");
    Object.assign(element("doubts"), { hidden: !doubts, textContent: doubts });
    element("notes").textContent = notes.filter((note) => !isWarning(note)).join("\n");
  }
}

async function run() {
  const { model, observable } = buildModel();
  controller = new AbortController();
  trace = [];
  for (const id of ["estimate", "live", "result"]) element(id).replaceChildren();
  element("watch-field").hidden = true;
  element("status").textContent = "Tuning…";
  [element("run").disabled, element("stop").disabled] = [true, false];
  try {
    const stops = { timeLimit: MOST_SECONDS, signal: controller.signal };
    const result = await estimate(model, {
      observable,
      marginals: true,
      workers,
      onProgress,
      ...stops,
    });
    trace.push(tracePoint(result));
    drawLive();
    element("status").textContent = "Stopped.";
    element("result").append(resultView(document, result, trace));
  } finally {
    [element("run").disabled, element("stop").disabled] = [false, true];
  }
}

document.head.prepend(Object.assign(document.createElement("style"), { textContent: STYLE }));
fill(
  "model",
  sources.map(({ label }) => label),
);
showSource();
element("model").onchange = showSource;
element("watch").onchange = drawLive;
element("stop").onclick = () => controller.abort();
element("file").onchange = guarded((event) => addFile(event.target.files[0]));
document.forms[0].onsubmit = guarded(run);
document.ondragover = (event) => event.preventDefault();
document.ondrop = guarded((event) => addFile(event.dataTransfer.files[0]));
