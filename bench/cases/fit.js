// One default run of a Stan program by a built package, in a fresh process. Prints JSON: the result
// without its draws, and the times of compiling and of the run.
//
//   node fit.js DIST sample|estimate SEED WORKERS PROGRAM.stan DATA.json

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { pathToFileURL } from "node:url";

const [dist, method, seed, workers, program, data] = process.argv.slice(2);
const load = (file) => import(pathToFileURL(join(dist, file)).href);

const QUIET_MILLISECONDS = 10;

/** Waits for V8 to finish optimising the compiler, which would otherwise be charged to the run. */
async function settled(value) {
  for (let isBusy = true; isBusy;) {
    const before = process.cpuUsage();
    await setTimeout(QUIET_MILLISECONDS);
    const { user, system } = process.cpuUsage(before);
    isBusy = (user + system) / 1e3 > QUIET_MILLISECONDS / 10;
  }
  return value;
}

async function timed(action) {
  const [wall, cpu] = [performance.now(), process.cpuUsage()];
  const value = await action();
  const { user, system } = process.cpuUsage(cpu);
  return [value, { wall: (performance.now() - wall) / 1e3, cpu: (user + system) / 1e6 }];
}

try {
  const [library, { stanModel }] = [await load("index.js"), await load("stan.js")];
  const given = [readFileSync(program, "utf8"), JSON.parse(readFileSync(data, "utf8"))];
  const [model, compiling] = await timed(() => stanModel(...given).then(settled));
  const options = { seed: Number(seed), workers: Number(workers) };
  const [found, spell] = await timed(() => library[method](model, options));
  const run = { ...found, values: undefined, sampler: undefined, plan: undefined };
  console.log(JSON.stringify({ run, compiling, spell, dimension: model.dimension }));
} catch (error) {
  console.error(`${error.code}: ${error.message.replaceAll("\n", " ")}`);
  process.exitCode = 1;
}
