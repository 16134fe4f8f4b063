// The exports of the embedded WASM: the ABI (assembly/index.ts) and the probes (assembly/pilot.ts).

export const Status = {
  done: 0,
  running: 1,
  diverged: 2,
  noMeeting: 3,
  badGradient: 4,
  badLogDensity: 5,
  badObservable: 6,
  wall: 7,
  /** Only the pilot raises this one. */
  zeroDensity: -1,
} as const;

export type Exports = {
  memory: WebAssembly.Memory;
  reset(): void;
  allocate(count: number): number;
  load(model: number, plan: number): void;
  begin(seed: number, first: number, count: number): void;
  advance(gradients: number): number;
  tally(): number;
  fault(): number;

  keep(): number;
  rewind(): void;
  reload(plan: number): void;
  evaluations(): number;
  failedSolves(): number;
  takeStatus(): number;
  gradientAt(out: number, z: number): void;
  gradientRows(out: number, points: number, count: number, z: number, slope: number): number;
  potentialAt(z: number): number;
  potentialAndGradientAt(out: number, z: number): number;
  brokenConstraints(): number;
  observeAt(z: number): number;
  userPointAt(z: number): number;
  seedPilot(seed: number, index: number): void;
  drawNormals(): number;
  startWalk(z: number): void;
  walk(z: number, gradient: number): void;
  prepareWalks(): void;
  recordWalk(positions: number, gradients: number, values: number, observes: boolean): void;
  advanceWalk(draws: number, thinning: number): number;
  startTwin(): void;
  walkPosition(out: number): void;
  walkStays(): number;
  walkMoments(part: number): number;
  effectsAt(u: number): number;
  prepareDescents(members: number, checksRise: boolean): void;
  descentRow(index: number): number;
  startDescent(): void;
  advanceWidths(gradients: number, moves: number): number;
  advanceDescent(gradients: number, iterations: number, tolerance: number): number;
  startLatentFit(record: number): void;
  addLatentPair(ahead: number, behind: number): void;
  finishLatentFit(out: number, damping: number): void;
  modelPotentialAt(z: number): number;
  beginTerm(level: number): void;
  advanceTerm(gradients: number): number;
  termValues(): number;
  termMeetingTime(): number;

  factorPrecision(triangle: number): number;
  drawGaussian(rows: number, count: number): void;

  prepareChain(hasLogDensity: boolean): number;
  chainSprings(): number;
  startChain(
    z: number,
    stepSize: number,
    longestTime: number,
    maxDepth: number,
    refinements: number,
  ): void;
  traceChain(): void;
  adaptChain(acceptance: number, adaptsScales: boolean, shortestStep: number): void;
  recordChain(draws: number, thinning: number, points: number, statistics: number): void;
  advanceChain(gradients: number): number;
  chainState(z: number): number;
  observeRows(out: number, points: number, count: number, z: number): void;
};
