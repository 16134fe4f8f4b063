// Default runs of `sample` and `estimate` on a folder of programs, on one core: whether each answers,
// at what cost, and whether they agree with each other and with a reference. docs/speed.md lists the settings.

import { messageOf } from "../../src/base/errors.js";
import { estimate, LangevinError, sample, type Model } from "../../src/index.js";
import { stanModel } from "../../src/stan/index.js";
import { chosenParts, kept, SEED } from "../folder/kept.js";
import { answerOf, gapText, isAnswer, largestGap } from "../folder/outcome.js";
import type { Gap, Outcome } from "../folder/outcome.js";
import { folderPrograms, type FolderProgram } from "../folder/programs.js";
import { cpuSeconds, figure, geometricMean, printTable, type Row } from "../measure.js";

const METHODS = { sample, estimate };
type Method = keyof typeof METHODS;
type Timed = Outcome & { seconds: number };

/** The CPU time that compiling and one run may take. */
const SECONDS = Number(process.env.BENCH_SECONDS ?? 120);
/** Chains have converged under this R-hat. */
const CONVERGED = 1.01;

interface Compiled {
  model: Model;
  parameters: string[];
  seconds: number;
}

/** Of one run, without its figures, which can be many. */
interface Verdict {
  name: string;
  row: Row;
  seconds: number;
  failure?: string;
  isWarned?: boolean;
  hasConverged?: boolean;
  fromReference?: Gap;
  fromSample?: Gap;
  /** The reference's gradients an effective sample, over ours. */
  saving?: number;
}

async function compile(program: FolderProgram): Promise<Compiled> {
  const started = cpuSeconds();
  const model = await stanModel(program.code(), program.data());
  return { model, seconds: cpuSeconds() - started, parameters: await program.parameters() };
}

async function run(method: Method, compiling: () => Promise<Compiled>): Promise<Timed> {
  let started = cpuSeconds();
  const spent = () => cpuSeconds() - started;
  const stopper = new AbortController();
  const watch = setInterval(() => spent() > SECONDS && stopper.abort(), 100);
  const late = (message: string) => ({ failure: "out of time", message, seconds: spent() });
  try {
    const { model, parameters, seconds } = await compiling();
    started = cpuSeconds() - seconds;
    const found = await METHODS[method](model, { seed: SEED, workers: 0, signal: stopper.signal });
    if (stopper.signal.aborted) return late("after the pilot");
    return { seconds: spent(), ...answerOf(found, parameters) };
  } catch (error) {
    if (stopper.signal.aborted) return late("before any result");
    const failure = error instanceof LangevinError ? error.code : "crash";
    return { failure, message: messageOf(error), seconds: spent() };
  } finally {
    clearInterval(watch);
  }
}

function judge(program: FolderProgram, outcome: Timed, sampled?: Outcome): Verdict {
  const [{ name }, { seconds }] = [program, outcome];
  const row: Row = { Program: name, "CPU (s)": seconds };
  if (!isAnswer(outcome)) {
    const failure = `${outcome.failure}: ${outcome.message.replace(/\s+/g, " ").slice(0, 160)}`;
    return { name, seconds, failure, row: { ...row, Warnings: `FAILS (${outcome.failure})` } };
  }
  const { figures, gradients, pilotGradients, effectiveSamples, draws, warnings } = outcome;
  const reference = program.reference();
  const fromReference = largestGap(figures, reference.means);
  const fromSample = isAnswer(sampled) ? largestGap(figures, sampled.figures) : undefined;
  const cost = gradients / effectiveSamples;
  const saving = reference.gradientsPerSample && reference.gradientsPerSample / cost;
  Object.assign(row, {
    Gradients: gradients,
    "Pilot (%)": Math.round((100 * pilotGradients) / gradients),
    "Gradients a sample": cost,
    ...(saving && { "Reference's ÷ ours": saving }),
    ...(draws && {
      "R-hat": draws.rhat.toFixed(3),
      "Bulk ESS": draws.bulkEss,
      "Tail ESS": draws.tailEss,
      Bound: outcome.bound || "",
      Divergences: draws.divergences,
    }),
    ...(fromSample && { "From sample (s.e.)": gapText(fromSample) }),
    ...(fromReference && { "From reference (s.e.)": gapText(fromReference) }),
    Warnings: warnings.join(" "),
  });
  const facts = { isWarned: warnings.length > 0, hasConverged: draws && draws.rhat < CONVERGED };
  return { name, row, seconds, fromReference, fromSample, saving, ...facts };
}

function summarize(method: Method, verdicts: Verdict[]): void {
  printTable(
    `Default runs of ${method}, compiling included`,
    verdicts.map(({ row }) => row),
  );
  const answered = verdicts.filter(({ failure }) => !failure);
  const count = (test: (verdict: Verdict) => unknown) => answered.filter(test).length;
  console.log(
    `\n${answered.length} of ${verdicts.length} answer in ${SECONDS} s, ` +
      `${count(({ seconds }) => seconds <= 10)} of them within 10 s. ` +
      `${count(({ isWarned }) => isWarned)} have a warning.`,
  );
  const gaps = answered.flatMap(({ fromReference }) => fromReference ?? []);
  if (gaps.length > 0)
    console.log(
      `${gaps.filter(({ agrees }) => agrees).length} of the ${gaps.length} with a reference agree with it. ` +
        `The largest gap is ${figure(Math.max(...gaps.map(({ size }) => size)))} standard errors.`,
    );
  const savings = answered.flatMap(({ saving }) => saving || []);
  if (savings.length > 0)
    console.log(
      `An effective sample costs the reference ${figure(geometricMean(savings))} times our gradients ` +
        `in geometric mean, and at least ${figure(Math.min(...savings))} times.`,
    );
  for (const { name, failure } of verdicts) if (failure) console.log(`  ${name}: ${failure}`);
}

function listExceptions(sampled: Verdict[], estimated: Verdict[]): void {
  const owed = estimated.filter((_, i) => sampled[i].hasConverged);
  const missed = owed.filter(({ failure, fromSample }) => failure || fromSample?.agrees === false);
  console.log(
    `\nsample has an R-hat under ${CONVERGED} on ${owed.length}. ` +
      `On ${missed.length} of those, estimate fails or disagrees with it.`,
  );
  for (const { name, failure, fromSample } of missed)
    console.log(`  ${name}: ${failure ?? gapText(fromSample)}`);
}

export async function fits(): Promise<void> {
  const programs = folderPrograms("fits");
  if (programs.length === 0) return;
  const chosen = chosenParts<Method>(["sample", "estimate"]);
  const methods = (["sample", "estimate"] as const).filter((method) => chosen.includes(method));
  const verdicts: Record<Method, Verdict[]> = { sample: [], estimate: [] };
  for (const program of programs) {
    let compiled: Promise<Compiled> | undefined;
    let sampled: Outcome | undefined;
    for (const method of methods) {
      const measure = () => run(method, () => (compiled ??= compile(program)));
      const outcome = await kept(program.name, method, measure);
      const verdict = judge(program, outcome, sampled);
      verdicts[method].push(verdict);
      sampled = outcome;
      const cells = Object.values(verdict.row).map((cell) => figure(cell));
      console.error([method, ...cells].join("\t"));
    }
  }
  for (const method of methods) summarize(method, verdicts[method]);
  if (methods.length === 2) listExceptions(verdicts.sample, verdicts.estimate);
}
