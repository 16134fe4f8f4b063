// Prints the measurements against Stan: a row for each program, and each ratio over the programs.

import { geometricMean, MANY_DIMENSIONS, median, printTable, type Row } from "../measure.js";
import type { StanRun } from "../peers/cmdstan.js";
import { CLOCK, type Spell } from "../process.js";
import { LIMIT, type Gradients, type OurRun } from "./contest.js";
import { gapText, isAnswer, largestGap, type Failure } from "./outcome.js";

/** Stan has converged under this R-hat. */
const CONVERGED = 1.05;
/** Workers are tried on a `sample` that takes more seconds than this. */
export const WORTH_WORKERS = 2;
/** A failure's ratio is this or worse, so it is a loss. */
const LOSS = 0.5;

/** A part that was not measured is absent. */
export interface Scores {
  name: string;
  stan: StanRun | Failure;
  sample?: OurRun | Failure;
  estimate?: OurRun | Failure;
  command?: { spell: Spell } | Failure;
  gradient?: Gradients | Failure;
  workers?: { one: number; two: number } | Failure;
}

type Converged = Scores & { stan: StanRun };

interface Ratio {
  title: string;
  /** Undefined where it does not apply. */
  of(scores: Converged): number | undefined;
  isLessBetter?: boolean;
}

const METHODS = ["sample", "estimate"] as const;

function scored<T extends object>(
  outcome: T | undefined,
  ratio: (answer: Exclude<T, Failure>) => number,
  loss = LOSS,
): number | undefined {
  return outcome && (isAnswer(outcome) ? ratio(outcome) : loss);
}

/** A failure counts as a run that took all the time allowed. */
function sooner<T extends object>(
  { spell }: StanRun,
  outcome: T | undefined,
  seconds: (answer: Exclude<T, Failure>) => number,
): number | undefined {
  const stans = spell[CLOCK];
  return scored(outcome, (answer) => stans / seconds(answer), Math.min(LOSS, stans / LIMIT));
}

function ratiosOf(method: (typeof METHODS)[number]): Ratio[] {
  const share = (run: OurRun, stan: StanRun) => run.effectiveSamples / stan.effectiveSamples || 0;
  return [
    {
      title: `${method}: times sooner`,
      of: ({ stan, [method]: run }) => sooner(stan, run, ({ spell }) => spell[CLOCK]),
    },
    {
      title: `${method}: effective samples ÷ Stan's`,
      of: ({ stan, [method]: run }) => scored(run, (answer) => share(answer, stan)),
    },
    {
      title: `${method}: times sooner, charged for any shortfall of samples`,
      of: ({ stan, [method]: run }) =>
        sooner(stan, run, (answer) => answer.spell[CLOCK] / Math.min(1, share(answer, stan))),
    },
    {
      title: `${method}: times sooner, with our compiling`,
      of: ({ stan, [method]: run }) =>
        sooner(stan, run, ({ spell, compiling }) => spell[CLOCK] + compiling[CLOCK]),
    },
    {
      title: `${method}: time ÷ its gradients' time, from ${MANY_DIMENSIONS} dimensions`,
      of: (scores) => overhead(scores[method], scores.gradient, MANY_DIMENSIONS),
      isLessBetter: true,
    },
    {
      title: `${method}: the same, with the value and the map in a gradient`,
      of: (scores) => overhead(scores[method], scores.gradient, MANY_DIMENSIONS, "mapped"),
      isLessBetter: true,
    },
  ];
}

function overhead(
  run: Scores["sample"],
  cost: Scores["gradient"],
  least = 0,
  kind: "ours" | "mapped" = "ours",
): number | undefined {
  if (!isAnswer(run) || !isAnswer(cost) || run.dimension < least) return undefined;
  return run.spell[CLOCK] / ((run.gradients * cost[kind]) / 1e9);
}

