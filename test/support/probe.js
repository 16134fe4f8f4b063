// Evaluates a compiled model at chosen points.

import { createDensity } from "../../src/index.ts";
import { paperPlan } from "../../src/plan/plan.ts";
import { Engine } from "../../src/wasm/engine.ts";
import { compiledModule } from "../../src/wasm/module.ts";

/**
 * At an unconstrained point x, `at(x)` gives the log density, with all its constants and the
 * Jacobian, and its gradient; `logDensityAt(x)` gives it alone; and `valuesAt(x)` gives the reported
 * values by name.
 */
export function probeModel(model) {
  const density = createDensity(model);
  let engine;
  const place = (x) => {
    engine ??= new Engine(compiledModule(), model, ["position"]).load(
      paperPlan(model, ["position"]),
    );
    const pointer = engine.exports.allocate(model.dimension);
    engine.view(pointer, model.dimension).set(x);
    return pointer;
  };
  return {
    model,
    at(x) {
      const gradient = new Array(model.dimension).fill(0);
      return { logDensity: density.evaluate(x, gradient), gradient };
    },
    logDensityAt(x) {
      const pointer = place(x);
      return -engine.exports.potentialAt(pointer);
    },
    valuesAt(x) {
      const pointer = place(x);
      const values = engine.view(engine.exports.userPointAt(pointer), model.names.length);
      return Object.fromEntries(model.names.map((name, i) => [name, values[i]]));
    },
  };
}
