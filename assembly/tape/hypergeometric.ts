// The hypergeometric series Σ (a₁)ₖ…(aₚ)ₖ / ((b₁)ₖ…(b_q)ₖ) zᵏ / k!, with all its partial derivatives.

import { addToEntry, clear, entry, setEntry, squaredNorm } from "../vector";
import { addMultiple, scaleInPlace } from "./dense";

const MOST_TERMS = 1_000_000;
const TOLERANCE = 1e-17;
/** Terms this many times the sum have cancelled away half of its digits. */
const MOST_CANCELLED = 1e8;
/** Terms below this leave a small absolute error, so the sum may lie at a root. */
const SMALL_TERM = 1e3;

/** Term k + 1 over term k, without the factor of the operand at `omitted`. */
function ratioOf(operands: usize, count: i32, upper: i32, k: f64, omitted: i32): f64 {
  let ratio = (omitted == count ? 1 : entry(operands, count)) / (k + 1);
  for (let i = 0; i < count; i++) {
    if (i >= upper) ratio /= entry(operands, i) + k;
    else if (i != omitted) ratio *= entry(operands, i) + k;
  }
  return ratio;
}

/**
 * From `count` parameters, of which the first `upper` are the a's, and then z. out = the sum, and its
 * derivative by each operand: all NaN if it does not converge, or if it has lost half of its digits.
 */
export function hypergeometric(
  out: usize,
  operands: usize,
  count: i32,
  upper: i32,
  slopes: usize,
): void {
  clear(out, count + 2);
  clear(slopes, count + 1);
  setEntry(out, 0, 1);
  // Later terms can still grow until every b + k is above 0.
  let settled = 0.0;
  for (let i = upper; i < count; i++) settled = max(settled, -entry(operands, i));
  const excess = 2 * upper - count;
  const converges =
    settled == 0 && (excess < 1 || (excess == 1 && abs(entry(operands, count)) < 1));
  let term = 1.0;
  let largest = 1.0;
  for (let k = 0.0; k < MOST_TERMS && isFinite(term); k++) {
    const ratio = ratioOf(operands, count, upper, k, -1);
    for (let i = 0; i <= count; i++) {
      const isLower = i >= upper && i < count;
      const own = isLower
        ? -ratio / (entry(operands, i) + k)
        : ratioOf(operands, count, upper, k, i);
      setEntry(slopes, i, entry(slopes, i) * ratio + term * own);
    }
    term *= ratio;
    addToEntry(out, 0, term);
    addMultiple(out + 8, 1, slopes, count + 1);
    largest = max(largest, abs(term));
    const total = abs(entry(out, 0));
    const isSmall = k > settled && abs(ratio) < 1 && abs(term) <= TOLERANCE * total;
    if (term != 0 && !isSmall) continue;
    // A polynomial has ended, but its slope in the parameter that ended it is a whole series.
    const isMoving = sqrt(squaredNorm(slopes, count + 1)) > TOLERANCE * total;
    if (term == 0 && isMoving && converges && k + 1 < MOST_TERMS) continue;
    if (largest <= max(SMALL_TERM, MOST_CANCELLED * total)) return;
    break;
  }
  scaleInPlace(out, NaN, count + 2);
}
