// Times our gradient of one Stan program, and prints the nanoseconds.

import { paperPlan } from "../../src/plan/plan.js";
import { stanModel } from "../../src/stan/index.js";
import { Engine } from "../../src/wasm/engine.js";
import { compiledModule } from "../../src/wasm/module.js";
import { time } from "../measure.js";
import { programNamed, timedPoint } from "../programs/index.js";

const program = programNamed(process.argv[2]);
const model = await stanModel(program.code, program.data());
const { dimension } = model;
const engine = new Engine(compiledModule(), model, ["position"]);
const { exports } = engine.load(paperPlan(model, ["position"]));
const [out, z] = [exports.allocate(dimension), exports.allocate(dimension)];
engine.view(z, dimension).set(timedPoint(dimension));

/** As many calls to a sample as on Stan's side. */
const BATCH = 20;
const batch = (): void => {
  for (let i = 0; i < BATCH; i++) exports.gradientAt(out, z);
};
// V8 optimises WASM in the background, and the first measurement gives it the time.
time(batch);
console.log(time(batch) / BATCH);
