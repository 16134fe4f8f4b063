// An integral by the double-exponential rules of Takahasi and Mori (1974): the trapezoid rule in t,
// where the distance from an end falls, or x grows, like exp(exp t). The step halves until two sums agree.
//
// A range that crosses 0 is two pieces, and each piece has two sides, which run outwards from t = 0.
// The record is a field of four truths, and the function of x and xc. The operands are the limits, the
// relative and the absolute tolerance, and the function's own. The slopes are by the limits and by those.

import { RecordReader } from "../record";
import { address, addToEntry, allocateVector, clear, copy, entry } from "../vector";
import { firstNonFinite, setEntry } from "../vector";
import { Solver, Solving } from "./solver";
import { UserFunction } from "./user-function";

/** The function's own causes follow. */
enum Cause {
  badLimits,
  notFinite,
  notConverged,
  heavyEnd,
  singularLimit,
  count,
}

/** Steps in t. The sums are first compared at the second. */
const COARSEST: f64 = 1.0 / 8;
const FIRST_COMPARED: f64 = 1.0 / 16;
/** A sum that is 0, or within the absolute tolerance, may only have missed the mass until this step. */
const SURE_OF_NOTHING: f64 = 1.0 / 1024;
const FINEST: f64 = 1.0 / 32768;
/** Every side is followed so far: to 1e-16 of a finite width, and over 1e-8 to 1e8 of an infinite one. */
const ALWAYS_REACHED: f64 = 3.15;
const ROUNDING: f64 = 1e-14;

/** Nodes at multiples of this step are kept, up to where exp(−π/2 sinh t) has underflowed. */
const KEPT_STEP: f64 = 1.0 / 64;
const KEPT_NODES = 448;
const NODES = memory.data(16 * (KEPT_NODES + 1), 16);

/** The address of exp(−π/2 sinh t), and of π/2 cosh t, which is the rate at which that falls. */
function nodeAt(t: f64): usize {
  const place = t / KEPT_STEP;
  const isKept = place == floor(place) && place < KEPT_NODES;
  const node = address(NODES, 2 * (isKept ? <i32>place : KEPT_NODES));
  if (isKept && entry(node, 1) != 0) return node;
  const growth = Math.exp(t);
  setEntry(node, 0, Math.exp(0.25 * Math.PI * (1 / growth - growth)));
  setEntry(node, 1, 0.25 * Math.PI * (growth + 1 / growth));
  return node;
}

/** A tighter solve also looks more closely for a peak, by this factor on those steps. */
function closeness(): f64 {
  return sqrt(sqrt(Solving.tightening));
}

export class Integrator extends Solver {
  private movesLower: bool;
  private movesUpper: bool;
  /** Whether the limits' slopes are those of the rule's nodes, which stay finite at a singular end. */
  private movesNodes: bool;
  private f: UserFunction;
  /** These have an entry for the value and one for each slope. */
  private count: i32;
  private terms: usize;
  private sums: usize;
  private sizes: usize;
  /** Estimates of what lies beyond the last nodes, in size, and for the value also with its sign. */
  private rests: usize;
  private signedRest: f64 = 0;
  /** For each side, the least t where the function failed, and the largest where it mattered. */
  private stops: usize = allocateVector(4);
  private reaches: usize = allocateVector(4);
  private lower: f64 = 0;
  private upper: f64 = 0;

  constructor(record: RecordReader) {
    super();
    const truths = record.field();
    const f = new UserFunction(record);
    const count = truths.at(0) != 0 ? 1 + f.inputCount : 1;
    this.movesLower = truths.at(1) != 0;
    this.movesUpper = truths.at(2) != 0;
    this.movesNodes = truths.at(3) != 0;
    this.f = f;
    this.count = count;
    this.terms = allocateVector(2 * count);
    this.sums = allocateVector(count);
    this.sizes = allocateVector(count);
    this.rests = allocateVector(count);
  }

