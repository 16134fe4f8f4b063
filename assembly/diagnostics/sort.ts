// Sorts draws and remembers where each came from.
//
// A draw's bits become an integer key with the same order. A radix sort orders the draws by the leading
// bits of the keys' range, and the few that those leave tied are then ordered among themselves.

import { address, allocateVector } from "../vector";

/** So many tied draws, at most, are left to insertion. */
const FEW: usize = 32;
/** An item is three digits of a key, and then the index of its draw. */
const DIGIT = 11;
const INDEX = 64 - 3 * DIGIT;
/** The bytes of one digit's counts. */
const COUNTS: usize = 4 << DIGIT;

/** Negative numbers count down where their bits count up. */
function keyOf(bits: i64): i64 {
  return bits ^ ((bits >> 63) >>> 1);
}

function indexOf(item: i64): i32 {
  return (<i32>item) & i32.MAX_VALUE;
}

/** Adds to the count of an item's digit, and returns what that was. */
function count(counts: usize, item: i64, digit: i32, amount: u32): u32 {
  const place = counts + ((<usize>(item >>> (INDEX + digit * DIGIT - 2))) & (COUNTS - 4));
  const before = load<u32>(place);
  store<u32>(place, before + amount);
  return before;
}

export class Sorter {
  /** The draws in rising order. */
  sorted: usize;
  items: usize;
  private counts: usize = allocateVector(3 << (DIGIT - 1));
  private draws: usize = 0;

  constructor(private size: i32) {
    this.sorted = allocateVector(size);
    this.items = allocateVector(size);
  }

  /** The index of the draw that came `rank`th, from 0. */
  @inline static origin(items: usize, rank: i32): i32 {
    return indexOf(load<i64>(address(items, rank)));
  }

  /** A NaN goes to one end or the other. */
  sort(draws: usize): void {
    const items = this.items;
    const size = this.size;
    this.draws = draws;
    for (let i = 0; i < size; i++) store<i64>(address(items, i), i);
    this.sortBetween(0, address(0, size));
  }

  /** Orders the items between two offsets, and fills that part of `sorted`. */
  private sortBetween(first: usize, end: usize): void {
    const draws = this.draws;
    const items = this.items;
    const sorted = this.sorted;
    const isExact = this.deal(items + first, items + end, sorted + first);
    let tiedFrom = first;
    let before: i64 = -1;
    for (let at = first; at < end; at += 8) {
      const item = load<i64>(items + at);
      store<i64>(sorted + at, load<i64>(address(draws, indexOf(item))));
      if (item >>> INDEX == before) continue;
      if (at - tiedFrom > 8 && !isExact) this.untie(tiedFrom, at);
      tiedFrom = at;
      before = item >>> INDEX;
    }
    if (!isExact) this.untie(tiedFrom, end);
  }

  /** Orders items by three digits, and says whether those are their whole keys. `spare` is as long. */
  private deal(items: usize, end: usize, spare: usize): bool {
    const draws = this.draws;
    const counts = this.counts;
    const bytes = end - items;
    let least = i64.MAX_VALUE;
    let most = i64.MIN_VALUE;
    for (let at: usize = 0; at < bytes; at += 8) {
      const key = keyOf(load<i64>(address(draws, indexOf(load<i64>(items + at)))));
      store<i64>(spare + at, key);
      least = min(least, key);
      most = max(most, key);
    }
    if (least == most) return true;
    const shift = max<i64>(0, INDEX - clz(most - least));
    memory.fill(counts, 0, 3 * COUNTS);
    for (let at: usize = 0; at < bytes; at += 8) {
      const digits = ((load<i64>(spare + at) - least) >>> shift) << INDEX;
      store<i64>(spare + at, digits | indexOf(load<i64>(items + at)));
      count(counts, digits, 0, 8);
      count(counts + COUNTS, digits, 1, 8);
      count(counts + 2 * COUNTS, digits, 2, 8);
    }
    for (let digit = 0, from = spare, to = items; digit < 3; digit++) {
      const places = counts + <usize>digit * COUNTS;
      startsFrom(places, to);
      for (let at = from, last = from + bytes; at < last; at += 8) {
        const item = load<i64>(at);
        store<i64>(count(places, item, digit, 8), item);
      }
      const filled = to;
      to = from;
      from = filled;
    }
    return shift == 0;
  }

  private untie(first: usize, end: usize): void {
    if (end - first > 8 * FEW) return this.sortBetween(first, end);
    const items = this.items;
    const sorted = this.sorted;
    for (let next = first + 8; next < end; next += 8) {
      const bits = load<i64>(sorted + next);
      const item = load<i64>(items + next);
      let at = next;
      for (; at > first && keyOf(load<i64>(sorted + at - 8)) > keyOf(bits); at -= 8) {
        store<i64>(sorted + at, load<i64>(sorted + at - 8));
        store<i64>(items + at, load<i64>(items + at - 8));
      }
      store<i64>(sorted + at, bits);
      store<i64>(items + at, item);
    }
  }
}

/** Turns one digit's counts of bytes into the places where its buckets start. */
function startsFrom(counts: usize, first: usize): void {
  const zero = i32x4.splat(0);
  let starts = i32x4.splat(<i32>first);
  for (let at = counts; at < counts + COUNTS; at += 16) {
    const own = v128.load(at);
    let sums = i32x4.add(own, v128.shuffle<i32>(zero, own, 3, 4, 5, 6));
    sums = i32x4.add(sums, v128.shuffle<i32>(zero, sums, 2, 3, 4, 5));
    v128.store(at, i32x4.add(starts, i32x4.sub(sums, own)));
    starts = i32x4.add(starts, v128.shuffle<i32>(sums, sums, 3, 3, 3, 3));
  }
}
