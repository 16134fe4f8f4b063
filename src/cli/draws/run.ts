// Samples as the flags ask, streams the draws to their files, and delivers their summaries.

import { tmpdir } from "node:os";
import { writeAtomically } from "../../cluster/files.js";
import { DEFAULT_DIGITS, StanCsv } from "../../csv/stan-csv.js";
import { leaveOneOut, logLikelihoodPlaces, type Loo } from "../../diagnostics/loo.js";
import type { Model } from "../../models/model.js";
import { choosePredictions, type Prediction } from "../../report/draws/predictions.js";
import type { SummarizedFit } from "../../report/draws/rows.js";
import type { PilotPool } from "../../run/pilot-pool.js";
import type { Run } from "../../sample/fit.js";
import { summarizeRun } from "../../sample/gather.js";
import { countsOf } from "../../sample/options.js";
import { checkSampling, withChains } from "../../sample/run.js";
import { finishAsync, type Work } from "../../base/work.js";
import type { RunFlags } from "../flags.js";
import { EXIT, interruption } from "../interruption.js";
import { progressBar, say, type ProgressBar } from "../output.js";
import { ChainFiles, checkSpace } from "./chain-files.js";
import { keptVariables, logLikelihoodOf } from "./flags.js";
import { printFit, warnOfRounding } from "./output.js";
import { Transposer } from "./transposer.js";

/** What only a Stan program has. */
export interface StanInput {
  code: string;
  data: object;
}

/** Besides the values, a line of a file has this many numbers about the sampler. */
const SAMPLER_NUMBERS = 7;

/** A run that has ended, on its way to the user. */
class Delivery {
  private readonly draws: Transposer;

  constructor(
    private readonly title: string,
    private readonly run: Run,
    private readonly flags: RunFlags,
    private readonly bar: ProgressBar | null,
  ) {
    this.draws = new Transposer(run.names.length, run.chains * run.draws, flags.csv ?? tmpdir());
  }

  /** Reads every draw once, into the files if there are any, and summarises them. */
  *summarize(files?: ChainFiles, pool?: PilotPool): Work<SummarizedFit> {
    const { run, flags, title } = this;
    const width = run.names.length;
    const model = title.replace(/\.(stan|[cm]?js)$/, "");
    const csv = files && new StanCsv(run, { model, digits: flags.digits });
    for (let chain = 0; chain < run.chains; chain++) {
      files?.write(chain, csv!.head(chain));
      let draw = 0;
      for (const block of run.blocks(chain)) {
        this.draws.add(block);
        for (let at = 0; at < block.length; at += width, draw++) {
          files?.write(chain, csv!.line(chain, draw, block.subarray(at, at + width)));
        }
        this.bar?.show((chain + draw / run.draws) / run.chains, files ? "writing" : "gathering");
        yield;
      }
    }
    const columns = () => this.columns([...run.names.keys()], "summarising");
    const fit = yield* summarizeRun(run, columns, pool);
    files?.keep(csv!.foot(fit.warnings));
    return fit;
  }

  crossValidate(places: number[]): Work<Loo> {
    const { names, chains } = this.run;
    const rows = places.map((place) => names[place]);
    return leaveOneOut(rows, this.columns(places, "leaving one out"), chains);
  }

  async report(fit: SummarizedFit, predictions: Prediction[], loo?: Loo): Promise<void> {
    const { drawsPage } = await import("../../report/page.js");
    const drawsOf = (place: number) => this.draws.column(place);
    writeAtomically(this.flags.report!, drawsPage(this.title, { fit, drawsOf, predictions, loo }));
    say(`Wrote ${this.flags.report}.`);
  }

  close(): void {
    this.draws.close();
  }

  private *columns(places: number[], status: string): Generator<Float64Array> {
    for (const [i, place] of places.entries()) {
      this.bar?.show(i / places.length, status);
      yield this.draws.column(place);
    }
  }
}

export async function runDraws(
  title: string,
  model: Model,
  flags: RunFlags,
  stan?: StanInput,
): Promise<void> {
  const { draws, chains, pairs, seed, workers, timeLimit, csv, report } = flags;
  const options = {
    draws,
    chains,
    pairs,
    seed,
    workers,
    timeLimit,
    variables: keptVariables(flags),
  };
  const values = checkSampling(model, options);
  const counts = countsOf(options);
  const logLikelihood = logLikelihoodOf(flags);
  const rows =
    logLikelihood === undefined ? undefined : logLikelihoodPlaces(values.names, logLikelihood);
  const predictions =
    stan && report ? choosePredictions(values.names, stan.data, stan.code, flags.predictions) : [];
  const numbers = (values.names.length + SAMPLER_NUMBERS) * counts.chains * counts.draws;
  const { digits = DEFAULT_DIGITS } = flags;
  if (csv) checkSpace(csv, numbers, digits);

  const files = csv ? new ChainFiles(csv, counts.chains) : undefined;
  const signal = interruption();
  signal.onabort = () => say("Stopping. Any draws so far are kept, unless you press Ctrl-C again.");
  const bar = progressBar();
  let delivery: Delivery | undefined;
  try {
    const watching = { signal, onProgress: bar?.update, onPilotProgress: bar?.tuning };
    const fit = await withChains(model, { ...options, ...watching }, values, (run, pool) => {
      delivery = new Delivery(title, run, flags, bar);
      return finishAsync(delivery.summarize(files, pool));
    });
    // The summaries and the report do not depend on leave-one-out, so they outlive its failure.
    const [outcome] = await Promise.allSettled([
      rows && finishAsync(delivery!.crossValidate(rows)),
    ]);
    const loo = outcome.status === "fulfilled" ? outcome.value : undefined;
    bar?.stop();
    printFit(fit, loo, flags);
    if (csv) warnOfRounding(fit, digits);
    if (report) await delivery!.report(fit, predictions, loo);
    if (outcome.status === "rejected") throw outcome.reason;
    if (signal.aborted) process.exitCode = EXIT.interrupted;
  } finally {
    bar?.stop();
    delivery?.close();
    files?.close();
  }
}
