// Helpers for the specs.

import { fillNormals } from "../random/normal";
import { Stream } from "../random/stream";
import { Field, RecordReader } from "../record";
import { allocateVector, setEntry } from "../vector";

export function seeded(seed: u64): Stream {
  const stream = new Stream();
  stream.seed(seed, 0);
  return stream;
}

export function normalVector(stream: Stream, size: i32): usize {
  const vector = allocateVector(size);
  fillNormals(vector, (size + 1) & ~1, stream);
  setEntry(vector, size, 0);
  return vector;
}

export function normalArray(stream: Stream, size: i32): f64[] {
  const vector = normalVector(stream, size);
  const values = new Array<f64>(size);
  memory.copy(values.dataStart, vector, size * 8);
  return values;
}

export function record(fields: f64[][]): RecordReader {
  let length = 0;
  for (let i = 0; i < fields.length; i++) length += 1 + fields[i].length;
  const data = allocateVector(length);
  let at = 0;
  for (let i = 0; i < fields.length; i++) {
    setEntry(data, at++, fields[i].length);
    for (let j = 0; j < fields[i].length; j++) setEntry(data, at++, fields[i][j]);
  }
  return new RecordReader(data);
}

export function field(values: f64[]): Field {
  return record([values]).field();
}

export function expectNear(actual: f64, expected: f64, tolerance: f64): void {
  expect(abs(actual - expected)).toBeLessThanOrEqual(tolerance, `${actual} against ${expected}`);
}

/** Within 4.5 standard errors, for `count` independent trials of the given chance. */
export function expectShare(hits: f64, count: f64, chance: f64): void {
  expectNear(hits / count, chance, 4.5 * sqrt((chance * (1 - chance)) / count));
}
