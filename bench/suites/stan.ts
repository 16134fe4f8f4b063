// CmdStan's default run and ours on a folder of programs, each on one core. docs/speed.md lists the settings.

import { statSync } from "node:fs";
import { Contest } from "../folder/contest.js";
import { chosenParts, kept } from "../folder/kept.js";
import { isAnswer } from "../folder/outcome.js";
import { programsOrOurs } from "../folder/programs.js";
import { printScores, WORTH_WORKERS, type Scores } from "../folder/scores.js";
import { hasCmdStan } from "../peers/cmdstan.js";
import { CLOCK, onCores } from "../process.js";

const PARTS = ["sample", "estimate", "command", "gradient", "workers"] as const;

export async function stan(): Promise<void> {
  if (!hasCmdStan()) return;
  const parts = chosenParts(PARTS);
  // Stan's C++ is compiled first, so that it disturbs no measurement.
  const contests = programsOrOurs("stan").map((program) => new Contest(program));
  // The largest data go first, so that the cores finish together.
  const sizeOf = ({ program }: Contest) => statSync(program.dataPath).size;
  contests.sort((a, b) => sizeOf(b) - sizeOf(a));
  const measure = <T>(name: string, part: (typeof PARTS)[number], action: () => Promise<T>) =>
    parts.includes(part) ? kept(name, `timed-${part}`, action) : undefined;
  const all = await onCores(contests, async (contest, core): Promise<Scores> => {
    const { name } = contest.program;
    console.error(`Measuring ${name}.`);
    return {
      name,
      stan: await kept(name, "stan", () => contest.stan(core)),
      sample: await measure(name, "sample", () => contest.fit("sample", { core })),
      estimate: await measure(name, "estimate", () => contest.fit("estimate", { core })),
      command: await measure(name, "command", () => contest.command(core)),
      gradient: await measure(name, "gradient", () => contest.gradients(core, 1)),
    };
  });
  for (const [i, scores] of all.entries()) {
    const { name, sample } = scores;
    if (isAnswer(sample) && sample.spell[CLOCK] > WORTH_WORKERS)
      scores.workers = await measure(name, "workers", () => contests[i].workers());
  }
  printScores(all.sort((a, b) => a.name.localeCompare(b.name)));
}
