// The long run of the random programs of test/stan-meaning.test.js. PROGRAMS and FIRST set its seeds.

import { faultOf, newCounts } from "../../test/support/fuzz/check.js";
import { randomProgram } from "../../test/support/fuzz/generate.js";
import { programText } from "../../test/support/fuzz/text.js";
import { printTable } from "../measure.js";

export function compiler(): void {
  const [first, count] = [Number(process.env.FIRST ?? 1), Number(process.env.PROGRAMS ?? 100_000)];
  const counts = newCounts();
  let faults = 0;
  for (let seed = first; seed < first + count; seed++) {
    const example = randomProgram(seed);
    const fault = faultOf(example, counts);
    if (!fault) continue;
    faults++;
    console.log(`Seed ${seed}. ${fault}\n${programText(example.program)}`);
  }
  printTable("Random programs against the reference evaluator", [
    {
      Programs: String(count),
      Faults: String(faults),
      "Finite densities": String(counts.densities),
      "Zero densities": String(counts.zeros),
      Slopes: String(counts.slopes),
      "Generated values": String(counts.values),
      "Points passed over": String(counts.doubtful),
    },
  ]);
  if (faults > 0) process.exitCode = 1;
}
