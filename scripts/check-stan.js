// `npm run check:stan -- FOLDER` holds each Stan program of a folder to its expected values, and
// prints a line for each. test/support/stan-folder.js describes the files.

import { statSync } from "node:fs";
import { resolve } from "node:path";
import { checkProgram, programNames } from "../test/support/stan-folder.js";

const [given, ...rest] = process.argv.slice(2);
// npm runs a script in the package's folder, and notes where it was called.
const folder = given && resolve(process.env.INIT_CWD ?? "", given);
const isFolder = folder && statSync(folder, { throwIfNoEntry: false })?.isDirectory();
const names = isFolder ? programNames(folder) : [];
if (names.length === 0 || rest.length > 0) {
  console.error("Name one folder that holds NAME.stan, NAME.json and NAME.expected.json.");
  process.exit(2);
}
for (const name of names) {
  const { agrees, line } = await checkProgram(folder, name);
  console.log(line);
  if (!agrees) process.exitCode = 1;
}
