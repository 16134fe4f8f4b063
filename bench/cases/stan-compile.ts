// Compiles one Stan program in a fresh process, imports included, and prints the processor seconds or the
// process's peak memory in megabytes.

import { cpuSeconds } from "../measure.js";
import { programNamed } from "../programs/index.js";

const [name, rows, quantity] = process.argv.slice(2);
const program = programNamed(name);
const data = program.data(Number(rows));
const start = cpuSeconds();
const { stanModel } = await import(new URL("../../dist/stan.js", import.meta.url).href);
await stanModel(program.code, data);
const seconds = cpuSeconds() - start;
console.log(quantity === "seconds" ? seconds : process.resourceUsage().maxRSS / 1024);
