// Plain data on its way to another thread. A long list of numbers goes as a typed array, since a
// message takes it one entry at a time otherwise, and some tens of times as slowly.

const SHORTEST = 32;

/** Array.from takes ten times as long. */
export function toArray(field: Float64Array): number[] {
  const numbers = new Array<number>(field.length);
  for (let i = 0; i < field.length; i++) numbers[i] = field[i];
  return numbers;
}

function mapParts(value: unknown, change: (part: unknown) => unknown): unknown {
  if (Array.isArray(value)) return typeof value[0] === "string" ? value : value.map(change);
  if (value?.constructor !== Object) return value;
  return Object.fromEntries(Object.entries(value).map(([key, part]) => [key, change(part)]));
}

/** A long list that starts with a number must have nothing else. The copy is only for `unpacked`. */
export function packed<T>(value: T): T {
  const isLong = Array.isArray(value) && value.length >= SHORTEST && typeof value[0] === "number";
  return (isLong ? { $list: new Float64Array(value) } : mapParts(value, packed)) as T;
}

export function unpacked<T>(value: T): T {
  const list = (value as { $list?: Float64Array } | null)?.$list;
  return (list ? toArray(list) : mapParts(value, unpacked)) as T;
}
