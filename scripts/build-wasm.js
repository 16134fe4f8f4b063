// Compiles assembly/ twice: the published ABI alone, and the library's own build with the probes.

import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import asc from "assemblyscript/asc";

/**
 * @param {string} entry
 * @param {string} outFile
 */
export async function compile(entry, outFile) {
  const { error, stderr } = await asc.main([entry, "--target", "release", "--outFile", outFile]);
  process.stderr.write(stderr.toString());
  if (error) throw error;
}

export async function buildWasm() {
  await compile("assembly/index.ts", "dist/unbiased-langevin.wasm");
  await compile("assembly/pilot.ts", "build/pilot.wasm");
  const base64 = readFileSync("build/pilot.wasm", "base64");
  mkdirSync("src/generated", { recursive: true });
  writeFileSync("src/generated/wasm.ts", `export default "${base64}" as string;\n`);
}
