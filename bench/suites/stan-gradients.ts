// Stan programs on one core: the cost of a gradient and of compiling, against Stan's C++.

import { createDensity, stanModel } from "../../src/stan/index.js";
import { isolated, printTable, race, withGeometricMean, type Row } from "../measure.js";
import { hasRstan, nativeModel, type NativeModel } from "../peers/stan-native.js";
import { programNamed, PROGRAMS, timedPoint, type StanProgram } from "../programs/index.js";

const INSTALL = "apt-get install --no-install-recommends g++ r-cran-rstan libboost-dev libtbb-dev";
/** As a share of the gradient's norm. */
const TOLERANCE = 1e-8;

async function gradientRow(program: StanProgram, native: NativeModel | null): Promise<Row> {
  const density = createDensity(await stanModel(program.code, program.data()));
  const point = timedPoint(density.dimension);
  if (native) {
    const found = new Float64Array(density.dimension);
    density.evaluate(point, found);
    const { gradient } = native.gradientAt(point);
    const gap =
      Math.hypot(...gradient.map((entry, i) => entry - found[i])) / Math.hypot(...gradient);
    if (!(gap < TOLERANCE))
      throw new Error(`The gradient of ${program.name} is off Stan's by ${gap} of its norm.`);
  }
  const [ours, stans] = race([
    () => isolated("stan-gradient", program.name),
    () => native?.gradientAt(point).nanoseconds ?? NaN,
  ]);
  return {
    Program: program.name,
    Rows: program.rows,
    Parameters: density.dimension,
    "Stan (s)": (stans / 1e9).toExponential(2),
    "Ours (s)": (ours / 1e9).toExponential(2),
    "Stan ÷ ours": stans / ours,
  };
}

function compileRows(name: string, native: NativeModel | null): Row[] {
  const sizes = [10_000, 100_000];
  const measure = (rows: number, quantity: string) =>
    isolated("stan-compile", name, String(rows), quantity);
  const seconds = race(sizes.map((rows) => () => measure(rows, "seconds")));
  const megabytes = sizes.map((rows) => measure(rows, "megabytes"));
  const stans = native?.compileSeconds ?? NaN;
  return sizes.map((rows, i) => ({
    Program: name,
    Rows: rows,
    "Stan's C++ (s)": stans,
    "Ours (s)": seconds[i],
    "Ours ÷ Stan": seconds[i] / stans,
    "Peak memory (MB)": megabytes[i],
    "Growth in time": seconds[i] / seconds[0],
    "Growth in memory": megabytes[i] / megabytes[0],
  }));
}

export async function stanGradients(): Promise<void> {
  const hasStan = hasRstan();
  if (!hasStan) console.log(`Stan: not measured. Install it with: ${INSTALL}`);
  const nativeOf = (program: StanProgram) => (hasStan ? nativeModel(program) : null);
  const rows: Row[] = [];
  for (const program of PROGRAMS) rows.push(await gradientRow(program, nativeOf(program)));
  printTable(
    "Seconds a gradient of a Stan program, on one core",
    withGeometricMean(rows, "Stan ÷ ours"),
  );

  const name = "hierarchical-counts";
  printTable(
    "Compiling a Stan program in a fresh process, imports included",
    compileRows(name, nativeOf(programNamed(name))),
  );
}
