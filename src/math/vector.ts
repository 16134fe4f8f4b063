// Small helpers on lists of numbers, for the pilot's decisions.

export type Vector = Float64Array;

export function dot(a: Vector, b: Vector): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

export function norm(a: Vector): number {
  return Math.sqrt(dot(a, a));
}

/** out += factor b */
export function accumulate(out: Vector, factor: number, b: Vector): Vector {
  for (let i = 0; i < out.length; i++) out[i] += factor * b[i];
  return out;
}

/** a + factor b, as a new vector. */
export function plus(a: Vector, factor: number, b: Vector): Vector {
  return accumulate(a.slice(), factor, b);
}

export function scaled(factor: number, a: Vector): Vector {
  return accumulate(new Float64Array(a.length), factor, a);
}

/** a b entry by entry, as a new vector. */
export function times(a: Vector, b: Vector): Vector {
  const product = a.slice();
  for (let i = 0; i < a.length; i++) product[i] *= b[i];
  return product;
}

export function sum(values: ArrayLike<number>): number {
  let total = 0;
  for (let i = 0; i < values.length; i++) total += values[i];
  return total;
}

export function mean(values: ArrayLike<number>): number {
  return sum(values) / values.length;
}

export function variance(values: Vector): number {
  const centre = mean(values);
  let total = 0;
  for (let i = 0; i < values.length; i++) total += (values[i] - centre) ** 2;
  return total / (values.length - 1);
}

/** The largest value, or NaN if any is NaN. */
export function largest(values: ArrayLike<number>): number {
  let most = -Infinity;
  for (let i = 0; i < values.length; i++) most = Math.max(most, values[i]);
  return most;
}

/** The least value that a share `p` of the values do not exceed. */
export function quantile(values: ArrayLike<number>, p: number, isSorted = false): number {
  return (isSorted ? values : Float64Array.from(values).sort())[
    Math.max(0, Math.ceil(p * values.length) - 1)
  ];
}

export function clamp(value: number, least: number, most: number): number {
  return Math.min(most, Math.max(least, value));
}
