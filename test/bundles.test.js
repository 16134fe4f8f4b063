// What each entry in dist/ loads.

import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";

const STATIC_IMPORT = /(?:\bfrom ?|\bimport ?|\brequire\()['"](\.[^'"]+)['"]/g;
/** The compiler's package, unless only its path is asked for, and a message of the graph's front end. */
const STAN = [/(?<!resolve\()['"]stanc3['"]/, /The data do not fit the program/];

/** The text of an entry and of all that it loads at once. */
function loadedBy(...entries) {
  const paths = new Set(entries.map((entry) => join("dist", entry)));
  let all = "";
  for (const path of paths) {
    const text = readFileSync(path, "utf8");
    for (const [, name] of text.matchAll(STATIC_IMPORT)) paths.add(join(dirname(path), name));
    all += text;
  }
  return all;
}

test.each(["index.js", "index.cjs", "cluster.js", "cluster.cjs", "browser.js", "cli.js"])(
  "%s loads nothing of Stan",
  (entry) => expect(STAN.filter((mark) => mark.test(loadedBy(entry)))).toEqual([]),
);

test.each([
  ["stan.js", "index.js", "cluster.js", "cli.js"],
  ["stan.cjs", "index.cjs", "cluster.cjs"],
  ["stan-browser.js", "browser.js"],
])("%s shares one LangevinError, and loads the compiler late", (...entries) => {
  const text = loadedBy(...entries);
  expect(STAN.filter((mark) => mark.test(text))).toEqual(STAN);
  // The workers' source, which is embedded as text, has a class of its own.
  const own = text.replace(/'var serve=[^'\\]*(?:\\.[^'\\]*)*'/, "");
  const classes = own.match(/class \S+ extends Error ?\{\s*name ?= ?"LangevinError"/g);
  expect(classes).toHaveLength(1);
  expect(text.match(/.{7}(?<!resolve\()['"]stanc3['"]/g)).toEqual([
    expect.stringMatching(/^import\(/),
  ]);
});
