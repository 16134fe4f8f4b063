// The cost of a Stan program's gradient on one core, against CmdStan's.

import { Contest } from "../folder/contest.js";
import { isAnswer } from "../folder/outcome.js";
import { programsOrOurs } from "../folder/programs.js";
import { printTable, withGeometricMean, type Row } from "../measure.js";
import { hasCmdStan } from "../peers/cmdstan.js";
import { onCores } from "../process.js";

const ROUNDS = Number(process.env.BENCH_ROUNDS ?? 3);

async function rowOf(contest: Contest, core: string): Promise<Row> {
  const { name } = contest.program;
  const found = await contest.gradients(core, ROUNDS);
  if (!isAnswer(found)) throw new Error(`The gradient of ${name} fails (${found.message}).`);
  return {
    Program: name,
    Parameters: found.dimension,
    "Stan (µs)": found.stans / 1e3,
    "Ours (µs)": found.ours / 1e3,
    "Stan ÷ ours": found.stans / found.ours,
    "Stan ÷ ours with the value": found.stans / found.withValue,
  };
}

export async function stanGradients(): Promise<void> {
  if (!hasCmdStan()) return;
  const contests = programsOrOurs("stan-gradients").map((program) => new Contest(program));
  if (contests.length === 0) return;
  const rows = await onCores(contests, rowOf);
  printTable(
    "A gradient of a Stan program, on one core",
    withGeometricMean(rows, "Stan ÷ ours", "Stan ÷ ours with the value"),
  );
}
