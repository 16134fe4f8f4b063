// A limit on the multiplications that a change of variables may take, charged as it is built.

export class TooCostly extends Error {}

/** A product within a block of matrices is this much quicker than one alone. */
export const BLOCK_GAIN = 4;

export class Allowance {
  constructor(public left: number) {}

  spend(products: number): void {
    if ((this.left -= products) < 0) throw new TooCostly();
  }
}

/** What `build` gives, or null if it runs out. */
export function ifAffordable<T>(products: number, build: (allowance: Allowance) => T): T | null {
  try {
    return build(new Allowance(products));
  } catch (error) {
    if (error instanceof TooCostly) return null;
    throw error;
  }
}
