// A run's record: its job, stored once in a hash, as a head in JSON and a body in pieces.
//
// The body is V8's serialisation, which keeps all that a worker thread would get and has no limit
// like a string's. A module is named by its digest, and never sent.

import { deserialize, serialize } from "node:v8";
import { LangevinError, messageOf } from "../../base/errors.js";
import type { Model } from "../../models/model.js";
import { toPortable, type Job, type PortableJob } from "../../run/job.js";
import { moduleDigest } from "../identity.js";
import { MAKER, type Maker } from "../maker.js";
import type { Proof } from "../proof.js";
import type { Link } from "./connect.js";
import { runKeys } from "./protocol.js";

export const RECORD_VERSION = 2;
/** Small enough for the limits that hosted services put on a request. */
const PIECE_BYTES = 2 ** 19;

export interface RecordHead extends Maker {
  formatVersion: number;
  /** The digest of the model's module, or null for a model that is plain data. */
  module: string | null;
  proof: Proof;
  /** The body is in the fields "0", "1" and so on. */
  pieces: number;
}

export interface RunRecord {
  head: RecordHead;
  pieces: Buffer[];
}

interface Body extends Omit<PortableJob, "model"> {
  /** A plain model, whole but for its data. */
  model?: Model;
  data?: Float64Array[];
  moduleData?: unknown;
}

function bodyOf(job: Job): Buffer {
  const portable = toPortable(job);
  if (!portable) {
    throw new LangevinError(
      "unsupported",
      "Closures cannot go to a queue. Put the model and its observable in a module for loadModel.",
    );
  }
  const { module, data } = job.model;
  const body: Body = module
    ? { ...portable, model: undefined, moduleData: module.data }
    : {
        ...portable,
        model: { ...job.model, data: [] },
        data: data.map((field) => Float64Array.from(field)),
      };
  try {
    return serialize(body);
  } catch (cause) {
    const message = `The model's data cannot go to a queue (${messageOf(cause)}). Use plain data.`;
    throw new LangevinError("unsupported", message, { cause });
  }
}

export function packRecord(job: Job, proof: Proof): RunRecord {
  const body = bodyOf(job);
  const pieces = Array.from({ length: Math.ceil(body.length / PIECE_BYTES) }, (_, i) =>
    body.subarray(i * PIECE_BYTES, (i + 1) * PIECE_BYTES),
  );
  const module = job.model.module ? moduleDigest(job.model.module.url) : null;
  const head = { formatVersion: RECORD_VERSION, ...MAKER, module, proof, pieces: pieces.length };
  return { head, pieces };
}

/** Null while Redis does not hold all of it. */
export async function fetchBody(
  { redis }: Link,
  run: string,
  head: RecordHead,
): Promise<Buffer | null> {
  const { record } = runKeys(run);
  if ((await redis.hlen(record)) <= head.pieces) return null;
  const pieces: Buffer[] = [];
  for (let i = 0; i < head.pieces; i++) {
    const piece = await redis.hgetBuffer(record, String(i));
    if (!piece) return null;
    pieces.push(piece);
  }
  return Buffer.concat(pieces);
}

/** Only the worker's own `moduleUrl` can put code in the job, whatever the record holds. */
export function unpackBody(
  body: Buffer,
  moduleUrl?: string,
): { job: PortableJob; data?: Float64Array[] } {
  const { model, data, moduleData, observables, plan, seed }: Body = deserialize(body);
  const shared = { observables, plan, seed };
  if (moduleUrl) {
    return { job: { ...shared, model: { module: { url: moduleUrl, data: moduleData } } } };
  }
  if (!model || model.kind === "custom" || model.module || model.definition) {
    throw new Error("a worker runs only built-in models and the modules that it names");
  }
  return { job: { ...shared, model }, data };
}
