// Ordinary tables that are easy to get wrong.

import { describe, expect, test } from "vitest";
import { toList } from "../src/cli/flags.ts";
import { estimateSync, logisticRegression, tuneSync } from "../src/index.ts";
import { readNumericColumn } from "../src/table/columns.ts";
import { decode } from "../src/table/decode.ts";
import { parseJson } from "../src/table/json.ts";
import { tableMark } from "../src/table/numbers.ts";
import { readRegression } from "../src/table/regression.ts";
import { readTable } from "../src/table/table.ts";
import { expectAgreement, expectFailure, quadrature, warningCodes } from "./support/expect.js";

const read = (content, request) =>
  readRegression(Buffer.from(content), { response: "ill", ...request });
const table = (header, rows, row) =>
  `${[header, ...Array.from({ length: rows }, (_, i) => row(i))].join("\n")}\n`;
const refused = (action, message) => expectFailure(action, "invalid-data", message);

describe("columns that are no covariates", () => {
  const withCodes = (name, code = (i) => 1_000_025 + 7919 * (i % 17)) =>
    table(`dose,${name},ill`, 20, (i) => `${i % 3},${code(i)},${i % 2}`);

  test.each(["ID", "patient_id", "SubjectID", "userid", "Case No."])("%s, with repeats", (name) => {
    const { names, notes } = read(withCodes(name));
    expect(names).toEqual(["dose"]);
    expect(notes.join()).toContain(`"${name}" holds identifiers, and was left out`);
    expect(read(withCodes(name), { covariates: [name] }).names).toEqual([name]);
  });

  test("identifiers may be text, and amounts and groups are none", () => {
    expect(read(withCodes("id", (i) => `P-${i % 17}`)).names).toEqual(["dose"]);
    expect(read(withCodes("paid")).names).toEqual(["dose", "paid"]);
    const groups = read(withCodes("site_id", (i) => i % 4));
    expect(groups.names).toEqual(["dose", "site_id"]);
    expect(groups.notes.join()).toMatch(/--categorical "site_id"/);
  });

  test.each([
    ["a number", (i) => ["7", "7.0"][i % 2]],
    ["a word", (i) => ["north", "North"][i % 2]],
    ["a mark among gaps", (i) => (i % 3 ? "" : "x")],
    ["nothing", () => ""],
  ])("a column of one value (%s) is left out, and costs no rows", async (_, value) => {
    const { names, y, notes } = read(withCodes("site", value));
    expect([names, y.length]).toEqual([["dose"], 20]);
    expect(notes.join()).toMatch(/"site" is (constant|empty), and was left out/);
    const named = () => read(withCodes("site", value), { covariates: ["dose", "site"] });
    await refused(named, /"site" is (constant|empty).*--covariates/);
  });

  test("1 and 1.000 are two values where the decimal mark is a comma", () =>
    expect(read("a;b;ill\n1;0,5;0\n1.000;2,5;1\n").x.flat()).toEqual([1, 0.5, 1000, 2.5]));

  test("a column is constant if it varies only in rows that are dropped", () =>
    expect(read("dose,site,ill\n1,a,0\n2,a,1\nNA,b,1\n").names).toEqual(["dose"]));
});

