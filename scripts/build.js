// Builds dist/. With --if-stale, only when a source has changed since the last build.

import { createHash } from "node:crypto";
import { chmodSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";

const STAMP = "build/stamp";

function sourceDigest() {
  const sources = ["assembly", "src", "scripts"].flatMap((folder) =>
    readdirSync(folder, { recursive: true }).map((name) => join(folder, name)),
  );
  const files = sources.filter(
    (path) => /\.[jt]s$/.test(path) && !/generated|__tests__/.test(path),
  );
  const hash = createHash("sha256");
  for (const path of [...files.sort(), "asconfig.json", "rollup.config.js", "package.json"]) {
    hash.update(path).update(readFileSync(path));
  }
  return hash.digest("hex");
}

const digest = sourceDigest();
const isBuilt = [STAMP, "dist/cli.js", "src/generated"].every((path) => existsSync(path));
if (!process.argv.includes("--if-stale") || !isBuilt || readFileSync(STAMP, "utf8") !== digest) {
  console.error("Building unbiased-langevin…");
  rmSync(STAMP, { force: true });
  rmSync("dist", { recursive: true, force: true });
  await (await import("./build-wasm.js")).buildWasm();
  // Two builds of one version can differ, so a release is named by its sources too.
  const { version } = JSON.parse(readFileSync("package.json", "utf8"));
  const release = `${version}+${digest.slice(0, 12)}`;
  writeFileSync("src/generated/release.ts", `export default "${release}" as string;\n`);
  const { rollup } = await import("rollup");
  // In order: the library's bundles embed the worker's.
  for (const config of (await import("../rollup.config.js")).default) {
    const bundle = await rollup(config);
    for (const output of [config.output].flat()) await bundle.write(output);
    await bundle.close();
  }
  chmodSync("dist/cli.js", 0o755);
  writeFileSync(STAMP, digest);
}
