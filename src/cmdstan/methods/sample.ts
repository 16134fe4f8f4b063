// method=sample: each chain by its id, whether a process runs one or several.

import { statSync } from "node:fs";
import { choice, mustBe } from "../../base/check.js";
import { readBytes } from "../../cli/input.js";
import {
  adaptationBlock,
  comments,
  footOf,
  SAMPLER_COLUMNS,
  timingLines,
} from "../../csv/stan-csv.js";
import { summarizeDraws } from "../../diagnostics/summary.js";
import type { Warning } from "../../base/errors.js";
import { LIMITS } from "../../base/limits.js";
import type { Model } from "../../models/model.js";
import { chooseQuantities } from "../../models/quantities.js";
import { boundSummary } from "../../report/draws/rows.js";
import type { Run } from "../../sample/fit.js";
import {
  firstOfGroup,
  GROUP,
  runLoneChain,
  type LoneChain,
  type Tuning,
} from "../../sample/lone-chain.js";
import { finishSync, secondsSince } from "../../base/work.js";
import { print, printWarnings, Progress } from "../console.js";
import type { Job } from "../job.js";
import { Table, writeOutput } from "../output.js";
import { SharedWork } from "../shared-work.js";
import { writeValues } from "./values.js";

/** Under CmdStan's names, as the file's header repeats them. */
function settingsOf({ args }: Job) {
  const delta = args.number("delta", 0.8);
  if (!(delta > 0 && delta < 1)) mustBe("delta", "between 0 and 1", delta);
  const algorithm = choice("algorithm", args.text("algorithm") ?? "hmc", ["hmc", "fixed_param"]);
  return {
    num_samples: args.integer("num_samples", 1000, 1, 2 ** 31),
    num_warmup: args.integer("num_warmup", 1000, 0, 2 ** 31),
    save_warmup: Number(args.flag("save_warmup", false) && algorithm === "hmc"),
    thin: args.integer("thin", 1, 1, LIMITS.draws),
    ...{ engaged: 1, delta, algorithm, engine: "nuts" },
    max_depth: Math.min(args.integer("max_depth", 10, 1, 2 ** 31), LIMITS.treeDepth),
    metric: "diag_e",
  };
}

type Settings = ReturnType<typeof settingsOf>;

interface Outcome {
  timing: string[];
  warnings: Warning[];
  /** For the user to read. */
  remarks: string[];
}

const savedRows = (given: Settings) => given.save_warmup * Math.ceil(given.num_warmup / given.thin);
const keptRows = (given: Settings) => Math.ceil(given.num_samples / given.thin);

/** Of the chains of a group, the first to come compiles the model and tunes them all. */
async function runInGroup(job: Job, chain: LoneChain): Promise<Run> {
  const { seed, id, acceptance, maxDepth } = chain;
  const path = job.args.text("data file");
  // A pipe can be read only once, so its contents cannot name shared work.
  if (path && !statSync(path, { throwIfNoEntry: false })?.isFile())
    return runLoneChain(await job.compile(), chain);
  const { code, includes } = job.built.source;
  const causes = JSON.stringify([code, includes, seed, firstOfGroup(id), acceptance, maxDepth]);
  const shared = new SharedWork<{ model: Model; tuning: Tuning }>([
    causes,
    path ? await readBytes(path) : "",
  ]);
  try {
    const found = await shared.find();
    const model = found?.model ?? (await job.compile());
    const onTuned = (tuning: Tuning) => shared.publish({ model, tuning });
    return await runLoneChain(model, { ...chain, tuning: found?.tuning, onTuned });
  } finally {
    shared.release();
    shared.signOff(id, GROUP);
  }
}

function threadsOf({ args }: Job): number | undefined {
  const threads = args.integer(
    "num_threads",
    Number(process.env.STAN_NUM_THREADS) || -1,
    -1,
    2 ** 31,
  );
  return threads < 1 ? undefined : threads === 1 ? 0 : Math.min(threads, LIMITS.workers);
}

