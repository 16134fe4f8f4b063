// The page borrows the command's table reader and its report, with their builds for browsers.
export default {
  resolve: {
    alias: [
      { find: "csv-parse/sync", replacement: "csv-parse/browser/esm/sync" },
      { find: /\/platform\/node\.js$/, replacement: "/platform/browser.js" },
    ],
  },
  optimizeDeps: { include: ["csv-parse/sync", "@observablehq/plot", "stanc3"] },
  worker: { format: "es" },
};
