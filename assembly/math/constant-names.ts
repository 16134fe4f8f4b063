// The entries of the table in constants.ts. The emitter imports this too, so it must stay valid
// as TypeScript and as AssemblyScript.

export const enum Constant {
  Half,
  One,
  Two,
  Infinite,
  LeastLogit,
  MostLogit,
  LeastExponent,
  MostExponent,
  Log2E,
  /** 1.5 × 2^52 + 1023: adding it rounds to an integer k, and leaves the exponent of 2^k below. */
  Rounder,
  /** Likewise for 2^(k − 1), which is finite wherever e^t is. */
  HalfRounder,
  MinusLn2High,
  MinusLn2Low,
  /** The even and odd coefficients of the [6/6] Padé numerator of e^r. */
  Even4,
  Even2,
  Even0,
  Odd5,
  Odd3,
  Odd1,
  LeastNormal,
  /** 2^52 + 1023, and 2^52. */
  ExponentBias,
  Power52,
  RootHalf,
  /** The 52 bits of the fraction. */
  FractionMask,
  Zero,
}