  solve(out: usize, operands: usize): i32 {
    const lower = (this.lower = entry(operands, 0));
    const upper = (this.upper = entry(operands, 1));
    if (!(upper - lower >= 0)) return Cause.badLimits;
    copy(address(this.f.inputs, 2), address(operands, 4), this.f.inputCount - 2);
    clear(out, this.count);
    if (lower < upper) {
      // The whole line is quicker in one piece, unless the integrand is rough at 0.
      const isLine = lower == -Infinity && upper == Infinity;
      if (isLine && this.refine(out, operands, 2, (closeness() * FIRST_COMPARED) / 8) < 0)
        return -1;
      const cause = this.refine(out, operands, lower < 0 && upper > 0 ? 4 : 2, FINEST);
      if (cause >= 0 || (this.movesNodes && isFinite(upper - lower))) return cause;
    }
    if (this.movesLower) setEntry(out, 1, -this.heightAt(lower));
    if (this.movesUpper) setEntry(out, 2, this.heightAt(upper));
    return firstNonFinite(out, this.count) < 0 ? -1 : Cause.singularLimit;
  }

  private heightAt(limit: f64): f64 {
    if (!isFinite(limit)) return 0;
    setEntry(this.f.inputs, 0, limit);
    setEntry(this.f.inputs, 1, 0);
    return this.f.evaluate() < 0 ? entry(this.f.values, 0) : NaN;
  }

  /** Tolerances are relative to the integral of the absolute value. */
  private refine(out: usize, operands: usize, sides: i32, finest: f64): i32 {
    const relative = entry(operands, 2);
    const absolute = entry(operands, 3);
    const count = this.count;
    const tightening = Solving.tightening;
    clear(this.sums, count);
    clear(this.sizes, count);
    clear(this.reaches, sides);
    for (let side = 0; side < sides; side++) setEntry(this.stops, side, Infinity);
    for (let step = COARSEST; step >= max(finest, FINEST); step *= 0.5) {
      clear(this.rests, count);
      this.signedRest = 0;
      for (let side = 0; side < sides; side++) {
        const cause = this.walk(side, sides == 4, step);
        if (cause >= 0) return cause;
      }
      const whole = step * entry(this.sizes, 0);
      const isSure = step <= SURE_OF_NOTHING;
      let isMet = whole > 0 || step <= max(closeness() * SURE_OF_NOTHING, FINEST);
      let isTight = step <= closeness() * FIRST_COMPARED;
      for (let i = 0; i < count; i++) {
        const value = step * entry(this.sums, i);
        const change = abs(value - entry(out, i));
        const rest = entry(this.rests, i);
        // Each halving about doubles the correct digits, so the slopes are as exact as the tolerance.
        const share = i == 0 ? relative : sqrt(relative);
        const allowed = max(share * step * entry(this.sizes, i), isSure ? absolute : 0);
        const rounding = ROUNDING * whole;
        setEntry(out, i, value);
        if (isSure && !(rest <= allowed + rounding)) return Cause.heavyEnd;
        if (!(change + rest <= allowed + rounding)) isMet = false;
        if (!(change <= allowed * (i == 0 ? tightening : sqrt(tightening)) + rounding + rest))
          isTight = false;
      }
      if (isMet && (isTight || step == FINEST)) {
        // A tighter solve can get no nearer to an end. It counts the rest in, once for each
        // thousandfold, so that the pilot's comparison of two solves shows its size.
        addToEntry(out, 0, (-Math.log10(tightening) / 3) * this.signedRest);
        return -1;
      }
    }
    return Cause.notConverged;
  }