describe("what the prior decides", () => {
  test.each([
    ["yes", 1],
    ["no", 0],
  ])("a response that is always %s runs with --positive, and warns", (value, all) => {
    const { x, y } = read(
      table("dose,ill", 3, (i) => `${i - 1},${value}`),
      { positive: "yes" },
    );
    expect(y).toEqual([all, all, all]);
    const result = estimateSync(logisticRegression({ x, y }), { seed: 1 });
    const logDensity = (a, b) =>
      [-1, 0, 1].reduce(
        (sum, dose) => sum - Math.log1p(Math.exp((1 - 2 * all) * (a + b * dose))),
        -(a * a + b * b) / 12.5,
      );
    expectAgreement(result, quadrature(logDensity, [-15, 15], 151), 0.01);
    expect(result.warnings[0].message).toContain(`Every response is ${all}`);
  });

  // The log odds ratios are exactly log 9 for the dose, for each `unit` of it, and 0 for the arm.
  const warningsAt = (unit, prior) => {
    const x = [0, 1].flatMap((arm) => [0, unit].map((dose) => [dose, arm]));
    const counts = { y: [10, 30, 10, 30], trials: [40, 40, 40, 40] };
    const model = logisticRegression({ x, ...counts, names: ["dose", "arm"], prior });
    return tuneSync(model, { seed: 1, method: "euler" });
  };

  test.each([
    [1, 0.2, "2.2"],
    [0.01, 1, "220"],
    [1e-6, 1, "2200000"],
  ])("an effect that it halves is named: a unit of %d, an sd of %d", (unit, sd, effect) => {
    const plan = warningsAt(unit, { sd });
    expect(warningCodes(plan)).toEqual(["strong-prior"]);
    expect(plan.warnings[0].message).toContain(`of "dose" (from ${effect} to`);
    expect(plan.warnings[0].message).toContain("--prior-sd");
  });

  test("one that it shrinks by less is not", () => {
    expect(warningsAt(1, { sd: 0.6 }).warnings).toEqual([]);
    expect(warningsAt(1e-6, "scaled").warnings).toEqual([]);
  });
});

describe("quotation marks", () => {
  const remarks = (cells) =>
    table("dose,remark,ill", 50, (i) => `${i},${cells[i] ?? "ok"},${i % 2}`);

  test.each([
    ["in one column", remarks({ 3: '"about 5', 43: 'nearly 6"' })],
    ["both opening", remarks({ 3: '"about 5', 43: '"about 6' })],
    ["in two columns", remarks({ 3: '"about 5' }).replace("\n43,", '\n43",')],
    ["with CRLF", remarks({ 3: '"about 5', 43: 'nearly 6"' }).replaceAll("\n", "\r\n")],
    ["in a lone column", table("size", 50, (i) => ({ 3: '"5', 43: '6"' })[i] ?? i)],
  ])("two stray ones are refused by both lines: %s", (_, text) =>
    refused(() => readTable(text, []), /line 5 is closed only on line 45/),
  );

  test.each([
    [{ 3: '"12 High St, Flat 4\nLeeds, York\nUK, Europe"' }, 50, 7],
    [{ 3: '"about 5', 4: 'nearly 6"' }, 49, 6],
  ])("a cell of several lines is read, and pointed out: %#", (cells, rows, last) => {
    const notes = [];
    expect(readTable(remarks(cells), notes).lines).toHaveLength(rows);
    expect(notes.join()).toContain(`line 5 is closed only on line ${last}`);
  });

  test.each(["\r\n", "\n", "\r"])("a fault has the line that an editor shows: %j", async (end) => {
    const lines = [
      '"the',
      'note",dose,ill',
      '"a',
      "",
      'b",1,0',
      "",
      "c,2,1",
      '"d',
      'e",3,0',
      "f,4,1",
    ];
    const broken = (from, to) => () =>
      read(lines.join(end).replace(from, to), { covariates: ["dose"] });
    await refused(broken(",2,", ",x,"), /^Line 7, column "dose"/);
    await refused(broken(",3,", ",x,"), /^Line 9, column "dose"/);
    await refused(broken("f,4,", "f,"), /^Line 10 has 2 cells/);
    await refused(broken("f,4", '"f,4'), /starts on line 10/);
    await refused(broken("f", "\0"), /^Line 10 holds a NUL/);
  });
});

