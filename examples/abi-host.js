// A host that uses only the bare .wasm and docs/abi.md: no code of the library runs here.
//
//   node examples/abi-host.js [RESULT.json]
//
// It runs the double well under a plan, which it takes from a result that --json printed.

import { readFileSync } from "node:fs";
import { createRequire } from "node:module";

const resultFile = process.argv[2] ?? new URL("double-well-result.json", import.meta.url);
const { plan, seed, replicates } = JSON.parse(readFileSync(resultFile, "utf8"));

const path = createRequire(import.meta.url).resolve("unbiased-langevin/unbiased-langevin.wasm");
// These three serve models and observables of the host's own, and this host has none.
const host = { gradLogDensity() {}, logDensity() {}, observe() {} };
const { exports: wasm } = (await WebAssembly.instantiate(readFileSync(path), { host })).instance;
if (wasm.abiVersion() !== 1) throw new Error("This host is written for version 1 of the ABI.");

const doubles = (pointer, count) => new Float64Array(wasm.memory.buffer, pointer >>> 0, count);

/** A record is its fields one after another, each a length and then that many numbers. */
function writeRecord(fields) {
  const numbers = fields.flatMap((field) => {
    const values = [field ?? []].flat(2);
    return [values.length, ...values];
  });
  const pointer = wasm.allocate(numbers.length);
  doubles(pointer, numbers.length).set(numbers);
  return pointer;
}

const WORDS = {
  method: ["ubu", "euler", "mala", "random-walk", "schrodinger-follmer"],
  combine: ["sum", "single-term"],
  coupling: ["reflection", "rejection"],
  observables: ["position", "square", "squaredNorm", "custom"],
};
const FIELDS =
  `method dimension combine coupling friction blockTime baseLevel maxLevel burnIn horizon
  lag maxBlocks synchronousProbability positionNoise clip levelProbability levelDecay proposalScale
  particles startSpread starts centre scale observables observableSizes observableCentres
  observableScales controlVariates incrementCentres edges`.split(/\s+/);
const planFields = FIELDS.map((key) =>
  WORDS[key] ? [plan[key]].flat().map((word) => WORDS[key].indexOf(word)) : plan[key],
);
const DOUBLE_WELL = 2;
wasm.load(writeRecord([DOUBLE_WELL]), writeRecord(planFields));

wasm.begin(seed, 0, replicates);
let status;
do status = wasm.advance(10_000);
while (status === 1);
if (status !== 0) throw new Error(`Status ${status} in replicate ${doubles(wasm.fault(), 1)[0]}.`);

const outputs = wasm.outputCount();
const tally = Array.from(doubles(wasm.tally(), 2 + 2 * outputs));
const size = plan.observableSizes.reduce((sum, each) => sum + each);
const mean = tally.slice(2, 2 + size);
const standardError = mean.map((_, j) =>
  Math.sqrt(tally[2 + outputs + j] / (tally[0] - 1) / tally[0]),
);
console.log(JSON.stringify({ mean, standardError }));
