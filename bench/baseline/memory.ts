// One array that holds every vector of the baseline, which is then an index into it.
//
// V8 compiles a constant typed array's address and length into the code. That makes a loop over
// five vectors 1.6 times as fast as with arrays that it is passed. An import is not a constant, so
// each module copies it into one. `| 0` spares an index its check for overflow.

export const MEMORY = new Float64Array(1 << 20);

let used = 0;

/** Room for `size` zeros, and for a loop to run past them to a multiple of four. Never freed. */
export function allocate(size: number): number {
  const vector = used;
  used += (size + 4) & ~3;
  if (used > MEMORY.length) throw new RangeError("The baseline's memory is full.");
  return vector;
}

export function store(values: ArrayLike<number>, size = values.length): number {
  const vector = allocate(size);
  MEMORY.set(values, vector);
  return vector;
}

export function view(vector: number, size: number): Float64Array {
  return MEMORY.subarray(vector, vector + size);
}

export function copy(out: number, source: number, size: number): void {
  MEMORY.copyWithin(out, source, source + size);
}

export function clear(out: number, size: number): void {
  MEMORY.fill(0, out, out + size);
}