const RATIOS: Ratio[] = [
  ...METHODS.flatMap(ratiosOf),
  {
    title: "command from a cold start: times sooner",
    of: ({ stan, command }) => sooner(stan, command, ({ spell }) => spell[CLOCK]),
  },
  {
    title: "gradient: times as fast",
    of: ({ gradient }) => scored(gradient, ({ ours, stans }) => stans / ours),
  },
  {
    title: `two workers against one, where sample takes over ${WORTH_WORKERS} s`,
    of: ({ workers }) => scored(workers, ({ one, two }) => one / two),
  },
];

function summaryRows({ title, of, isLessBetter }: Ratio, all: Converged[]): Row[] {
  const found = all.flatMap((scores) => {
    const value = of(scores);
    return value === undefined ? [] : { name: scores.name, value };
  });
  if (found.length === 0) return [];
  found.sort((a, b) => (isLessBetter ? b.value - a.value : a.value - b.value));
  const values = found.map(({ value }) => value);
  const figures = { "Geometric mean": geometricMean(values), Median: median(values) };
  return [
    { Ratio: title, Programs: found.length, ...figures, Worst: values[0], On: found[0].name },
  ];
}

/** The cells of an answer, or under the first title the word that it failed. */
function cells<T extends object>(
  outcome: T | undefined,
  first: string,
  fill: (answer: Exclude<T, Failure>) => Row,
): Row {
  if (!outcome) return {};
  return isAnswer(outcome) ? fill(outcome) : { [first]: "FAILS" };
}

function timesRow({ name, stan, sample, estimate, command, gradient, workers }: Scores): Row {
  const seconds = (outcome: { spell: Spell } | Failure | undefined, title: string) =>
    cells(outcome, title, ({ spell }) => ({ [title]: spell[CLOCK] }));
  return {
    Program: name,
    ...seconds(stan, "Stan (s)"),
    ...seconds(sample, "sample (s)"),
    ...seconds(estimate, "estimate (s)"),
    ...(isAnswer(sample) && { "Compiling (s)": sample.compiling[CLOCK] }),
    ...seconds(command, "Command (s)"),
    ...cells(gradient, "Our gradient (µs)", ({ ours, stans, dimension }) => ({
      Dimension: dimension,
      "Stan's gradient (µs)": stans / 1e3,
      "Our gradient (µs)": ours / 1e3,
    })),
    ...cells(workers, "Two workers", ({ one, two }) => ({ "Two workers": one / two })),
  };
}

function samplesRow(scores: Scores): Row {
  const { name, stan, gradient } = scores;
  const row: Row = { Program: name };
  if (isAnswer(stan))
    Object.assign(row, {
      "Stan's R-hat": stan.draws!.rhat.toFixed(3),
      Stan: stan.effectiveSamples,
    });
  for (const method of METHODS) {
    const run = scores[method];
    if (!isAnswer(run)) continue;
    row[method] = run.effectiveSamples;
    row[`${method} from Stan (s.e.)`] = isAnswer(stan)
      ? gapText(largestGap(run.figures, stan.figures))
      : "";
    row[`${method} ÷ its gradients`] = overhead(run, gradient) ?? "";
  }
  return row;
}

export function printScores(all: Scores[]): void {
  printTable(`Times on one core, by the ${CLOCK} clock`, all.map(timesRow));
  printTable("Effective samples of the worst parameter's mean", all.map(samplesRow));
  const converged = all.filter(
    (scores): scores is Converged => isAnswer(scores.stan) && scores.stan.draws!.rhat < CONVERGED,
  );
  printTable(
    `Against Stan, on the ${converged.length} of ${all.length} programs where its R-hat is under ${CONVERGED}`,
    RATIOS.flatMap((ratio) => summaryRows(ratio, converged)),
  );
  for (const { name, ...parts } of all) {
    for (const [part, outcome] of Object.entries(parts)) {
      if (outcome && "failure" in outcome)
        console.log(`  ${name}, ${part}: ${outcome.message.slice(0, 200)}`);
    }
  }
}
