// The measurements of one program against Stan. Each is made in a fresh process.

import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { StanExecutable, type StanRun, type TimedGradient } from "../peers/cmdstan.js";
import { timeProcess, type Spell } from "../process.js";
import { SEED } from "./kept.js";
import { answerOf, isAnswer, type Answer, type Failure } from "./outcome.js";
import { givenPath, type FolderProgram } from "./programs.js";

const pathOf = (relative: string) => fileURLToPath(new URL(relative, import.meta.url));
/** BENCH_DIST names another build's dist/, for all but the gradient. */
const DIST = givenPath(process.env.BENCH_DIST ?? pathOf("../../dist"));
/** The CPU seconds that each of our processes may take. */
export const LIMIT = Number(process.env.BENCH_SECONDS ?? 120);
/** Two gradients agree within this share of their norm. */
const TOLERANCE = 1e-8;
/** Two solvers of a differential equation agree only as far as their own tolerances. */
const SOLVER_TOLERANCE = 1e-4;
const SOLVES = /\b(integrate_ode|ode_)\w*\s*\(/;

export type OurRun = Answer & { spell: Spell; compiling: Spell; dimension: number };

/** The times are in nanoseconds. */
export interface Gradients {
  ours: number;
  /** Ours with the density's value, which Stan's always includes and the no-U-turn sampler needs. */
  withValue: number;
  /** In many dimensions, with the change of variables that the chains run in as well. */
  mapped: number;
  stans: number;
  dimension: number;
}

const failed = (message: string): Failure => ({ failure: message.split(":")[0], message });

export class Contest {
  private readonly files: [code: string, data: string];
  private readonly executable: StanExecutable;

  constructor(readonly program: FolderProgram) {
    this.files = [program.codePath, program.dataPath];
    this.executable = new StanExecutable(program.code());
  }

  async stan(core: string): Promise<StanRun | Failure> {
    const parameters = await this.program.parameters();
    return this.executable.sample(this.files[1], parameters, { seed: SEED, core });
  }

  /** On the calling thread of one core, or on so many workers. */
  async fit(
    method: "sample" | "estimate",
    { core, workers = 0 }: { core?: string; workers?: number },
  ): Promise<OurRun | Failure> {
    const args = [pathOf("../cases/fit.js"), DIST, method, String(SEED), String(workers)];
    const command = [process.execPath, ...args, ...this.files];
    const { output, error } = await timeProcess(command, { core, limit: LIMIT });
    if (error !== undefined) return failed(error);
    const { run, ...rest } = JSON.parse(output, (_, value) => value ?? NaN);
    return { ...rest, ...answerOf(run, await this.program.parameters()) };
  }

  /** Its cache starts empty, so it gains nothing by one, and pays for filling it. */
  async command(core: string): Promise<{ spell: Spell } | Failure> {
    const [code, data] = this.files;
    const args = ["stan", code, "--data", data, "--draws", "1000", "--seed", String(SEED)];
    const cache = mkdtempSync(join(tmpdir(), "cache-"));
    const env = { UNBIASED_LANGEVIN_CACHE: cache, NODE_COMPILE_CACHE: undefined };
    const command = [process.execPath, join(DIST, "cli.js"), ...args];
    const { spell, error } = await timeProcess(command, { core, limit: LIMIT, env });
    rmSync(cache, { recursive: true });
    return error === undefined ? { spell } : failed(error);
  }

  /** Each side's best of some medians, at one point. A gradient that is not Stan's is a failure. */
  async gradients(core: string, rounds: number): Promise<Gradients | Failure> {
    const script = [process.execPath, ...process.execArgv, pathOf("../cases/stan-gradient.ts")];
    const best = {
      ours: Infinity,
      withValue: Infinity,
      mapped: Infinity,
      stans: Infinity,
      dimension: 0,
    };
    for (let round = 0; round < rounds; round++) {
      const ended = await timeProcess([...script, ...this.files], { core, limit: LIMIT });
      if (ended.error !== undefined) return failed(ended.error);
      const ours: TimedGradient & Omit<Gradients, "ours" | "stans"> & { point: number[] } =
        JSON.parse(ended.output);
      best.dimension = ours.gradient.length;
      const stans = await this.executable.gradientAt(this.files[1], ours.point, core);
      if (!isAnswer(stans)) return stans;
      const gaps = stans.gradient.map((slope, i) => slope - ours.gradient[i]);
      const gap = Math.hypot(...gaps) / Math.hypot(...stans.gradient);
      if (!(gap < (SOLVES.test(this.program.code()) ? SOLVER_TOLERANCE : TOLERANCE)))
        return failed(`disagrees: it is off Stan's by ${gap} of its norm`);
      best.ours = Math.min(best.ours, ours.nanoseconds);
      best.withValue = Math.min(best.withValue, ours.withValue);
      best.mapped = Math.min(best.mapped, ours.mapped);
      best.stans = Math.min(best.stans, stans.nanoseconds);
    }
    return best;
  }

  /** The wall seconds of `sample` on one worker and on two. */
  async workers(): Promise<{ one: number; two: number } | Failure> {
    const one = await this.fit("sample", { workers: 1 });
    if (!isAnswer(one)) return one;
    const two = await this.fit("sample", { workers: 2 });
    return isAnswer(two) ? { one: one.spell.wall, two: two.spell.wall } : two;
  }
}
