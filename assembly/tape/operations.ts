// The one list of operations, which both the compiler and the interpreter import. So it must stay
// valid as TypeScript and as AssemblyScript. Stored models hold these numbers: only append.

export enum Op {
  // Entry by entry, in a graph and on a tape. Words: out, and each operand.
  inverse,
  /** 1/x, or NaN below 0: the slope of a logarithm must not exist where the logarithm does not. */
  logSlope,
  sqrt,
  abs,
  floor,
  exp,
  expm1,
  log,
  log1p,
  sigmoid,
  softplus,
  logGamma,
  digamma,
  /** a b, or 0 where a is 0 whatever b is. */
  maskedMultiply,
  less,
  atMost,
  equal,
  /** The larger operand, as a shift that cancels, so it has no derivative. */
  shift,
  logAddExp,
  select,
  /** Function number `value` of `Special`. */
  special,

  /** a b + c, rounded twice. The next three have a, c, or both as one value for every entry. */
  multiplyAdd,
  // Up to `panels`, only on a tape.
  scaleAdd,
  multiplyShift,
  scaleShift,
  gather,
  gatherMultiplyAdd,
  scalars,
  chain,
  sparseDots,
  sparseSums,
  runSum,
  runDots,
  panels,
  /** Operation number `value` of `Block`. In a graph, its first two operands are constant sizes. */
  block,
  stop,

  // Entry by entry, like the first.
  divide,
  /** a b, or 0 where either is 0 whatever the other is. */
  absorbingMultiply,
  /** Function number `value` of `Elementary`, as the C library gives it. */
  elementary,
  /** The same, two lanes at a time, and good to a few units in the last place. */
  quick,

  /** Only in a lowered graph and on a tape: the sum of the operands' log, and of their log1p. */
  logSum,
  log1pSum,
  /** Only on a tape: a `chain` that may be rearranged. */
  recurrence,
  /** Only on a tape: a b + c, with all three gathered. */
  gatherAll,

  // Only in a graph, so these numbers are not stored.
  constant = 128,
  /** Input number `value`. */
  input,
  /** `value` plus the operands times their weights. */
  sum,
  multiply,
  /** Result number `value` of a block. */
  element,
  /** Only in a lowered graph: a₁b₁ + a₂b₂ + …, with the operands in pairs. */
  dot,
  /** Arithmetic as a program wrote it, rounded once. A total adds its operands in their order. */
  plus,
  minus,
  times,
  total,
  /** b, or 0 where a is 0. */
  gate,
}

/** src/stan/graph/elementary.ts describes them. */
export enum Elementary {
  exp,
  expm1,
  log,
  log1p,
  log2,
  log10,
  pow,
  cbrt,
  hypot,
  fmod,
  sigmoid,
  tan,
  asin,
  acos,
  atan,
  sinh,
  cosh,
  tanh,
  asinh,
  acosh,
  atanh,
  softplus,
}

/** src/stan/graph/special.ts describes them. */
export enum Special {
  trigamma,
  sin,
  cos,
  atan2,
  tetragamma,
  portableExp,
  portableLog,
  logOneMinusExp,
  logRising,
  erf,
  erfc,
  logPhi,
  logPhiSlope,
  logPhiBetween,
  inversePhi,
  inverseLogPhi,
  logGammaP,
  logGammaPSlope,
  logGammaQ,
  logGammaQSlope,
  logIncompleteBeta,
  logIncompleteBetaSlopeA,
  logIncompleteBetaSlopeB,
  betaQuantileLogit,
  logStudentCdf,
  logStudentCdfSlope,
  studentQuantile,
  owensT,
  logSkewNormalCdf,
  besselJ,
  besselY,
  besselI,
  besselK,
  logScaledBesselI,
  logScaledBesselISlope,
  logVonMisesArc,
  logVonMisesArcSlope,
  lambertW0,
  lambertWm1,
  logPassage,
  logPassageTimeSlope,
  logPassageStartSlope,
  logBeta,
  drawUniform,
  drawNormal,
  drawLogGamma,
  drawVonMises,
  drawBinomial,
  drawPoisson,
  deriveKey,
  lookUp,
  search,
  digammaRise,
  logInverseCloglog,
  logMillsDrop,
}

/** src/stan/graph/blocks.ts describes them. */
export enum Block {
  cholesky,
  choleskyAdjoint,
  solve,
  solveTransposed,
  squareProduct,
  outerProduct,
  solveGeneral,
  determinant,
  eigen,
  exponential,
  exponentialSlope,
  hypergeometric,
  drawHypergeometric,
  table,
  loop,
  order,
  solver,
}

/** What can be emitted: a tape, or a differential equation's step with its function's tape inside. */
export const enum Code {
  tape,
  explicitStep,
  implicitStep,
}
