// Stan's own clients read the command's CSV files.

import { writeFileSync } from "node:fs";
import { beforeAll, describe, expect, test } from "vitest";
import { sample } from "../../dist/index.js";
import { stanModel } from "../../dist/stan.js";
import { output, resultOf, scratch } from "../support/command.js";
import { launchPeer } from "../support/peers.js";

const file = scratch();
/** Each element spells its own indices. */
const SHAPES = `
  parameters { real mu; }
  model { mu ~ std_normal(); }
  generated quantities {
    matrix[2, 3] m = [[11, 12, 13], [21, 22, 23]];
    array[3] vector[2] v = {[11, 12]', [21, 22]', [31, 32]'};
    array[2] matrix[2, 3] cube = {100 + m, 200 + m};
    array[3] real odd = {positive_infinity(), negative_infinity(), not_a_number()};
    vector[3] log_lik;
    for (n in 1:3) log_lik[n] = normal_lpdf(n | mu, 5);
  }`;
const EXACT = "generated quantities { int k = poisson_rng(4); }";
const NAMES = ['a,"b"', "x\n# thin = 2", "$(y) z", "lp__", "w.5x"];
const MODULE = `export default () => ({
  dimension: 5,
  names: ${JSON.stringify(NAMES)},
  logDensity: (x) => -x.reduce((sum, each) => sum + each * each, 0) / 2,
  gradLogDensity: (x, out) => x.forEach((each, i) => (out[i] = -each)),
});`;
const spelled = (rows, columns, from = 0) =>
  Array.from({ length: rows }, (_, i) =>
    Array.from({ length: columns }, (_, j) => from + 10 * (i + 1) + j + 1),
  );
/** Past the integers of R, as half of all drawn seeds are. */
const seed = 2 ** 32 - 5;
let found, printed, mu, exact;

beforeAll(async () => {
  const write = (command, name, text, folder, ...more) => {
    writeFileSync(file(name), text);
    return resultOf([
      command,
      file(name),
      "--draws",
      200,
      "--seed",
      seed,
      "--csv",
      file(folder),
      ...more,
    ]);
  };
  printed = await write("stan", 'a "b" $(c)\n# id = 9.stan', SHAPES, "shapes", "--loo");
  await write("stan", "exact.stan", EXACT, "exact");
  await write("module", "names.mjs", MODULE, "names");
  [[mu], [exact]] = await Promise.all(
    [SHAPES, EXACT].map(
      async (code) => (await sample(await stanModel(code), { draws: 200, seed })).values,
    ),
  );
  const folders = ["shapes", "exact", "names"].map((name) => file(name));
  const read = async (program, script) =>
    JSON.parse(await output(launchPeer(program, [`test/system/readers/${script}`, ...folders])));
  found = { ...(await read("Rscript", "read.R")), ...(await read("python", "read.py")) };
});

describe.each(["rstan", "cmdstanr", "cmdstanpy"])("%s", (reader) => {
  test("finds the library's draws, chain after chain", () => {
    expect(found[reader].mu).toEqual(Array.from(mu, (x) => expect.closeTo(x, 6)));
    expect(found[reader].divergences).toBe(printed.divergences);
  });

  test("finds a matrix, an array of vectors and an array of matrices in order", () => {
    expect(found[reader].m).toEqual(spelled(2, 3));
    expect(found[reader].v).toEqual(spelled(3, 2));
    expect(found[reader].cube).toEqual([spelled(2, 3, 100), spelled(2, 3, 200)]);
  });

  test("reads a program with no parameters", () => expect(found[reader].exact).toEqual([...exact]));

  test("reads a model whose names are not Stan's", () => {
    const names = found[reader].names.filter((name) => name !== "lp__");
    expect(names).toEqual(["a_b", "x_thin_2", "y_z", "lp", "w_5x"]);
  });
});

test("R's diagnostics of the files are the command's", () => {
  const { rhat, bulkEss, elpd } = found.checks;
  expect(printed.rhat[0]).toBeCloseTo(rhat, 5);
  expect(printed.bulkEss[0]).toBeCloseTo(bulkEss, 3);
  expect(printed.loo.elpd).toBeCloseTo(elpd, 5);
});
