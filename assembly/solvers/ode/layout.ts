// A stepper's memory, which it shares with the steps that src/wasm/emitter/ode writes: some cells,
// and then states, each with two spare entries after it.

export const enum Cell {
  /** The tolerances. */
  absolute,
  relative,
  /** The times at which the step in hand starts and ends. */
  time,
  reached,
  /** The factor on the rates: the step's size, or an implicit method's share of that. */
  step,
  /** The step's error, in units of what is allowed. */
  error,
  /** The addresses of a lone stage's point, and of its rate. */
  point,
  rate,
  /** The six weights of the dense output. */
  dense,
  /** The explicit pair's coefficients start here. */
  tableau = dense + 6,
  states = tableau + 30,
}

export const enum State {
  trial,
  /** Then come the explicit pair's seven stages, or the seven backward differences. */
  start,
  end = 9,
  /** Newton's method has these in place of an end. */
  correction = end,
  history,
  moved,
  residual,
  /** Its matrix follows them, and then the order of that matrix's rows. */
  matrix,
}

/** The explicit pair has these emitted functions: the first two for a small system, or else the third. */
export const enum Stages {
  all,
  dense,
  one,
}

/** The emitted functions of Newton's method. The first iteration moves only the values. */
export const enum Iteration {
  first,
  firstWithNewMatrix,
  later,
}

export const enum Outcome {
  /** There is no emitted step, or it has met a case that only its twin handles. */
  undone,
  done,
  /** Newton's method has converged. */
  settled,
}

/** Newton's method ends at a change of this share of the tolerance. What remains is of its square's order. */
export const CONVERGED = 0.1;
/** With more equations than this, elimination passes over zeros, and is never emitted. */
export const MOST_DENSE = 10;
