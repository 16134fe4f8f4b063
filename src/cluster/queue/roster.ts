// The coordinator's view of its workers: who serves the run, who stands aside, and for how long.

import { LangevinError } from "../../base/errors.js";
import type { Standing } from "./protocol.js";

/** A worker speaks every second, so one that is silent for this long has gone. */
const SILENCE_MILLISECONDS = 10_000;
/** How long a run goes without a worker before it says so. */
const NOTICE_MILLISECONDS = 3000;
/** How long it waits for a sound worker, when those that tried have failed. */
const PATIENCE_MILLISECONDS = 30_000;
const MOST_REASONS = 3;

/** Times are readings of one clock, in milliseconds. */
export class Roster {
  private readonly workers = new Map<string, Standing & { heardAt: number }>();
  private readonly said = new Set<string>();
  private faultlessAt: number;

  /** `advice` says how to start a worker. */
  constructor(
    private readonly advice: string,
    private readonly notify: (message: string) => void,
    private servedAt: number,
  ) {
    this.faultlessAt = servedAt;
  }

  hear(id: string, standing: Standing, now: number): void {
    this.workers.set(id, { ...standing, heardAt: now });
    const reason = standing.aside?.reason;
    if (reason) this.sayOnce(`The worker ${standing.worker} stands aside: ${reason}.`, reason);
  }

  /** Says so if no worker serves the run, and gives the error once it should wait no longer. */
  review(now: number): LangevinError | undefined {
    for (const [id, { heardAt }] of this.workers) {
      if (now - heardAt > SILENCE_MILLISECONDS) this.workers.delete(id);
    }
    const asides = [...this.workers.values()].flatMap(({ aside }) => aside ?? []);
    const isServed = asides.length < this.workers.size;
    if (isServed) this.servedAt = now;
    if (isServed || !asides.some(({ isFault }) => isFault)) this.faultlessAt = now;
    if (now - this.faultlessAt > PATIENCE_MILLISECONDS) {
      const worstFirst = asides.toSorted((a, b) => Number(b.isFault) - Number(a.isFault));
      const reasons = [...new Set(worstFirst.map(({ reason }) => reason))].slice(0, MOST_REASONS);
      return new LangevinError(
        "worker-failed",
        `No worker can serve this run. Each stood aside because ${reasons.join("; or because ")}. ` +
          "Mend that and run again; a checkpoint keeps what was finished.",
      );
    }
    if (now - this.servedAt > NOTICE_MILLISECONDS) {
      const why = asides.length > 0 ? "No worker can serve this run so far. " : "";
      this.sayOnce(`${why}Waiting for workers. ${this.advice}`);
    }
    return undefined;
  }

  private sayOnce(message: string, topic = message): void {
    if (this.said.has(topic)) return;
    this.said.add(topic);
    this.notify(message);
  }
}
