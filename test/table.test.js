// Tables as people save them.

import fc from "fast-check";
import { expect, test } from "vitest";
import { formatWithError } from "../src/report/rows.ts";
import { readRegression } from "../src/table/regression.ts";
import { expectFailure } from "./support/expect.js";

const CLEAN =
  "dose,größe,group,ill\n1.5,1200.25,a,yes\n-2,980,b,no\n0.25,1500.5,c,no\n4,1100,a,yes\n";
const read = (content, request) =>
  readRegression(Buffer.from(content), { response: "ill", ...request });
const eachLine = (change) => CLEAN.trim().split("\n").map(change).join("\n");
const semicolons = CLEAN.replaceAll(",", ";").replaceAll(".", ",");
const EXPECTED = {
  names: ["dose", "größe", "group=b", "group=c"],
  x: [
    [1.5, 1200.25, 0, 0],
    [-2, 980, 1, 0],
    [0.25, 1500.5, 0, 1],
    [4, 1100, 0, 0],
  ],
  y: [1, 0, 0, 1],
};

test.each(
  Object.entries({
    clean: CLEAN,
    "a byte-order mark": `\ufeff${CLEAN}`,
    "UTF-16LE": Buffer.from(`\ufeff${CLEAN}`, "utf16le"),
    "UTF-16BE with no mark": Buffer.from(CLEAN, "utf16le").swap16(),
    "windows-1252": Buffer.from(CLEAN, "latin1"),
    tabs: CLEAN.replaceAll(",", "\t"),
    spaces: CLEAN.replaceAll(",", " "),
    "semicolons and decimal commas": semicolons,
    "grouped digits": semicolons.replace("1200", "1.200").replace("1100", "1.100"),
    "Excel's sep line": `sep=;\n${semicolons}`,
    CRLF: CLEAN.replaceAll("\n", "\r\n"),
    "CR alone": CLEAN.replaceAll("\n", "\r"),
    "a title": `Trial 4, second arm\n\n${CLEAN}`,
    "a padded title": `Trial 4,,,\n,,,\n${CLEAN}`,
    "empty rows": CLEAN.replaceAll("\n", "\n\n,,,\n"),
    "stray spaces and quotes": eachLine((line) => line.replace(/[^,]+/g, ' "$&" ')),
    "letter case": CLEAN.replace("ill", "ILL").replace("a,yes", "A,Yes"),
    "pandas' index": eachLine((line, i) => `${i ? i - 1 : ""},${line}`),
    "R's row names": eachLine((line, i) => (i ? `r${i},${line}` : line)),
    "trailing commas": eachLine((line) => `${line},`),
    "1 and 0": CLEAN.replaceAll("yes", "1.0").replaceAll("no", "0"),
    "a typographic minus": CLEAN.replace("-", "−"),
  }),
)("%s", (_, content) => expect(read(content)).toMatchObject(EXPECTED));

test("rows with missing values are dropped, and counted aloud", () => {
  const data = read(`${CLEAN}NA,1,a,no\n1,2,,yes\n1,2,a,?\n`);
  expect(data).toMatchObject(EXPECTED);
  expect(data.notes).toContain(
    'Dropped 3 of 7 rows for missing values in "ill", "dose", "group" (line 6, 7, 8).',
  );
  expect(read(`${CLEAN}NA,1,a,no\n`, { covariates: ["größe"] }).y).toHaveLength(5);
});

test("a category that occurs once is pointed out", () => {
  const rows = Array.from(
    { length: 12 },
    (_, i) => `${i % 2},${i === 4 ? "rde" : ["red", "blue", "red"][i % 3]}`,
  );
  expect(read(`ill,colour\n${rows.join("\n")}`).notes.join()).toMatch(
    /Line 6, column "colour": "rde" occurs only once/,
  );
});

test("a count of the rows is left out if it is named as one, and otherwise pointed out", () => {
  const rows = Array.from({ length: 12 }, (_, i) => `${i + 1},${i},${i % 2}`);
  const { names, notes } = read(`PassengerId,day,ill\n${rows.join("\n")}`);
  expect(names).toEqual(["day"]);
  expect(notes.join()).toMatch(/"PassengerId"\) holds row names.*"day" counts the rows/);
});

test("options settle what a file leaves open", () => {
  expect(read(CLEAN, { positive: "NO" }).y).toEqual([0, 1, 1, 0]);
  expect(read("a;ill\n1,234;0\n5;1\n", { decimal: "," }).x).toEqual([[1.234], [5]]);
  expect(read("a,ill\n10,0\n2,1\n3+,1\n", { categorical: ["a"] }).names).toHaveLength(2);
  expect(
    read(Buffer.from([0xe8, ...Buffer.from(",ill\n1,0\n2,1")]), { encoding: "windows-1250" }).names,
  ).toEqual(["č"]);
});

test.each([
  [CLEAN.replace("980", "98O"), /Line 3, column "größe": "98O" is not a number/],
  ["a;ill\n1,234;0\n5;1\n", /Line 2, column "a".*--decimal/],
  [CLEAN.replace("b,no", "b,maybe"), /column "ill".*3 values/],
  [CLEAN.replaceAll("no", "yes"), /"ill" has the one value.*--positive/],
  [CLEAN.replace("-2,", ""), /Line 3 has 3 cells/],
  [CLEAN.replace("-2,", '"-2,'), /quotation mark after line 2.*starts on line 3/],
  [CLEAN.replace("ill", "illy"), /no column "ill"\. Did you mean "illy"/],
  [CLEAN.replace("group", "dose"), /2 columns are named "dose"/],
  ["a,ill\n5%,0\n7%,1\n", /Line 2, column "a".*unit/],
  ["", /needs a header/],
  ["PK\x03\x04", /spreadsheet/],
])("a file that is ambiguous or broken is named for it: %#", (content, message) =>
  expectFailure(() => read(content), "invalid-data", message),
);

test("any doubles survive either convention", () => {
  const values = fc.array(fc.double({ noNaN: true, noDefaultInfinity: true }), {
    minLength: 1,
    maxLength: 8,
  });
  const property = fc.property(values, fc.boolean(), (drawn, isEuropean) => {
    const column = [0.5, ...drawn.map((value) => value + 0)];
    const text = `a,ill\n${column.map((value, i) => `${value},${i % 2}`).join("\n")}`;
    expect(
      read(isEuropean ? text.replaceAll(",", ";").replaceAll(".", ",") : text).x.flat(),
    ).toEqual(column);
  });
  fc.assert(property, { seed: 1 });
});

test.each([
  [1.23456, 0.0123, "1.235"],
  [12345.6, 250, "12350"],
  [-0.0001, 0.5, "0.00"],
  [1.23456e-12, 1e-15, "1.2346e-12"],
])("%d ± %d is shown as %s", (value, error, text) =>
  expect(formatWithError(value, error)).toBe(text),
);
