// Fits a warp to the draws of one coordinate. assembly/models/warped.ts has the map, and
// src/pilot/shape/warps.ts the choices. A line is so many values, and then the slope of U at each.

import { address, addToEntry, allocateVector, entry, setEntry } from "../vector";

/** u at y, and its first and second derivatives, as `warpAt` leaves them. */
let value = 0.0;
let slope = 0.0;
let bend = 0.0;

function warpAt(y: f64, centre: f64, rate: f64, right: f64, left: f64): void {
  const t = rate * (y - centre);
  const up = right ? right * Math.expm1(t) : 0;
  const down = left ? left * Math.expm1(-t) : 0;
  value = centre + ((1 - right - left) * t + up - down) / rate;
  slope = 1 + up + down;
  bend = rate * (up - down + right - left);
}

/** y at u, by Newton's method from a start that is too far out, whence it cannot overshoot far. */
function unwarp(u: f64, centre: f64, rate: f64, right: f64, left: f64): f64 {
  const reach = rate * (u - centre);
  const share = reach > 0 ? right : left;
  let y = share > 0 ? centre + copysign(Math.log1p(abs(reach) / share), reach) / rate : u;
  for (let round = 0; round < 50; round++) {
    warpAt(y, centre, rate, right, left);
    const step = (value - u) / slope;
    y -= step;
    if (!(abs(step) * rate > 1e-9)) break;
  }
  return y;
}

/** A line in y as it is in u, or the other way. */
export function warpLine(
  out: usize,
  values: usize,
  slopes: usize,
  count: i32,
  isInverse: bool,
  centre: f64,
  rate: f64,
  right: f64,
  left: f64,
): void {
  for (let n = 0; n < count; n++) {
    const given = entry(slopes, n);
    const y = isInverse ? unwarp(entry(values, n), centre, rate, right, left) : entry(values, n);
    warpAt(y, centre, rate, right, left);
    setEntry(out, n, isInverse ? y : value);
    setEntry(
      out,
      count + n,
      isInverse ? given * slope - bend / slope : (given + bend / slope) / slope,
    );
  }
}

/**
 * Matches shapes to the draws' quantiles, less their centre, at some sds of a Gaussian. A shape is a
 * rate and two shares. For each it gives the mean square of the misses, and then its rate in y.
 */
export function matchWarps(
  out: usize,
  shapes: usize,
  sds: usize,
  quantiles: usize,
  count: i32,
  knots: i32,
): void {
  const units = allocateVector(knots);
  const found = allocateVector(knots);
  for (let n = 0; n < count; n++, shapes += 24) {
    let product = 0.0;
    let square = 0.0;
    for (let k = 0; k < knots; k++) {
      warpAt(entry(sds, k), 0, entry(shapes, 0), entry(shapes, 1), entry(shapes, 2));
      // Each miss is measured in y, so that the far knots do not decide alone.
      setEntry(units, k, value / slope);
      setEntry(found, k, entry(quantiles, k) / slope);
      product += entry(units, k) * entry(found, k);
      square += entry(units, k) * entry(units, k);
    }
    const width = product / square;
    for (let k = 0; k < knots; k++) {
      const miss = entry(found, k) / width - entry(units, k);
      addToEntry(out, n, (miss * miss) / knots);
    }
    setEntry(out, count + n, entry(shapes, 0) / width);
  }
}

/** A line of `count` evenly spaced quantiles, of the density whose slope of U is linear between knots. */
export function profileQuantiles(
  out: usize,
  values: usize,
  slopes: usize,
  knots: i32,
  count: i32,
): void {
  const parts = (count + knots - 1) / knots;
  // A cell is its value, its slope, and the mass up to its end.
  const cells = allocateVector(3 * parts * knots);
  let end = cells;
  let potential = 0.0;
  let total = 0.0;
  for (let k = 1; k < knots; k++) {
    const span = entry(values, k) - entry(values, k - 1);
    const width = span / parts;
    for (let n = 0; n < parts; n++, end += 24) {
      const share = (0.5 + n) / parts;
      const rise = entry(slopes, k - 1) + share * (entry(slopes, k) - entry(slopes, k - 1));
      potential += rise * width;
      total += width * Math.exp((rise * width) / 2 - potential);
      setEntry(end, 0, entry(values, k - 1) + share * span);
      setEntry(end, 1, rise);
      setEntry(end, 2, total);
    }
  }
  for (let n = 0, cell = cells; n < count; n++) {
    while (entry(cell, 2) < (total * (0.5 + n)) / count && address(cell, 3) < end) cell += 24;
    setEntry(out, n, entry(cell, 0));
    setEntry(out, count + n, entry(cell, 1));
  }
}