async function runChain(
  job: Job,
  id: number,
  settings: Settings,
  progress: Progress,
): Promise<Run> {
  const { num_warmup: warmUp, thin } = settings;
  const saved = savedRows(settings);
  const chain: LoneChain = {
    ...{ seed: job.seed, id, thin, acceptance: settings.delta, maxDepth: settings.max_depth },
    draws: saved + keptRows(settings),
    leastWarmUp: saved > 0 ? 0 : warmUp,
    workers: threadsOf(job),
    onProgress: ({ draws }) => progress.reach(warmUp + (draws - saved) * thin),
  };
  if (job.args.text("init") === undefined) return runInGroup(job, chain);
  const model = await job.compile();
  const start = model.dimension > 0 ? await job.start(model, id) : undefined;
  return runLoneChain(model, { ...chain, start });
}

async function drawChain(
  job: Job,
  id: number,
  settings: Settings,
  progress: Progress,
): Promise<Outcome> {
  const started = performance.now();
  const run = await runChain(job, id, settings, progress);
  const warmUpSeconds = secondsSince(started) - run.cost.seconds;
  const { names, sampler, totalVariation } = run;
  const table = new Table(Object.keys(SAMPLER_COLUMNS), names, job.digits);
  const columns = Object.values(SAMPLER_COLUMNS).map((key) => sampler[key]);
  let outcome: Outcome;
  function* parts() {
    yield job.preamble(id, { ...settings, total_variation_bound: totalVariation ?? "none" });
    yield table.header;
    let draw = 0;
    for (const block of run.blocks(0)) {
      for (let at = 0; at < block.length; at += names.length, draw++) {
        if (draw === savedRows(settings)) yield adaptationBlock(sampler.stepSize[draw]);
        const leading = columns.map((column) => column[draw]);
        yield table.line(leading, block.subarray(at, at + names.length));
      }
    }
    // R-hat and the effective sample sizes are for the client, which has every chain.
    const fit = run.finish(finishSync(summarizeDraws([], 1)));
    const timing = timingLines(warmUpSeconds, secondsSince(started) - warmUpSeconds);
    const warnings = [...job.built.warnings, ...fit.warnings];
    outcome = { timing, warnings, remarks: [boundSummary(fit)] };
    yield footOf(timing, { totalVariation, warnings });
  }
  writeOutput(job.outputOf(id), parts());
  return outcome!;
}

/** The parameters stay at their start, and only the generated quantities are drawn. */
async function holdChain(job: Job, id: number, settings: Settings): Promise<Outcome> {
  const started = performance.now();
  const model = await job.compile();
  const point = model.dimension > 0 ? await job.start(model, id) : [];
  function* rows() {
    for (let n = 0; n < keptRows(settings); n++) yield { leading: [0, 0], point };
  }
  let timing: string[] = [];
  const warnings = writeValues(job, id, chooseQuantities(model)!, {
    ...{ settings, leading: ["lp__", "accept_stat__"], rows: rows() },
    foot: () => comments((timing = timingLines(0, secondsSince(started)))),
  });
  return { timing, warnings: [...job.built.warnings, ...warnings], remarks: [] };
}

export async function sample(job: Job): Promise<void> {
  const settings = settingsOf(job);
  const isFixed = settings.algorithm === "fixed_param";
  const warmUp = isFixed ? 0 : settings.num_warmup;
  if (job.args.number("max_depth", 0) > LIMITS.treeDepth)
    print(
      `max_depth is lowered to ${LIMITS.treeDepth}, which is the most that this sampler takes.`,
    );
  for (const id of job.ids) {
    const prefix = job.chains > 1 ? `Chain [${id}] ` : "";
    const progress = new Progress(warmUp, warmUp + settings.num_samples, job.refresh, prefix);
    progress.reach(1);
    const { timing, warnings, remarks } = await (isFixed ? holdChain : drawChain)(
      job,
      id,
      settings,
      progress,
    );
    printWarnings("sample", warnings);
    print(...remarks);
    progress.finish();
    print("", ...timing, "");
  }
}
