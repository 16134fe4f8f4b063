// How the time of a default run grows with the size of a latent Gaussian model.

import { estimateSync } from "../../src/index.js";
import { stanModel } from "../../src/stan/index.js";
import { correlatedSlopes, localLevel } from "../../test/support/latent.js";
import { printTable, type Row } from "../measure.js";

const MODELS = {
  "local level, steps": { make: localLevel, size: 10_000, variables: ["start", "s", "sigma"] },
  "correlated slopes, groups": {
    make: correlatedSlopes,
    size: 5000,
    variables: ["b", "sd", "rho"],
  },
};

export async function latent(): Promise<void> {
  const rows: Row[] = [];
  // So that the first size does not pay for loading the compiler.
  estimateSync(await stanModel(localLevel(50).code, localLevel(50).data), { seed: 1 });
  for (const [title, { make, size, variables }] of Object.entries(MODELS)) {
    for (const isCentred of [false, true]) {
      let earlier = NaN;
      for (const count of [size / 10, size]) {
        const { code, data } = make(count, isCentred);
        const started = performance.now();
        const model = await stanModel(code, data, { variables });
        const compiled = performance.now();
        const { cost, effectiveSamples, warnings } = estimateSync(model, { seed: 1 });
        const seconds = (performance.now() - started) / 1000;
        rows.push({
          Model: `${isCentred ? "centred " : ""}${title}`,
          Size: count,
          Seconds: seconds,
          "Of which compiling": (compiled - started) / 1000,
          "Over a tenth's": count === size ? seconds / earlier : "",
          Gradients: cost.gradients + cost.pilotGradients,
          "Effective samples": Math.min(...effectiveSamples),
          Warnings: warnings.map((warning) => warning.code).join(" "),
        });
        earlier = seconds;
      }
    }
  }
  printTable("Default runs of estimate on one core", rows);
}
