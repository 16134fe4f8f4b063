// How often the test that stored replicates must pass refuses the same data, and other data.

import { readFileSync } from "node:fs";
import { compare } from "../../src/cluster/agreement.js";
import { tuneSync, type Model, type Plan } from "../../src/index.js";
import { loadEngine, runChunk } from "../../src/run/executor.js";
import { stanModel } from "../../src/stan/index.js";
import { compiledModule } from "../../src/wasm/module.js";
import { mergeInto, tallyLayout, type Tally } from "../../src/wasm/tally.js";
import { finishSync } from "../../src/base/work.js";
import { normals, seedStream, uniform } from "../baseline/random.js";
import { printTable } from "../measure.js";

const SAMPLE = "test/fixtures/format-2-hierarchy/kilns";
const POOL = 2000;
const TRIALS = 2000;
const FRESH = 128;

function replicates(model: Model, plan: Plan, seed: number): Tally[] {
  const engine = loadEngine(compiledModule(), { model, plan, observables: ["position"], seed });
  const one = (first: number) => finishSync(runChunk(engine, seed, { first, count: 1 })).tally;
  return Array.from({ length: POOL }, (_, first) => one(first));
}

/** The tally of so many replicates, drawn without replacement. */
function draw(pool: Tally[], count: number, plan: Plan): Tally {
  const layout = tallyLayout(plan);
  const chosen = new Set<Tally>();
  while (chosen.size < count) chosen.add(pool[Math.floor(uniform() * pool.length)]);
  const [first, ...rest] = chosen;
  return rest.reduce((total, tally) => mergeInto(total, tally, layout), first.slice());
}

export async function agreement(): Promise<void> {
  seedStream(1, 1);
  const code = readFileSync(`${SAMPLE}.stan`, "utf8");
  const few = JSON.parse(readFileSync(`${SAMPLE}.json`, "utf8"));
  const levels = normals(200);
  const kiln = Array.from({ length: 600 }, (_, i) => 1 + (i % 200));
  const strength = normals(600).map((noise, i) => 20 + 1.5 * (levels[i % 200] + noise));
  const cases = [
    { data: few, changes: [0, 0.3, 1] },
    { data: { N: 600, K: 200, kiln, strength }, changes: [0, 1] },
  ];
  const rows = [];
  for (const { data, changes } of cases) {
    const model = await stanModel(code, data);
    const tuned = tuneSync(model, { seed: 1 });
    const plan = { ...tuned, horizon: 3 * tuned.burnIn };
    const stored = replicates(model, plan, 1);
    for (const change of changes) {
      const changed = { ...data, strength: data.strength.with(0, data.strength[0] + change) };
      const fresh = replicates(await stanModel(code, changed), plan, 2);
      const isRefused = (held: number) =>
        compare(draw(stored, held, plan), draw(fresh, FRESH, plan), plan, model.names).conflict;
      const counts = [2, 4, 32, 128].map((held) => {
        const refused = Array.from({ length: TRIALS }, () => isRefused(held)).filter(Boolean);
        return [`${held} stored`, String(refused.length)];
      });
      rows.push({
        values: String(model.names.length),
        change: String(change),
        ...Object.fromEntries(counts),
      });
    }
  }
  printTable(`Refusals in ${TRIALS} trials, with one observation changed`, rows);
}
