// Chooses between the two ways of running a tape.

import { emitting } from "../../src/wasm/emitter/linker.ts";
import { paperPlan } from "../../src/plan/plan.ts";
import { Engine } from "../../src/wasm/engine.ts";
import { compiledModule } from "../../src/wasm/module.ts";

/** The WASM instances that `action` makes emit their tapes `"always"` or `"never"`. */
async function withEmitting(when, action) {
  emitting.when = when;
  try {
    return await action();
  } finally {
    emitting.when = "hot";
  }
}

/** What `action` gives with emitted code, and with the interpreter. */
export async function bothTwins(action) {
  return [await withEmitting("always", action), await withEmitting("never", action)];
}

/** All that a model's two tapes give at each point. */
export function resultsOf(model, points) {
  const { dimension, names } = model;
  const engine = new Engine(compiledModule(), model, ["position"]);
  const { exports } = engine.load(paperPlan(model, ["position"]));
  const [out, z] = [exports.allocate(dimension), exports.allocate(dimension)];
  return points.map((point) => {
    engine.view(z, dimension).set(point);
    exports.gradientAt(out, z);
    const values = engine.view(exports.userPointAt(z), names.length);
    return [...engine.view(out, dimension), ...values, exports.potentialAt(z)];
  });
}
