// V8 optimises code on a thread of its own. With one core that thread competes with the run, and
// takes a third of a short one, mostly for functions of the compilers that are soon done with.

import { setFlagsFromString } from "node:v8";
import { coreCount } from "../platform/node.js";

/** Node 20's engine. Later ones have a cheaper tier before the optimiser, and other flags. */
const ENGINE = "11.3.";
const FLAGS = [
  "--interrupt-budget=400000",
  "--max-inlined-bytecode-size=60",
  "--no-turbo-loop-peeling",
  "--wasm-tiering-budget=10000000",
];

/** Has V8 optimise later and less. It holds for the whole process, so it is not for the library or a user's JavaScript. */
export function spareTheOnlyCore(): void {
  if (coreCount() === 1 && process.versions.v8.startsWith(ENGINE))
    FLAGS.forEach(setFlagsFromString);
}
