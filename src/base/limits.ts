// Limits of size, which keep a run inside WebAssembly's 4 GB. docs/library.md lists them.

export const LIMITS = {
  dimension: 1_000_000,
  /** Coefficients of a regression, and the dimension of anything that needs a full matrix. */
  denseDimension: 2000,
  /** Rows times coefficients. */
  cells: 50_000_000,
  /** The sum of a regression's counts, beyond which rounding shows in its log density. */
  observations: 1e12,
  observedValues: 2_000_001,
  marginals: 2000,
  bins: 200,
  replicates: 2 ** 40,
  blocks: 10_000_000,
  /** Of a Hamiltonian trajectory, each on three times the steps. */
  refinements: 4,
  level: 52,
  workers: 256,
  /** Of `sample`: chains, the draws of each, coupled pairs, and the doublings of a trajectory. */
  chains: 1000,
  draws: 1_000_000,
  pairs: 100_000,
  treeDepth: 20,
  /** Values times draws in a fit, and the numbers that a run keeps while its values are streamed. */
  drawnValues: 100_000_000,
  keptNumbers: 500_000_000,
  /** Characters of a Stan program. */
  programLength: 1_000_000,
  /** A file in R's dump format: its values with ranges written out, and the rows of its arrays. */
  dumpValues: 25_000_000,
  dumpRows: 5_000_000,
  /** The graph of a Stan program: its nodes, and their operands in all. */
  nodes: 8_000_000,
  /** As the program's run leaves it, with a node for each constant and each operator. */
  tracedNodes: 16_000_000,
  operands: 24_000_000,
  /** Running a Stan program once: statements and elements, nested calls, and a variable's values. */
  steps: 200_000_000,
  callDepth: 500,
  /** A guard for steps that are unusually slow. */
  runSeconds: 20,
  variableSize: 25_000_000,
  /** The values of one operand that depend on parameters. */
  symbols: 2_500_000,
  /** An algebraic solver's unknowns and steps. */
  unknowns: 500,
  rootSteps: 10_000,
  /** A loop whose length depends on a parameter: its rounds, the values that it sets, and their slopes. */
  rounds: 100_000,
  loopValues: 1000,
  loopSlopes: 1_000_000,
  /** At one draw: the values, the operations of loops that depend on it, and a size or a recursion that does. */
  quantities: 2_500_000,
  loopWork: 1e9,
  drawnSize: 200,
  drawnDepth: 100,
  /** One solve of a differential equation: its steps, and its equations if it is stiff. */
  solverSteps: 1_000_000,
  stiffEquations: 500,
} as const;
