// From JSON and tables to the data of a Stan program.

import { expect, test } from "vitest";
import { readProgram } from "../src/stan/stanc.ts";
import { readStanData } from "../src/table/stan-data.ts";
import { expectFailure } from "./support/expect.js";

const { data: declared } = await readProgram({
  code: `data {
    int N; int K; array[N] int n; vector[N] y; row_vector[N] dose; real scale; matrix[N, K] X;
  }`,
});

function read(texts, decimal) {
  const notes = [];
  const files = texts.map((text, i) => ({ name: "ab"[i], text }));
  return { data: readStanData(files, declared, decimal, notes), notes };
}

test("columns go to their variables, and the rows are counted", () => {
  const { data, notes } = read(["Trial 4\nid;n;Y;dose;scale\nx;3;0,5;1;2\n;4;1,5;2;2\n"]);
  expect(data).toEqual({ N: 2, n: [3, 4], y: [0.5, 1.5], dose: [1, 2], scale: 2 });
  expect(notes).toEqual([
    "a: The header is on line 2; the lines above it were skipped.",
    'a: Read n, y (as "Y"), dose, scale from the columns.',
    "a: N is 2, the number of rows.",
    expect.stringMatching(/^No column gives K, X\./),
  ]);
});

test("JSON adds what a table lacks, in either order, and may repeat the row count", () => {
  const files = ["X,y\n1,5\n2,6\n", '{ "N": 2, "K": 1, "X": [[7], [8]] }'];
  const data = { N: 2, K: 1, X: [[7], [8]], y: [5, 6] };
  expect(read(files).data).toEqual(data);
  expect(read(files.toReversed()).data).toEqual(data);
});

test("bare NaN and infinities are read, and text is left alone", () => {
  const { data } = read(['{ "y": [NaN, Inf, -Inf, +Infinity,-Infinity], "note": "a \\" NaN {" }']);
  expect(data).toEqual({ y: ["NaN", "Inf", "-Inf", "+Infinity", "-Infinity"], note: 'a " NaN {' });
});

test("the members of two tuples are no repeated keys", () =>
  expect(read(['{ "a": { "1": 1 }, "b": { "1": 2 } }']).data.b).toEqual({ 1: 2 }));

test("a row of totals is pointed out", () =>
  expect(read(["who,y\nAl,1\nBo,2\nTotal,3\n"]).notes[0]).toMatch(/^Warning: a: Line 4.*a total/));

test("a given decimal mark settles a doubt", () =>
  expect(read(["y;n\n1,234;1\n"], ",").data.y).toEqual([1.234]));

test.each([
  [["y,n\n1,2\nNA,3\n"], /^a: Line 3, column "y": "NA" is a missing value/],
  [["y,n\n1,2\n2,many\n"], /^a: Line 3, column "n": "many" is not a number/],
  [["y,n\n1,2.5\n"], /^a: Line 2, column "n": "2.5" is not a whole number/],
  [["y\n1\n2\n\n3\n"], /^a: Line 4, column "y": the empty line is a missing value/],
  [["y,scale\n1,2\n2,3\n"], /^a: Line 3, column "scale": "3" differs from the first row/],
  [["y,y\n1,2\n"], /^a: 2 columns are named "y"/],
  [["y;n\n1,234;1\n"], /--decimal/],
  [["u,v\n1,2\n"], /^a: It is not JSON.*"u", "v"/],
  [["y\n1\n", '{ "y": [1] }'], /^y is given twice, by a and by b/],
  [['{ "K": 1,\n"K": 2 }'], /^a gives "K" a second time on line 2/],
  [["y\n1\n2\n", '{ "N": 3 }'], /^a has 2 rows.*size N, which b makes 3/],
  [["y\n1\n2\n", "dose\n1\n"], /^b has 1 rows.*size N, which a makes 2/],
  [['{ "y": [NaN],\n"K": 1 "N": 2 }'], /^a is not valid JSON.*line 2/],
  [['[{ "y": 1 }]'], /^a must hold one object/],
  [['// Trial 4\n{ "y": [1, 2] }'], /^a is not valid JSON/],
  [[" \n"], /^a is empty/],
  [["N <- 3\n", '{ "N": 3 }'], /^N is given twice, by a and by b/],
])("%j is refused", (texts, pattern) => expectFailure(() => read(texts), "invalid-data", pattern));
