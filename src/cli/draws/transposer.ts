// Takes draws row by row, and gives them back value by value, in bounded memory.
//
// Rows fill a tile, in which each value's draws lie together. If one tile cannot hold them all, full
// tiles go to a scratch file, and a run of neighbouring values is read back with one read a tile.

import { randomBytes } from "node:crypto";
import { closeSync, openSync, readSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { LangevinError, messageOf } from "../../base/errors.js";
import { copyColumn } from "../../math/columns.js";

/** 64 MB. */
const TILE_NUMBERS = 8_000_000;

export class Transposer {
  private readonly tile: Float64Array;
  private readonly tileRows: number;
  private readonly tiles: number;
  private added = 0;
  private descriptor?: number;
  /** The values that `tile` holds once all rows are in. */
  private loaded = { first: 0, count: 0 };

  constructor(
    private readonly width: number,
    private readonly rows: number,
    private readonly folder: string,
    tileNumbers = TILE_NUMBERS,
  ) {
    this.tileRows = Math.min(rows, Math.ceil(tileNumbers / width));
    this.tiles = Math.ceil(rows / this.tileRows);
    this.tile = new Float64Array(Math.max(width, this.tiles) * this.tileRows);
    if (this.tiles === 1) this.loaded.count = width;
  }

  add(block: Float64Array): void {
    const { width, tile, tileRows } = this;
    for (let from = 0; from < block.length;) {
      const row = this.added % tileRows;
      const count = Math.min(tileRows - row, (block.length - from) / width);
      const rows = block.subarray(from, from + count * width);
      for (let j = 0; j < width; j++) copyColumn(tile, j * tileRows + row, rows, width, j);
      from += count * width;
      this.added += count;
      const isFull = row + count === tileRows || this.added === this.rows;
      if (isFull && this.tiles > 1) this.spill();
    }
  }

  /** One value's draws, once all rows are in. It is quickest to ask for values in order. */
  column(place: number): Float64Array {
    const { tileRows, rows } = this;
    if (place < this.loaded.first || place >= this.loaded.first + this.loaded.count) {
      this.load(place);
    }
    const { first, count } = this.loaded;
    const draws = new Float64Array(rows);
    for (let i = 0; i < this.tiles; i++) {
      const [from, row] = [(i * count + place - first) * tileRows, i * tileRows];
      draws.set(this.tile.subarray(from, from + Math.min(tileRows, rows - row)), row);
    }
    return draws;
  }

  close(): void {
    if (this.descriptor !== undefined) closeSync(this.descriptor);
  }

  private spill(): void {
    this.onDisk(() => {
      if (this.descriptor === undefined) {
        const path = join(this.folder, `.${randomBytes(4).toString("hex")}.tmp`);
        this.descriptor = openSync(path, "wx+", 0o600);
        // With no name, it is gone however the process ends.
        rmSync(path);
      }
      writeFileSync(this.descriptor, this.tile.subarray(0, this.width * this.tileRows));
    });
  }

  private load(first: number): void {
    const { width, tileRows, tiles, tile } = this;
    const count = Math.min(width - first, Math.floor(tile.length / (tiles * tileRows)));
    const bytes = 8 * count * tileRows;
    this.onDisk(() => {
      for (let i = 0; i < tiles; i++) {
        const position = 8 * (i * width + first) * tileRows;
        const read = readSync(this.descriptor!, tile, i * bytes, bytes, position);
        if (read < bytes) throw new Error("it was cut short");
      }
    });
    this.loaded = { first, count };
  }

  private onDisk(action: () => void): void {
    try {
      action();
    } catch (cause) {
      const megabytes = Math.ceil((8 * this.width * this.rows) / 1e6);
      throw new LangevinError(
        "file",
        `Cannot keep a scratch file of ${megabytes} MB in ${this.folder} (${messageOf(cause)}). ` +
          "Make room there, or keep fewer variables or draws.",
        { cause },
      );
    }
  }
}
