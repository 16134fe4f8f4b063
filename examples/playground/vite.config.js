// The page borrows the command's table reader, whose CSV library has a build for browsers.
export default {
  resolve: { alias: { "csv-parse/sync": "csv-parse/browser/esm/sync" } },
  optimizeDeps: { include: ["csv-parse/sync", "@observablehq/plot", "stanc3"] },
  worker: { format: "es" },
};
