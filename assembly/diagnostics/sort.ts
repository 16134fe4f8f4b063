// Sorts draws and remembers where each came from.
//
// A draw's bits become an integer key with the same order. The keys are dealt into about as many
// buckets as there are keys, crowded buckets are dealt again, and insertion finishes the rest.

import { address, allocateVector, entry, setEntry } from "../vector";

/** A bucket of at most this many keys is left to insertion. */
const FEW: i32 = 12;

/** Its own inverse: negative numbers count down where their bits count up. */
function flipNegative(bits: i64): i64 {
  return bits ^ ((bits >> 63) >>> 1);
}

/** An item is a key and then the index of its draw. */
function item(items: usize, index: i32): usize {
  return items + ((<usize>index) << 4);
}

export class Sorter {
  /** The draws in rising order. */
  sorted: usize;
  private items: usize;
  private dealt: usize;
  /** A stack of bucket counts. Each deal takes at least four bits off the keys' range. */
  private counts: usize;

  constructor(private size: i32) {
    this.sorted = allocateVector(size);
    this.items = allocateVector(2 * size);
    this.dealt = allocateVector(2 * size);
    this.counts = allocateVector(17 * min(size, 1 << 15));
  }

  /** The index of the draw that came `rank`th, from 0. */
  @inline origin(rank: i32): i32 {
    return load<i32>(item(this.items, rank), 8);
  }

  /** No draw may be NaN. */
  sort(draws: usize): void {
    const items = this.items;
    const size = this.size;
    for (let i = 0; i < size; i++) {
      store<i64>(item(items, i), flipNegative(reinterpret<i64>(entry(draws, i))));
      store<i32>(item(items, i), i, 8);
    }
    this.deal(items, size, this.counts);
    this.insert();
    const sorted = this.sorted;
    for (let i = 0; i < size; i++) {
      setEntry(sorted, i, reinterpret<f64>(flipNegative(load<i64>(item(items, i)))));
    }
  }

  private deal(items: usize, size: i32, counts: usize): void {
    const end = item(items, size);
    let least = i64.MAX_VALUE;
    let most = i64.MIN_VALUE;
    for (let at = items; at < end; at += 16) {
      least = min(least, load<i64>(at));
      most = max(most, load<i64>(at));
    }
    if (least == most) return;
    const shift = max<i64>(0, 64 - clz(most - least) - min(16, 32 - clz(size)));
    const countsEnd = counts + ((<usize>((most - least) >>> shift) + 1) << 2);
    memory.fill(counts, 0, countsEnd - counts);
    for (let at = items; at < end; at += 16) {
      const count = counts + ((<usize>((load<i64>(at) - least) >>> shift)) << 2);
      store<i32>(count, load<i32>(count) + 1);
    }
    let total = 0;
    let fullest = 0;
    for (let at = counts; at < countsEnd; at += 4) {
      const count = load<i32>(at);
      store<i32>(at, total);
      total += count;
      fullest = max(fullest, count);
    }
    const dealt = this.dealt;
    for (let at = items; at < end; at += 16) {
      const next = counts + ((<usize>((load<i64>(at) - least) >>> shift)) << 2);
      v128.store(item(dealt, load<i32>(next)), v128.load(at));
      store<i32>(next, load<i32>(next) + 1);
    }
    memory.copy(items, dealt, end - items);
    if (fullest <= FEW) return;
    let first = 0;
    for (let at = counts; at < countsEnd; at += 4) {
      const count = load<i32>(at) - first;
      if (count > FEW) this.deal(item(items, first), count, countsEnd);
      first += count;
    }
  }

  private insert(): void {
    const items = this.items;
    const end = address(items, 2 * this.size);
    for (let next = items + 16; next < end; next += 16) {
      const key = load<i64>(next);
      if (load<i64>(next - 16) <= key) continue;
      const moved = v128.load(next);
      let at = next;
      do {
        v128.store(at, v128.load(at - 16));
        at -= 16;
      } while (at > items && load<i64>(at - 16) > key);
      v128.store(at, moved);
    }
  }
}
