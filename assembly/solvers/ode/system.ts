// A differential equation y′ = f(t, y, θ) with its forward sensitivities S′ = (∂f/∂y) S + ∂f/∂θ.
//
// A state has a row for each equation: the value, its slopes, and padding to whole lanes. The
// function's inputs are t, y and θ. The record is the count of slopes, each input's place in a row,
// and the function.

import { RecordReader } from "../../record";
import { addProduct, address, allocateVector, setEntry } from "../../vector";
import { UserFunction } from "../user-function";

/** A mask of the upper lane, and one entry further on a mask of the lower. */
const LANES = memory.data<i64>([0, -1, 0]);

/** Appends two words to a list. */
function link(list: usize, first: usize, second: usize): usize {
  store<u32>(list, first);
  store<u32>(list, second, 4);
  return list + 8;
}

export class System {
  record: usize;
  f: UserFunction;
  size: i32;
  slopeCount: i32;
  /** The entries of a row, and of a state. */
  width: i32;
  length: i32;
  /** The tolerances of the solve in hand. */
  relative: f64 = 0;
  absolute: f64 = 0;
  /** The number of the function's constraint that failed in an evaluation, until it is set to −1. */
  violated: i32 = -1;
  /** For each row, the entries of ∂f/∂y as an address and the offset of the row that it multiplies, and then 0. */
  private couplings: usize;
  /** The entries of ∂f/∂θ as an address and an offset in the state, and then 0. */
  private forcings: usize;

  constructor(record: RecordReader) {
    this.record = record.next;
    const slopeCount = record.integer();
    const places = record.field();
    const f = new UserFunction(record);
    const width = (slopeCount + 2) & ~1;
    let coupling = allocateVector(f.rows.length + f.size);
    let forcing = allocateVector(f.rows.length);
    this.f = f;
    this.couplings = coupling;
    this.forcings = forcing;
    this.size = f.size;
    this.slopeCount = slopeCount;
    this.width = width;
    this.length = width * f.size;
    for (let row = 0, at = 0; row < f.size; row++, coupling += 8) {
      for (; slopeCount > 0 && at < f.rows.length && f.rows.at(at) == row; at++) {
        const input = <i32>f.columns.at(at);
        const slope = address(f.entries, at);
        if (input <= f.size) coupling = link(coupling, slope, address(0, (input - 1) * width));
        else forcing = link(forcing, slope, address(0, row * width + <i32>places.at(input)));
      }
    }
  }

  /** Runs the function at a state's values. */
  evaluate(time: f64, state: usize): void {
    const f = this.f;
    const rowBytes = address(0, this.width);
    setEntry(f.inputs, 0, time);
    for (let i = 1; i <= this.size; i++, state += rowBytes) setEntry(f.inputs, i, load<f64>(state));
    const violated = f.evaluate();
    if (violated >= 0) this.violated = violated;
  }

  /** The state's rate of change, by the latest evaluation. It may write two entries past the end. */
  rate(out: usize, state: usize): void {
    const rowBytes = address(0, this.width);
    const values = this.f.values;
    let first = this.couplings;
    for (let i = 0, row = out; i < this.size; i++, row += rowBytes) {
      let at: usize;
      let lane: usize = 0;
      do {
        let low = f64x2.splat(-0.0);
        let high = low;
        for (at = first; load<u32>(at); at += 8) {
          const slope = v128.load64_splat(load<u32>(at));
          const source = state + lane + load<u32>(at, 4);
          low = addProduct(low, slope, v128.load(source));
          high = addProduct(high, slope, v128.load(source, 16));
        }
        v128.store(row + lane, lane ? low : v128.load64_lane(address(values, i), low, 0));
        v128.store(row + lane, high, 16);
      } while ((lane += 32) < rowBytes);
      first = at + 8;
    }
    for (let at = this.forcings; load<u32>(at); at += 8) {
      // A whole pair is stored, since a load of one stalls behind a store to half of it. Adding −0 changes nothing.
      const offset = load<u32>(at, 4);
      const place = out + (offset & ~15);
      const lane = v128.load(LANES + ((offset & 8) ^ 8));
      const slope = v128.bitselect(v128.load64_splat(load<u32>(at)), f64x2.splat(-0.0), lane);
      v128.store(place, f64x2.add(v128.load(place), slope));
    }
  }
}
