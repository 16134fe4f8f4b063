// Draws a Stan program's values at a fixed point, with no chain.

import { chooseQuantities, failureWarnings } from "../../src/models/quantities.ts";
import { stanModel } from "../../src/stan/index.ts";
import { Generator } from "../../src/wasm/generator.ts";

/** The draws of each value by its name. The model goes through JSON, as it may on its way to a worker. */
export async function drawsOf(code, { point = [], count = 4000, data, variables } = {}) {
  const model = JSON.parse(JSON.stringify(await stanModel(code, data)));
  const quantities = chooseQuantities(model, variables);
  const generator = new Generator(quantities);
  const columns = quantities.names.map(() => new Float64Array(count));
  for (let n = 0; n < count; n++) {
    const values = generator.draw(point, 1, 0, n);
    for (let j = 0; j < values.length; j++) columns[j][n] = values[j];
  }
  const failures = generator.takeFailures();
  return {
    ...quantities,
    of: Object.fromEntries(quantities.names.map((name, j) => [name, columns[j]])),
    failed: Object.fromEntries(
      quantities.causes.flatMap((cause, i) => (failures[i] ? [[cause, failures[i]]] : [])),
    ),
    warnings: [...quantities.warnings, ...failureWarnings(quantities, failures, count)],
  };
}