  /** Adds the nodes that are new at this step. An odd side runs towards its piece's upper end. */
  private walk(side: i32, isSplit: bool, step: f64): i32 {
    const f = this.f;
    const count = this.count;
    const terms = this.terms;
    const from = isSplit && side >= 2 ? 0 : this.lower;
    const to = isSplit && side < 2 ? 0 : this.upper;
    const width = to - from;
    const hasEnds = isFinite(this.upper - this.lower);
    // Nodes are placed by their distance from a finite end, or on the whole line from 0.
    const isLine = from == -Infinity && to == Infinity;
    const isFromTop = isLine ? !(side & 1) : isFinite(width) ? (side & 1) != 0 : isFinite(to);
    const end = isLine ? 0 : isFromTop ? to : from;
    const isOutward = (side & 1) != <i32>isFromTop;
    const last = address(terms, count);
    let lastShare: f64 = 0;
    let t = step == COARSEST ? 0 : step;
    for (; t < entry(this.stops, side); t += step == COARSEST ? step : 2 * step) {
      const node = nodeAt(t);
      const fall = entry(node, 0);
      const rate = entry(node, 1);
      let distance = isOutward ? 1 / fall : fall;
      let weight = distance * rate;
      if (isLine) {
        weight = 0.5 * (weight + fall * rate);
        distance = 0.5 * (distance - fall);
      } else if (isFinite(width)) {
        const share = 1 / (1 + fall * fall);
        distance = width * fall * fall * share;
        weight = 2 * distance * rate * share;
      }
      if (weight == 0 || !isFinite(weight)) break;
      const offset = isFromTop ? distance : -distance;
      setEntry(f.inputs, 0, end - offset);
      setEntry(f.inputs, 1, hasEnds ? offset : NaN);
      const failed = f.evaluate();
      // The sides share the middle node, where xc changes its sign.
      this.takeTerms((t == 0 ? 0.5 : 1) * weight);
      if (this.movesNodes) {
        if (hasEnds) this.moveNode(from, to, offset);
        else clear(address(terms, 1), 2);
      }
      if (failed >= 0 || firstNonFinite(terms, count) >= 0) {
        // Far out, a function overflows or meets its singularity. The rests say whether that matters.
        if (t <= entry(this.reaches, side) || lastShare == 0)
          return failed < 0 ? Cause.notFinite : Cause.count + failed;
        setEntry(this.stops, side, t);
        break;
      }
      for (let i = 0; i < count; i++) {
        const term = entry(terms, i);
        addToEntry(this.sums, i, term);
        addToEntry(this.sizes, i, abs(term));
        setEntry(last, i, term);
      }
      lastShare = 1 / rate;
      const whole = step * entry(this.sizes, 0);
      if (abs(entry(terms, 0)) > 0.1 * f64.EPSILON * whole)
        setEntry(this.reaches, side, max(t, entry(this.reaches, side)));
      else if (whole > 0 && t > max(ALWAYS_REACHED, entry(this.reaches, side))) break;
    }
    if (lastShare == 0) return -1;
    for (let i = 0; i < count; i++) addToEntry(this.rests, i, lastShare * abs(entry(last, i)));
    this.signedRest += lastShare * entry(last, 0);
    return -1;
  }

  /** Where the function has underflowed, its slopes are often 0 × ∞, and count as 0. */
  private takeTerms(weight: f64): void {
    const f = this.f;
    const value = entry(f.values, 0);
    for (let i = 1; i < this.count; i++) setEntry(this.terms, i, 0);
    setEntry(this.terms, 0, weight * value);
    for (let k = 0; k < f.rows.length; k++) {
      const slope = entry(f.entries, k);
      if (value != 0 || isFinite(slope))
        setEntry(this.terms, 1 + <i32>f.columns.at(k), weight * slope);
    }
  }

  /** Turns the terms of the slopes by x and xc into those by the limits, which carry the node along. */
  private moveNode(from: f64, to: f64, offset: f64): void {
    const terms = this.terms;
    const width = to - from;
    const share = offset / width;
    const stretch = entry(terms, 0) / width + share * entry(terms, 2);
    const byX = entry(terms, 1);
    const byLower = (offset > 0 ? share : 1 + share) * byX - stretch;
    const byUpper = (offset > 0 ? 1 - share : -share) * byX + stretch;
    setEntry(terms, 1, this.movesLower && from == this.lower ? byLower : 0);
    setEntry(terms, 2, this.movesUpper && to == this.upper ? byUpper : 0);
  }
}
