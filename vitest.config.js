import { defineConfig } from "vitest/config";

const project = (name, include, more) => ({
  test: { name, include, testTimeout: 120_000, ...more },
});

export default defineConfig({
  test: {
    projects: [
      project("unit", ["test/*.test.js"]),
      project("system", ["test/system/*.test.js"], { testTimeout: 600_000, hookTimeout: 600_000 }),
    ],
  },
});
