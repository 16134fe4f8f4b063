// The constants of the two-lane functions. Each is stored twice, to be loaded whole: V8 rebuilds a
// literal vector at every use.

// prettier-ignore
const TABLE = memory.data<f64>([
  0.5, 0.5, 1, 1, 2, 2, Infinity, Infinity,
  -690, -690, 690, 690, -708.4, -708.4, 710, 710,
  1.4426950408889634, 1.4426950408889634,
  6755399441056767, 6755399441056767, 6755399441056766, 6755399441056766,
  -0.6931471803691238, -0.6931471803691238, -1.9082149292705877e-10, -1.9082149292705877e-10,
  840, 840, 75600, 75600, 665280, 665280, 42, 42, 10080, 10080, 332640, 332640,
  2.2250738585072014e-308, 2.2250738585072014e-308, 4503599627371519, 4503599627371519,
  4503599627370496, 4503599627370496, 0.7071067811865476, 0.7071067811865476,
  2.225073858507201e-308, 2.225073858507201e-308,
], 16);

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
}

export function constant(name: Constant): v128 {
  return v128.load(TABLE + ((<usize>name) << 4));
}
