// Times whole processes, each held to a core of its own, on Linux.

import { execFile } from "node:child_process";
import { availableParallelism } from "node:os";

/** On an idle machine the two agree, for a process that is held to one core. */
export interface Spell {
  wall: number;
  cpu: number;
}

/** BENCH_CLOCK=cpu gives rough figures on a busy machine. */
export const CLOCK: keyof Spell = process.env.BENCH_CLOCK === "cpu" ? "cpu" : "wall";
/** BENCH_CORES lists the cores to use, with commas between. */
export const CORES = process.env.BENCH_CORES?.split(",") ?? [String(availableParallelism() - 1)];

interface Options {
  /** With none, it may use them all. */
  core?: string;
  /** The CPU seconds after which it is killed. */
  limit?: number;
  env?: NodeJS.ProcessEnv;
  input?: string;
}

export interface Ended {
  spell: Spell;
  output: string;
  /** The end of what it said, if it failed. */
  error?: string;
}

/** All of its threads share the core, so a compiler's background work is counted too. */
export function timeProcess(command: string[], options: Options): Promise<Ended> {
  const { core, limit, input } = options;
  const seconds = limit ? Math.ceil(limit) : "unlimited";
  const script = `ulimit -t ${seconds}; TIMEFORMAT="%R %U %S"; time "$@"`;
  const args = ["-c", script, "bash", ...(core ? ["taskset", "-c", core] : []), ...command];
  // Node would spend 50 ms of its start on a machine's extra certificates.
  const env = { ...process.env, LC_ALL: "C", NODE_EXTRA_CA_CERTS: undefined, ...options.env };
  return new Promise((resolve) => {
    const child = execFile("bash", args, { maxBuffer: Infinity, env }, (failure, output, said) => {
      const lines = said.trim().split("\n");
      const [wall, user, system] = lines.pop()!.split(" ").map(Number);
      const spell = { wall, cpu: user + system };
      if (!failure) return resolve({ spell, output });
      const isLate = limit && spell.cpu > 0.99 * limit;
      resolve({ spell, output, error: isLate ? "out of time" : lines.slice(-3).join(" ") });
    });
    // A process that fails may not read its input, and is reported above.
    child.stdin!.on("error", () => {}).end(input);
  });
}

/** Each core takes the next item when it has done with its last. */
export async function onCores<T, R>(
  items: T[],
  measure: (item: T, core: string) => Promise<R>,
): Promise<R[]> {
  const results: R[] = [];
  const waiting = items.entries();
  const serve = async (core: string) => {
    for (const [i, item] of waiting) results[i] = await measure(item, core);
  };
  await Promise.all(CORES.map(serve));
  return results;
}
