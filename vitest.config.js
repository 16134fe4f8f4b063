import { resolve } from "node:path";
import { defineConfig } from "vitest/config";
import { plainBindings } from "./scripts/plain-bindings.js";

/** The command's cache of programs stays out of the home folder. */
const env = { UNBIASED_LANGEVIN_CACHE: resolve("build/programs") };

const project = (name, include, more) => ({
  plugins: [{ ...plainBindings, enforce: "post" }],
  test: { name, include, env, testTimeout: 120_000, ...more },
});

export default defineConfig({
  test: {
    projects: [
      // Files share a process, which loads and warms up the compilers once. A test undoes what it changes.
      project("unit", ["test/*.test.js"], { isolate: false }),
      project("system", ["test/system/*.test.js"], { testTimeout: 600_000, hookTimeout: 600_000 }),
    ],
  },
});
