import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { nodeResolve } from "@rollup/plugin-node-resolve";
import { dts } from "rollup-plugin-dts";
import esbuild from "rollup-plugin-esbuild";
import { minify } from "terser";
import { plainBindings } from "./scripts/plain-bindings.js";

/** Dependencies stay outside the bundles, except the loader, which is a few lines. */
const external = (id) => /^(node:|[a-z@])/.test(id) && !/^(src\/|@assemblyscript\/)/.test(id);

const compile = (options) => [
  nodeResolve(),
  esbuild({ target: "es2022", ...options }),
  plainBindings,
];

/** Terser's output gzips 6% smaller than esbuild's. */
const minified = {
  name: "minified",
  renderChunk: async (code, _, { format }) =>
    (await minify(code, { module: format === "es", ecma: 2020, compress: { passes: 2 } })).code,
};

const useBrowserPlatform = {
  name: "browser-platform",
  resolveId(id, importer) {
    return id.endsWith("platform/node.js")
      ? this.resolve(id.replace("node", "browser"), importer)
      : null;
  },
};

/** The library's bundles hold the loader and the worker's text. That text need not hold it again. */
const withoutLoader = {
  name: "without-loader",
  resolveId: (id) => (id === "@assemblyscript/loader" ? "\0loader" : null),
  load: (id) =>
    id === "\0loader"
      ? "export const instantiateSync = (module, imports) => ({ instance: new WebAssembly.Instance(module, imports) });"
      : null,
};

const SHARED_ERRORS = "\0shared-errors";

/** A page must have one LangevinError, so the Stan bundle takes it from the main one. */
const shareWithBrowserBundle = {
  name: "share-with-browser-bundle",
  resolveId(id) {
    if (/^(\.\.?\/)+(base\/)?errors\.js$/.test(id)) return SHARED_ERRORS;
    const isMain = id === "unbiased-langevin" || id === "../density.js";
    return isMain ? { id: "./browser.js", external: true } : null;
  },
  // A named export hides the one of the same name behind the star.
  load: (id) =>
    id === SHARED_ERRORS
      ? `export * from ${JSON.stringify(resolve("src/base/errors.ts"))};
         export { LangevinError } from "unbiased-langevin";`
      : null,
};

/** A function that needs nothing from outside itself, and returns `emitterOf`. */
const emitterMaker = () =>
  `function makeEmitter(){${readFileSync("build/emitter.js", "utf8")}return emitter.emitterOf}`;

/** Takes the tapes' emitter from `makeEmitter`, at its first use. `head` may declare that. */
const withEmitterMaker = (head) => ({
  name: "with-emitter-maker",
  resolveId: (id, importer) =>
    id === "./index.js" && importer.endsWith("linker.ts") ? "\0emitter" : null,
  load: (id) =>
    id === "\0emitter"
      ? `${head()}
         let made;
         export function emitterOf(kind, fields) { return (made ??= makeEmitter())(kind, fields); }`
      : null,
});

/**
 * A page downloads the emitter once: its workers get the text of the page's own function. If a
 * bundler has made that depend on its helpers, they go on with the interpreter.
 */
const shareEmitterWithWorker = {
  name: "share-emitter-with-worker",
  resolveId(id) {
    if (id === "\0emitter") return id;
    return id.endsWith("generated/worker.js") ? "\0worker" : null;
  },
  load: (id) =>
    id === "\0worker"
      ? `import { makeEmitter } from "\\0emitter";
         const text = ${JSON.stringify(readFileSync("build/worker.js", "utf8"))};
         export default text + "var makeEmitter=" + makeEmitter + ";";`
      : null,
};

/** Turns the worker's bundle into a module that exports its text. */
const embedAsText = {
  name: "embed-as-text",
  generateBundle(_, bundle) {
    const text = JSON.stringify(Object.values(bundle)[0].code + emitterMaker());
    mkdirSync("src/generated", { recursive: true });
    writeFileSync("src/generated/worker.ts", `export default ${text} as string;\n`);
  },
};

const entries = {
  index: "src/index.ts",
  cluster: "src/cluster/index.ts",
  stan: "src/stan/index.ts",
};

const nodeOutput = (format, extension) => ({
  dir: "dist",
  format,
  entryFileNames: `[name].${extension}`,
  chunkFileNames: `chunks/[name].${extension}`,
});

export default [
  {
    input: "src/wasm/emitter/index.ts",
    output: { file: "build/emitter.js", format: "iife", name: "emitter" },
    plugins: [...compile(), minified],
  },
  {
    input: "src/run/worker.ts",
    output: { file: "build/worker.js", format: "iife", name: "serve" },
    plugins: [
      useBrowserPlatform,
      withoutLoader,
      withEmitterMaker(() => ""),
      ...compile(),
      minified,
      embedAsText,
    ],
  },
  {
    input: "src/index.ts",
    output: { file: "dist/browser.js" },
    plugins: [
      useBrowserPlatform,
      withEmitterMaker(() => `export ${emitterMaker()}`),
      shareEmitterWithWorker,
      ...compile(),
      minified,
    ],
  },
  {
    input: "src/stan/index.ts",
    external: ["stanc3"],
    output: { file: "dist/stan-browser.js" },
    plugins: [shareWithBrowserBundle, useBrowserPlatform, ...compile({ minifyWhitespace: true })],
  },
  {
    input: { ...entries, cli: "src/cli/main.ts" },
    external,
    output: nodeOutput("es", "js"),
    plugins: compile(),
  },
  {
    // One file, which the command copies out of the package. It may import only Node and stanc3.
    input: "src/cmdstan/main.ts",
    external,
    treeshake: { moduleSideEffects: "no-external" },
    output: { file: "dist/cmdstan.js", inlineDynamicImports: true },
    plugins: compile(),
  },
  { input: entries, external, output: nodeOutput("cjs", "cjs"), plugins: compile() },
  {
    input: entries,
    external,
    output: [nodeOutput("es", "d.ts"), nodeOutput("es", "d.cts")],
    plugins: [dts()],
  },
];
