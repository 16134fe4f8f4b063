// A model's log density and its gradient, for other tools.

import * as check from "./base/check.js";
import { traitsOf } from "./models/kinds.js";
import { checkDensity, type Model } from "./models/model.js";
import { paperPlan } from "./plan/plan.js";
import { Engine } from "./wasm/engine.js";
import { Status } from "./wasm/exports.js";
import { compiledModule } from "./wasm/module.js";

export interface Density {
  readonly dimension: number;
  /**
   * Returns the log density at `x`, up to a constant, and fills `gradient` with its gradient. Where
   * the density is zero it returns −Infinity, and where the model fails NaN; the gradient is then
   * NaN. A model with no log density gives its gradient, and NaN.
   */
  evaluate(x: ArrayLike<number>, gradient?: Float64Array | number[]): number;
}

/** The density on the unconstrained scale, with the Jacobian. A Stan program's is in Stan's order. */
export function createDensity(model: Model): Density {
  const { dimension } = checkDensity(model);
  const { hasLogDensity } = traitsOf(model);
  const engine = new Engine(compiledModule(), model, ["position"]);
  const { exports } = engine.load(paperPlan(model, ["position"]));
  const pointers = [exports.allocate(dimension), exports.allocate(dimension)];
  const [point, slope] = pointers.map((pointer) => engine.view(pointer, dimension));
  return {
    dimension,
    evaluate(x, gradient) {
      if (x?.length !== dimension) check.list("x", x, dimension);
      if (gradient !== undefined && gradient?.length !== dimension)
        check.list("gradient", gradient, dimension);
      for (let i = 0; i < dimension; i++) point[i] = x[i];
      let potential = NaN;
      if (hasLogDensity) potential = exports.potentialAndGradientAt(pointers[1], pointers[0]);
      else exports.gradientAt(pointers[1], pointers[0]);
      const hasFailed = exports.takeStatus() !== Status.done;
      const factor = hasFailed || potential === Infinity ? NaN : -1;
      if (gradient) for (let i = 0; i < dimension; i++) gradient[i] = factor * slope[i] + 0;
      return hasFailed ? NaN : -potential;
    },
  };
}
