// Prints what the compiler makes of a Stan program.

import { readFileSync } from "node:fs";
import { Argument, Command, Option } from "commander";
import { compile } from "../src/stan/compile.ts";
import { PASSES, without } from "../src/stan/graph/passes.ts";
import { printGraph } from "../src/stan/graph/print.ts";
import { readProgram } from "../src/stan/stanc.ts";
import { printTape } from "../src/stan/tape/print.ts";

const command = new Command("npm run dump:stan --")
  .addArgument(new Argument("<stage>").choices(["traced", "simplified", "differentiated", "tape"]))
  .argument("<program>")
  .argument("[data]", "a JSON file")
  .addOption(new Option("--without <passes...>").choices(PASSES).default([]))
  .parse();
const [stage, fileName, dataFile] = command.args;

const program = await readProgram({ code: readFileSync(fileName, "utf8"), fileName });
const data = dataFile ? JSON.parse(readFileSync(dataFile, "utf8")) : {};
const onGraph = (name, expressions) => name === stage && console.log(printGraph(expressions));
const model = without(command.opts().without, () => compile(program, data, { onGraph }));
if (stage === "tape") console.log(printTape(model.data));
