// Compiles assembly/ twice: the published ABI alone, and the library's own build with the probes.

import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import asc from "assemblyscript/asc";
import binaryen from "assemblyscript/binaryen";

const PUBLISHED = "assembly/index.ts";

/**
 * Binaryen would copy these into their callers. They are cold, or loops that dwarf their call, or one
 * alternative of several. V8 would optimise every copy anew in each process, whether or not it runs.
 */
const NOT_INLINED = `
  *#constructor ~lib/rt/stub/* */RecordReader#* */Field#toVector */Fault#raise*
  */vector/allocateVector */vector/dot */vector/squared* */vector/scale */vector/addScaled
  */vector/multiply* */vector/addProducts */vector/firstNonFinite */vector/isSame
  */DoubleWell#* */GinzburgLandau#* */Gaussian#* */Logistic#gradient */Logistic#potential*
  */HostModel#* */SchrodingerFollmer#*
`
  .trim()
  .split(/\s+/);

export const limitInlining = {
  afterCompile(module) {
    for (const pattern of NOT_INLINED) {
      binaryen.setPassArgument("no-inline", pattern);
      module.runPasses(["no-inline"]);
    }
  },
};

/**
 * Every build but the published one exports its table, for the functions that are emitted for tapes.
 * @param {string} entry
 * @param {string} outFile
 */
export async function compile(entry, outFile) {
  const flags = ["--target", "release", "--outFile", outFile];
  if (entry !== PUBLISHED) flags.push("--exportTable");
  const { error, stderr } = await asc.main([entry, ...flags], { transforms: [limitInlining] });
  process.stderr.write(stderr.toString());
  if (error) throw error;
}

/**
 * Bytes as text that gzip shrinks almost as well as the bytes, which base64 does not. A common byte is
 * one character, and a rare one is two. src/wasm/module.ts reads it.
 * @param {Uint8Array} bytes
 */
function pack(bytes) {
  const printable = Array.from({ length: 95 }, (_, i) => String.fromCharCode(32 + i));
  // None of these needs an escape in a string, or can end a script in a page.
  const digits = printable.filter((each) => !"\"'`$\\<".includes(each));
  const prefixes = ["", ...digits.splice(-2)];
  const codes = prefixes.flatMap((prefix) => digits.map((digit) => prefix + digit));
  const counts = new Array(256).fill(0);
  for (const byte of bytes) counts[byte]++;
  const order = [...counts.keys()].sort((a, b) => counts[b] - counts[a]);
  const table = counts.map((_, byte) => codes[order.indexOf(byte)]);
  return { table: table.join("$"), text: Array.from(bytes, (byte) => table[byte]).join("") };
}

export async function buildWasm() {
  await compile(PUBLISHED, "dist/unbiased-langevin.wasm");
  await compile("assembly/pilot.ts", "build/pilot.wasm");
  const packed = JSON.stringify(pack(readFileSync("build/pilot.wasm")));
  mkdirSync("src/generated", { recursive: true });
  writeFileSync("src/generated/wasm.ts", `export default ${packed};\n`);
}