describe("names", () => {
  const COMMAS = 'weight,"weight, kg",age,ill\n1,60,30,0\n2,72,41,1\n';

  test.each([
    ["weight, kg", ["weight, kg"]],
    ["age,weight,kg", ["age", "weight, kg"]],
    ['"weight, kg", weight', ["weight, kg", "weight"]],
    ["weight,weight, kg,age", ["weight", "weight, kg", "age"]],
  ])("--covariates %s", (text, names) =>
    expect(read(COMMAS, { covariates: toList(text) }).names).toEqual(names),
  );

  test("a list keeps indices, quotes and inches whole", () => {
    expect(toList('L[2,1], "a, ""b""",6" nail,,c', ["d"])).toEqual([
      "d",
      "L[2,1]",
      'a, "b"',
      '6" nail',
      "c",
    ]);
    const request = { covariates: ["weight, kg"], categorical: toList("weight, kg") };
    expect(read(COMMAS, request).names).toEqual(["weight, kg=72"]);
  });

  const LEVELS = "pay=band,stage,ill\n<=5,1,0\n>5,2,1\n>9,3,1\n";

  test("--reference chooses the baseline, of text or of numbers", () =>
    expect(read(LEVELS, { reference: ["pay=band=>5", "Stage = 3.0"] })).toMatchObject({
      names: ["pay=band=<=5", "pay=band=>9", "stage=1", "stage=2"],
      x: [
        [1, 0, 1, 0],
        [0, 0, 0, 1],
        [0, 1, 0, 0],
      ],
    }));

  test.each([
    [["stage=four"], /"four" for "stage".*The choices are "1", "2", "3"/],
    [["stag=1"], /no column "stag"/],
    [["ill=1"], /"ill", which is not a covariate.*--positive/],
    [["stage"], /COLUMN=VALUE/, "invalid-argument"],
    [["stage=1", "stage=2"], /twice/, "invalid-argument"],
  ])("--reference %j is refused", (reference, message, code = "invalid-data") =>
    expectFailure(() => read(LEVELS, { reference }), code, message),
  );
});

describe("any table", () => {
  const numbers = (text) => {
    const found = readTable(text, []);
    const column = found.columns.at(-1);
    return [column.name, readNumericColumn(column, { usual: tableMark(found) })];
  };

  test.each([
    ["y\n1.5\n2\n-3.25\n", "y"],
    ["body mass\n1.5\n2\n-3.25\n", "body mass"],
    ["mass, kg\n1.5\n2\n-3.25\n", "mass, kg"],
    ["y\r\n1,5\r\n2,0\r\n-3,25\r\n", "y"],
    ["y\n1.5,\n2\n-3.25\n", "y"],
    ["y\n1,5\n2\n-3,25\n", "y"],
    ['"y"\n"1,5"\n"2"\n"-3,25"\n', "y"],
    ['"y"\n"1" 1.5\n"2" 2\n"3" -3.25\n', "y"],
    ['"","y"\n"1",1.5\n"2",2\n"3",-3.25\n', "y"],
  ])("may have one column: %j", (text, name) =>
    expect(numbers(text)).toEqual([name, [1.5, 2, -3.25]]),
  );

  test("has its gaps and its text named where numbers are needed", async () => {
    await refused(() => numbers("y\n1\nNA\n"), /^Line 3, column "y": "NA" is a missing value/);
    await refused(() => numbers("y\n1\n2\nx\n"), /^Line 4, column "y": "x" is not a number/);
  });

  test.each([
    ["at an odd place", "a,b\n1\0,2\n", 2],
    ["at an even place", "a,b\n\x001,2\n", 2],
    ["as padding", `a,b\n1,2\n${"\0".repeat(99)}`, 3],
    ["far down", `a,b\n${"1,2\n".repeat(3000)}\0`, 3002],
    ["in UTF-16", Buffer.from("\ufeffa,b\n1\0,2\n", "utf16le"), 2],
  ])("has a NUL named: %s", (_, content, line) =>
    refused(() => decode(Buffer.from(content), []), new RegExp(`^Line ${line} holds a NUL`)),
  );

  test("may be UTF-16 with no mark, in another script", () => {
    const text = "一番目の列の名前,二番目の列の名前\n東京都千代田区,大阪府大阪市\n";
    expect(decode(Buffer.from(text, "utf16le"), [])).toBe(text);
  });
});

test("a fault in JSON is placed by its line", () =>
  refused(() => parseJson('{\r\n"a": 1\r\n"b": 2}', "d.json"), /^d.json is not valid.*on line 3/));

test("too many dummies are refused before they are built", async () => {
  const text = table("site,ill", 260_000, (i) => `s${i % 199},${i % 2}`);
  const before = process.resourceUsage().maxRSS;
  await expectFailure(() => read(text), "too-large", /Rows times coefficients is 51,480,000/);
  // The dummies would take 410 MB.
  expect(process.resourceUsage().maxRSS - before).toBeLessThan(300_000);
});
