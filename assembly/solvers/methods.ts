// The solvers' numbers, which the compiler imports too. Stored models hold them: only append.

export enum Method {
  rungeKutta,
  backwardDifferences,
  root,
  integral,
  loop,
}
