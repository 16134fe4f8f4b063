// The solvers' numbers, which the compiler imports too. Stored models hold them: only append.

export enum Method {
  rungeKutta,
  backwardDifferences,
  root,
  integral,
  loop,
}

/** The limits of solves within solves would multiply, so together they have this many operations. */
export const MOST_NESTED_WORK = 1e9;
