// Gaussian vectors, made in batches so that a small dimension runs as fast as a large one.

import { allocateVector, laneBytes } from "../vector";
import { fillNormals } from "./normal";
import { Stream } from "./stream";

const BATCH_BYTES: usize = 2048;

export class Noise {
  stream: Stream = new Stream();
  private buffer: usize;
  private end: usize;
  private cursor: usize;
  private drawBytes: usize;

  /** A draw is `vectors` vectors, each `laneBytes(dimension)` after the one before. */
  constructor(
    private dimension: i32,
    vectors: i32,
  ) {
    this.drawBytes = laneBytes(dimension) * <usize>vectors;
    const bytes = this.drawBytes * max<usize>(1, BATCH_BYTES / this.drawBytes);
    this.buffer = allocateVector(<i32>(bytes >> 3));
    this.end = this.buffer + bytes;
    this.cursor = this.end;
  }

  seed(seed: u64, replicate: i64): void {
    this.stream.seed(seed, replicate);
    this.cursor = this.end;
  }

  /** The next draw, valid until the call after. It is padded with zero to whole lanes only. */
  @inline next(): usize {
    if (this.cursor == this.end) this.refill();
    const draw = this.cursor;
    this.cursor = draw + this.drawBytes;
    return draw;
  }

  private refill(): void {
    fillNormals(this.buffer, <i32>((this.end - this.buffer) >> 3), this.stream);
    if (this.dimension & 1) {
      const stride = laneBytes(this.dimension);
      for (let pad = this.buffer + stride - 8; pad < this.end; pad += stride) store<f64>(pad, 0);
    }
    this.cursor = this.buffer;
  }
}
