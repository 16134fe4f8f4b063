// Lists that a tape reads at places which it computes. A table is known by its address.

import { entry } from "../vector";

/** The entry at a place counted from 1, or the nearest one if there is no such place. */
export function lookUp(table: f64, size: f64, place: f64): f64 {
  return entry(<usize>table, place >= 1 ? <i32>min(place, size) - 1 : 0);
}

/** How many entries of an ascending table are at most x. */
export function search(table: f64, size: f64, x: f64): f64 {
  let low = 0;
  let high = <i32>size;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (entry(<usize>table, middle) <= x) low = middle + 1;
    else high = middle;
  }
  return low;
}
