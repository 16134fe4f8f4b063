// Times our gradient of one Stan program. Prints JSON: the nanoseconds without the density's value and
// with it, the point, and the log density's gradient there. In many dimensions it also gives them with
// the value and the program's change of variables.
//
//   stan-gradient.ts PROGRAM.stan DATA.json

import { readFileSync } from "node:fs";
import { finishSync } from "../../src/base/work.js";
import { locate } from "../../src/pilot/locate/index.js";
import { Probe } from "../../src/pilot/probe/probe.js";
import { paperPlan } from "../../src/plan/plan.js";
import { stanModel } from "../../src/stan/index.js";
import { parseStanJson } from "../../src/table/stan-json.js";
import { Engine } from "../../src/wasm/engine.js";
import { compiledModule } from "../../src/wasm/module.js";
import { cpuSeconds, MANY_DIMENSIONS, time } from "../measure.js";
import { timedPoint } from "../programs/index.js";

const [code, data] = process.argv.slice(2).map((path) => readFileSync(path, "utf8"));
const model = await stanModel(code, parseStanJson(data, process.argv[3]));
const { dimension } = model;
const engine = new Engine(compiledModule(), model, ["position"]);
const { exports } = engine.load(paperPlan(model, ["position"]));
const [out, z] = [exports.allocate(dimension), exports.allocate(dimension)];
const point = timedPoint(dimension, (x) => {
  engine.view(z, dimension).set(x);
  return exports.potentialAt(z) < Infinity;
});

/** As many calls to a sample as on Stan's side. */
const BATCH = 20;
const batch = (): void => {
  for (let i = 0; i < BATCH; i++) exports.gradientAt(out, z);
};
// As in a run, a hot tape is emitted as WASM, which V8 then optimises.
const WARM_UP_SECONDS = 2;
function onceWarm(calls: () => void): number {
  for (const end = cpuSeconds() + WARM_UP_SECONDS; cpuSeconds() < end;) calls();
  return time(calls) / BATCH;
}
const nanoseconds = onceWarm(batch);
const batchWithValue = (): void => {
  for (let i = 0; i < BATCH; i++) exports.potentialAndGradientAt(out, z);
};
time(batchWithValue);
const withValue = time(batchWithValue) / BATCH;
const gradient = Array.from(engine.view(out, dimension), (slope) => -slope);

function throughMap(): number {
  const probe = new Probe(model, ["position"], 1);
  const located = finishSync(locate(probe, {}));
  engine.load(probe.planFor({ latent: located.latent, rescaling: located.rescaling }));
  const [slope, u] = [exports.allocate(dimension), exports.allocate(dimension)];
  engine.view(u, dimension).set(located.modes[0].point);
  return onceWarm(() => {
    for (let i = 0; i < BATCH; i++) exports.potentialAndGradientAt(slope, u);
  });
}
const mapped = dimension >= MANY_DIMENSIONS ? throughMap() : withValue;
console.log(JSON.stringify({ nanoseconds, withValue, mapped, point, gradient }));
