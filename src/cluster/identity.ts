// Fingerprints that tell whether two files, or two processes, belong to one run.

import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { initialPoint } from "../models/custom.js";
import type { Model, SourceDigests } from "../models/model.js";
import { withoutQuantities } from "../models/quantities.js";
import { Probe } from "../pilot/probe/probe.js";
import type { Job } from "../run/job.js";

export interface Identity {
  model: string;
  data: string;
  /** What knows a Stan program. The two above then say only how it was compiled. */
  source?: SourceDigests;
}

export function digest(...parts: (string | Uint8Array)[]): string {
  const hash = createHash("sha256");
  for (const part of parts) hash.update(`${part.length}:`).update(part);
  return hash.digest("hex");
}

/** JSON that does not depend on the order in which an object's keys were written. */
export function canonical(value: unknown): string {
  return JSON.stringify(value ?? null, (_, each: unknown) => {
    if (typeof each === "function" || typeof each === "bigint") return String(each);
    if (typeof each !== "object" || each === null || Array.isArray(each)) return each;
    return Object.fromEntries(Object.entries(each).sort(([a], [b]) => (a < b ? -1 : 1)));
  });
}

/** By content, since the same module may lie at another path on another machine. */
export function moduleDigest(url: string): string {
  return digest(url.startsWith("file:") ? readFileSync(new URL(url)) : url);
}

/** Data that a closure holds cannot be read, but it shows in the gradient. */
function sampleGradient(model: Model): string {
  const probe = new Probe(model, ["position"], 0);
  probe.loadTransform();
  const point = initialPoint(model).map((x, i) => x + 0.01 * (1 + (i % 7)));
  return String(probe.gradient(point)?.map((value) => Number(value.toPrecision(10))));
}

export function identify(model: Model): Identity {
  const { kind, dimension, names, data, module, definition, source, ...rest } =
    withoutQuantities(model);
  // The observable has a fingerprint of its own.
  const more = canonical({ ...rest, observable: undefined });
  const code = module ? moduleDigest(module.url) : String(definition?.gradLogDensity ?? "");
  const fields = data.map((field) => new Uint8Array(Float64Array.from(field).buffer));
  const held = definition ? [canonical(module?.data), sampleGradient(model)] : [];
  return {
    model: digest(canonical([kind, dimension, names]), code, ...(more === "{}" ? [] : [more])),
    data: digest(...fields, ...held),
    source,
  };
}

/** Likewise, what a custom observable holds shows in its values along a chain. */
export function sampleObservables({ model, observables, plan, seed }: Job): string {
  if (!plan.observables.includes("custom")) return "";
  const probe = new Probe(model, observables, seed);
  const start = Float64Array.from(plan.starts[0] ?? new Float64Array(plan.dimension));
  probe.load(plan);
  const sums = probe.sumAlongChain(start, 500);
  return digest(String(sums.map((value) => Number(value.toPrecision(10)))));
}

/**
 * Whether two models that differ as compiled may yet be one Stan program with its data: both have
 * the same source, or one was stored before sources were kept.
 */
export function mayBeRecompiled(one: Identity, other: Identity): boolean {
  if (!one.source || !other.source) return one.source !== other.source;
  return canonical(one.source) === canonical(other.source);
}

export function isCompiledAlike(one: Identity, other: Identity): boolean {
  return one.model === other.model && one.data === other.data;
}
