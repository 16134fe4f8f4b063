import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { columnsOf } from "../src/csv/columns.js";
import { LineWriter } from "../src/csv/lines.js";
import { stanCsv } from "../src/csv/stan-csv.js";
import { fitFrom } from "./support/fits.js";

function formatter(digits) {
  const writer = new LineWriter([0], digits);
  return (value) => {
    writer.row[0] = value;
    return new TextDecoder().decode(writer.line()).trimEnd();
  };
}

const labelsOf = (...names) => columnsOf(names).map(({ label }) => label);
const holds = (...parts) => fc.assert(fc.property(...parts), { seed: 1, numRuns: 2000 });

describe("numbers", () => {
  test.each([
    [0.25, "0.25"],
    [-1 / 3, "-0.33333333"],
    [1234.56789012, "1234.5679"],
    [0.000123456789, "0.00012345679"],
    [1e-7, "1e-07"],
    [0.999999999, "1"],
    [99999999.6, "1e+08"],
    [12345600.1, "12345600"],
    [2147483647, "2147483647"],
    [-0, "0"],
    [1e15, "1e+15"],
    [-Number.MAX_VALUE, "-1.7976931e+308"],
    [Number.MIN_VALUE, "4.9406565e-324"],
    [Infinity, "inf"],
    [-Infinity, "-inf"],
    [NaN, "nan"],
  ])("%d is written %s", (value, text) => expect(formatter(8)(value)).toBe(text));

  const doubles = fc
    .oneof(
      fc
        .bigUint64Array({ minLength: 1, maxLength: 1 })
        .map(({ buffer }) => new Float64Array(buffer)[0]),
      fc.integer().map((whole) => whole / 7001),
    )
    .filter(Number.isFinite);

  test.each([1, 8, 12])("are rounded rightly to %i digits", (digits) => {
    const format = formatter(digits);
    const isKept = (x) => Number.isInteger(x) && Math.abs(x) < 1e15;
    holds(doubles, (x) => Number(format(x)) === (isKept(x) ? x : Number(x.toPrecision(digits))));
  });

  test("come back exactly from 17 digits", () => {
    const format = formatter(17);
    holds(doubles, (x) => Number(format(x)) === x);
  });
});

describe("columns", () => {
  test("run through the first index fastest", () => {
    const names = ["s", "m[1,1]", "m[1,2]", "m[1,3]", "m[2,1]", "m[2,2]", "m[2,3]", "a"];
    const labels = ["s", "m.1.1", "m.2.1", "m.1.2", "m.2.2", "m.1.3", "m.2.3", "a"];
    expect(labelsOf(...names)).toEqual(labels);
    expect(columnsOf(names).map(({ place }) => place)).toEqual([0, 1, 4, 2, 5, 3, 6, 7]);
  });

  test("keep an element's slots together in an array of tuples", () => {
    const names = ["t[1].1", "t[1].2[1]", "t[1].2[2]", "t[2].1", "t[2].2[1]", "t[2].2[2]"];
    expect(labelsOf(...names).join()).toBe("t.1:1,t.1:2.1,t.1:2.2,t.2:1,t.2:2.1,t.2:2.2");
  });

  test("of part of a variable are scalars, which no reader can misplace", () => {
    expect(labelsOf("m[1,2]", "m[2,2]", "x[0]", "x[1]")).toEqual(["m_1_2", "m_2_2", "x_0", "x_1"]);
  });

  test("are distinct plain words, whatever the names", () => {
    expect(labelsOf("a b", "a_b", "lp__", "=1+1", "größe").join()).toBe("a_b_2,a_b,lp,x1_1,größe");
    const name = fc.string({ unit: fc.constantFrom(...'ab12_.[], \n"#='), maxLength: 5 });
    holds(fc.array(name), (names) => {
      const labels = labelsOf(...names);
      const isPlain = (label) => /^[a-z][\w.:]*(?<!__)$/.test(label);
      return new Set(labels).size === names.length && labels.every(isPlain);
    });
  });
});

describe("a chain's file", () => {
  const fit = fitFrom({ mu: (i) => i / 8, count: (i) => 1e9 + i }, { draws: 2 });

  test("holds that chain's draws, and says what wrote it", () => {
    const lines = stanCsv(fit, 2).split("\n");
    expect(lines[0]).toMatch(/^# Written by unbiased-langevin .*, not by CmdStan/);
    expect(lines).toEqual(expect.arrayContaining(["# id = 2", "# num_samples = 2", "# seed = 7"]));
    expect(lines).toContain("#  Elapsed Time: 0.000 seconds (Warm-up)");
    expect(lines.filter((line) => !line.startsWith("#"))).toEqual([
      "lp__,accept_stat__,stepsize__,treedepth__,n_leapfrog__,divergent__,energy__,mu,count",
      "-2,0.9,0.5,2,3,0,2.5,0.25,1000000002",
      "-3,0.9,0.5,2,3,0,3.5,0.375,1000000003",
      "",
    ]);
  });

  test("keeps names as text that can be read back", () => {
    const name = 'a,"b"\n# thin = 5 $(x) é';
    const text = stanCsv({ ...fit, names: [name, "count"] }, 1, { model: name });
    expect(text.split("\n")).toHaveLength(stanCsv(fit, 1).split("\n").length + 1);
    expect(text).toContain("\n# model = a_b_thin_5_x_é\n");
    expect(decodeURIComponent(/^# a_b_thin_5_x_é is (\S+)$/m.exec(text)[1])).toBe(name);
  });

  test("is refused for a chain that the fit lacks, or a wrong option", () => {
    for (const chain of [0, 3, undefined]) expect(() => stanCsv(fit, chain)).toThrow(/from 1 to 2/);
    expect(() => stanCsv(fit, 1, { digits: 18 })).toThrow(/digits must be .* 1 to 17/);
    expect(() => stanCsv(fit, 1, { digit: 8 })).toThrow(/Did you mean "digits"/);
    expect(() => stanCsv({ mean: [0] }, 1)).toThrow(/what sample returns/);
  });
});
