// Numbers as messages write them.

/** Such as 1,250,000. A whole number is spared `toLocaleString`, whose first call takes 10 ms. */
export function withCommas(value: number): string {
  if (!Number.isSafeInteger(value)) return value.toLocaleString("en-US");
  return String(value).replace(/\B(?=(\d{3})+$)/g, ",");
}
