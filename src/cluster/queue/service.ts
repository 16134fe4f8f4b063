// A worker's part in one run: it proves that it gets the coordinator's bits and then takes chunks,
// or it stands aside and says why.

import { setTimeout as sleep } from "node:timers/promises";
import { LangevinError, messageOf } from "../../base/errors.js";
import { Lane, WorkersUnavailable } from "../../run/pool.js";
import type { Chunk } from "../../wasm/tally.js";
import { MAKER, otherMaker } from "../maker.js";
import { digestReplicate, type Runner } from "../proof.js";
import { encodeTally } from "../stored.js";
import type { Link } from "./connect.js";
import { Consumer } from "./consumer.js";
import {
  chunkId,
  clearRun,
  isAbandoned,
  openQueue,
  runKeys,
  sendReport,
  type ChunkReport,
  type Standing,
} from "./protocol.js";
import { fetchBody, RECORD_VERSION, unpackBody, type RecordHead } from "./record.js";
import type { Tenant, Threads } from "./threads.js";
import { tryFor } from "./within.js";

/** What the runs of one worker share. */
export interface Host {
  id: string;
  /** The machine and the process, for people. */
  name: string;
  link: Link;
  threads: Threads;
  /** The URLs of the modules that it may run, by their digests. */
  modules: Map<string, string>;
  notify(message: string): void;
  onRedisError(error: unknown): void;
}

const BEAT_MILLISECONDS = 1000;
const RETRY_MILLISECONDS = 100;
const FINISH_MILLISECONDS = 5000;

function createTenant(head: RecordHead, body: Buffer, moduleUrl?: string): Tenant {
  const { job, data } = unpackBody(body, moduleUrl);
  const { changes, digest } = head.proof;
  // Every thread is tried, since each imports the module anew and files can change.
  const vet = async (run: Runner) => {
    if ((await digestReplicate(run, changes)) === digest) return;
    const hint = moduleUrl ? ", so a file that the module imports or reads may differ" : "";
    throw new Error(`its trial replicate has other bits than the coordinator's${hint}`);
  };
  return { createLane: () => new Lane(job, { data, vet }) };
}

export class Service {
  private head?: RecordHead;
  private tenant?: Tenant;
  private consumer?: Consumer;
  private aside: Standing["aside"];
  private readonly stopped = new AbortController();

  constructor(
    private readonly host: Host,
    private readonly run: string,
  ) {}

  /** Resolves when the run is over or the worker has closed. */
  async attend(): Promise<void> {
    const { host, run } = this;
    const { signal } = this.stopped;
    this.join().catch((error) => this.standAside(error));
    let lasts = true;
    while (lasts && !signal.aborted) {
      const standing = { worker: host.name, aside: this.aside };
      await sendReport(host.link, run, host.id, standing).then(
        (answer) => (lasts = answer),
        host.onRedisError,
      );
      await this.consumer?.review().catch(host.onRedisError);
      if (lasts) await sleep(BEAT_MILLISECONDS, null, { signal }).catch(() => {});
    }
    if (signal.aborted) return;
    this.stopped.abort();
    await this.leave();
    await this.clear().catch(host.onRedisError);
  }

  /** Finishes the chunks in hand, or after a few seconds leaves them to other workers. */
  async close(): Promise<void> {
    this.stopped.abort();
    await tryFor(FINISH_MILLISECONDS, this.consumer?.close());
    await this.leave();
  }

  private get isServing(): boolean {
    return !this.aside && !this.stopped.signal.aborted;
  }

  /** Reads from Redis until there is something to read. Null if the service stops first. */
  private async awaitValue<T>(read: () => Promise<T | null>): Promise<T | null> {
    while (this.isServing) {
      const value = await read().catch(this.host.onRedisError);
      if (value && this.isServing) return value;
      await sleep(RETRY_MILLISECONDS);
    }
    return null;
  }

  private async join(): Promise<void> {
    const { link, modules, threads } = this.host;
    const text = await this.awaitValue(() => link.redis.hget(runKeys(this.run).record, "head"));
    if (!text) return;
    const head = (this.head = JSON.parse(text) as RecordHead);
    if (head.formatVersion !== RECORD_VERSION) {
      throw new Error(`it cannot read a record of format version ${head.formatVersion}`);
    }
    const moduleUrl = modules.get(head.module ?? "");
    if (head.module && !moduleUrl) {
      const reason = "it was given no module whose file is the same as this run's";
      return this.standAside(reason, false);
    }
    const body = await this.awaitValue(() => fetchBody(link, this.run, head));
    if (!body) return;
    this.tenant = createTenant(head, body, moduleUrl);
    // A thread that has started has passed its trial.
    await threads.use(this.tenant, async () => {});
    if (this.isServing) this.takeChunks(this.tenant);
  }

  private takeChunks(tenant: Tenant): void {
    const { link, threads, onRedisError } = this.host;
    this.consumer = new Consumer(link, {
      run: this.run,
      concurrency: threads.count,
      process: async (chunk) => {
        // The coordinator offers a chunk again if it ends without a report.
        const report = this.isServing ? await this.compute(tenant, chunk) : null;
        if (report) await sendReport(link, this.run, chunkId(chunk), report);
      },
      // A run that ends takes its chunks from under the workers, which is not worth a word.
      onError: async (error) => {
        const lasts = await link.redis.exists(runKeys(this.run).record).catch(() => 1);
        if (lasts && this.isServing) onRedisError(error);
      },
    });
  }

  private async compute(tenant: Tenant, chunk: Chunk): Promise<ChunkReport | null> {
    try {
      const { tally, seconds } = await this.host.threads.use(tenant, (lane) => lane.run(chunk));
      return { tally: encodeTally(tally), seconds };
    } catch (error) {
      // A replicate's own failure would recur anywhere. Any other may be this machine's.
      if (error instanceof LangevinError && error.code !== "worker-failed") {
        return { code: error.code, message: error.message };
      }
      this.standAside(error);
      return null;
    }
  }

  private standAside(failure: unknown, isFault = true): void {
    if (!this.isServing) return;
    const cause = failure instanceof WorkersUnavailable ? failure.cause : failure;
    const makers = isFault && this.head && otherMaker(MAKER, this.head);
    const reason =
      messageOf(cause).replace(/\.$/, "") +
      (makers ? `; it and the coordinator run ${makers}` : "");
    this.aside = { reason, isFault };
    void this.leave();
    this.host.notify(`Standing aside from run ${this.run.slice(0, 8)}: ${reason}.`);
  }

  /** Takes no more chunks, and gives up those in hand. */
  private async leave(): Promise<void> {
    const closing = this.consumer?.close();
    if (this.tenant) this.host.threads.dismiss(this.tenant);
    await tryFor(BEAT_MILLISECONDS, closing);
  }

  /** A coordinator that died has left its queue behind, and BullMQ's keys do not expire. */
  private async clear(): Promise<void> {
    const { link } = this.host;
    if (!(await isAbandoned(link, this.run))) return;
    const queue = openQueue(link, this.run);
    try {
      await clearRun(link, queue);
    } catch (error) {
      // Another has cleared the queue between this one's pause and its next step.
      if (!/non-paused/.test(messageOf(error))) throw error;
    } finally {
      await queue.close();
    }
  }
}
