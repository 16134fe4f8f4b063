// Seeded uniform numbers for the tests' data.

/** The minimal standard generator of Park and Miller. */
export function random(seed) {
  let state = 1 + 7919 * seed;
  return () => (state = (state * 48271) % 2147483647) / 2147483647;
}
