// Models and plans as the ABI's records: lists of fields, each a list of numbers.

import { traitsOf } from "../models/kinds.js";
import type { LatentFit } from "../models/latent.js";
import type { Model } from "../models/model.js";
import { OBSERVABLE_KINDS } from "../models/observables.js";
import { COMBINATIONS, COUPLINGS, METHODS, type Plan } from "../plan/plan.js";

/** A field is given in pieces, so that a matrix need not be flattened first. */
export type Field = ArrayLike<number>[];

/** The fields that follow the first four, in the order that assembly/plan.ts reads them. */
const PLAN_FIELDS = [
  "friction",
  "blockTime",
  "baseLevel",
  "maxLevel",
  "burnIn",
  "horizon",
  "lag",
  "maxBlocks",
  "synchronousProbability",
  "positionNoise",
  "clip",
  "levelProbability",
  "levelDecay",
  "proposalScale",
  "particles",
  "startSpread",
  "starts",
  "centre",
  "scale",
  "observables",
  "observableSizes",
  "observableCentres",
  "observableScales",
  "controlVariates",
  "incrementCentres",
  "edges",
] as const;

function toField(value: number | number[] | number[][] | null): Field {
  if (value === null) return [];
  if (typeof value === "number") return [[value]];
  return (Array.isArray(value[0]) ? value : [value]) as Field;
}

export function modelRecord(model: Model): Field[] {
  return [traitsOf(model).number, ...model.data].map(toField);
}

/** An engine that has the tape of `plan.latent` already need not be sent it. */
export function planRecord(plan: Plan, hasLatentTape = false): Field[] {
  const observables = plan.observables.map((kind) => OBSERVABLE_KINDS.indexOf(kind));
  const { spring = null, singlePrecision, lowRank = [], warps = [], rescaling } = plan;
  const { secondOrder = [], marginalControls = [], modes = [] } = plan;
  const leapfrog = plan.leapfrog ? [plan.leapfrog, plan.springs ?? []] : [];
  const packed = { ...plan, observables, lag: plan.lagsByWindow ? [plan.lag, 1] : plan.lag };
  return [
    // The second number counts the parts that follow the fields of the first plans.
    [METHODS.indexOf(plan.method), 3].concat(plan.solver?.tightening ?? []),
    plan.dimension,
    COMBINATIONS.indexOf(plan.combine),
    COUPLINGS.indexOf(plan.coupling),
    ...PLAN_FIELDS.map((key) => packed[key]),
    ...[spring, Number(singlePrecision ?? false), lowRank, warps],
    ...[Number(rescaling !== undefined), rescaling ?? [], secondOrder, marginalControls, leapfrog],
    modes,
    ...[Number(plan.latent !== undefined), plan.latent?.numbers ?? []],
    ...(plan.latent && !hasLatentTape ? plan.latent.tape : [[]]),
  ].map(toField);
}

export function latentFitRecord({ tape, rows, pairs }: LatentFit): Field[] {
  const patterns = [
    rows.first,
    rows.columns,
    rows.values,
    rows.isCurved,
    pairs.first,
    pairs.columns,
  ];
  return [...tape, ...patterns].map(toField);
}

function lengthOf(field: Field): number {
  return field.reduce((sum, piece) => sum + piece.length, 0);
}

export function recordLength(record: Field[]): number {
  return record.reduce((sum, field) => sum + 1 + lengthOf(field), 0);
}

export function writeRecord(out: Float64Array, record: Field[]): void {
  let at = 0;
  for (const field of record) {
    out[at++] = lengthOf(field);
    for (const piece of field) {
      out.set(piece, at);
      at += piece.length;
    }
  }
}

export function flatRecord(fields: number[][]): Float64Array {
  const record = fields.map(toField);
  const out = new Float64Array(recordLength(record));
  writeRecord(out, record);
  return out;
}
