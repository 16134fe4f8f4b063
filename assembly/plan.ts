// Every tuned value of a run. docs/formats.md describes the fields, and docs/abi.md their order.

import { Field, RecordReader } from "./record";

export const enum Method {
  Ubu,
  Euler,
  Mala,
  RandomWalk,
  SchrodingerFollmer,
}

/** Past this level a step is below the floating-point resolution of a block's time. */
export const DEEPEST_LEVEL = 52;

export class Plan {
  method: i32;
  dimension: i32;
  /** The sum estimator, or else the single-term one. */
  sumsLevels: bool;
  /** The reflection coupling, or else the rejection-sampling one. */
  reflects: bool;
  /** κ */
  friction: f64;
  /** T */
  blockTime: f64;
  baseLevel: i32;
  maxLevel: i32;
  /** k */
  burnIn: i32;
  /** m */
  horizon: i32;
  lag: i32;
  /** The first and last blocks of the time average, counted from the follower's start. */
  first: i32;
  last: i32;
  maxBlocks: i32;
  /** α: the chance that a block makes no attempt to meet. */
  synchronousProbability: f64;
  /** Euler's σ_l is this times 2^-l. */
  positionNoise: f64;
  /** R */
  clip: f64;
  /** p_l at the first level above the base. */
  levelProbability: f64;
  /** p_l / p_(l+1) */
  levelDecay: f64;
  /** s */
  proposalScale: f64;
  /** N₀ */
  particles: i32;
  startSpread: f64;
  starts: Field;
  centre: Field;
  scale: Field;
  observables: Field;
  observableSizes: Field;
  observableCentres: Field;
  observableScales: Field;
  controlVariates: Field;
  incrementCentres: Field;
  edges: Field;
  /** s of the splitting with an exact flow, or −1 for UBU. */
  spring: f64;
  /** Whether the first levels use a model's rough gradient. */
  singlePrecision: bool;
  lowRank: Field;
  warps: Field;
  isRescaled: bool;
  rescaling: Field;
  secondOrder: Field;
  marginalControls: Field;
  leapfrog: Field;
  modes: Field;
  /** The factor on the solvers' tolerances, or 0 if the plan says nothing of solvers. */
  tightening: f64;
  hasLatent: bool;
  latentNumbers: Field;
  /** The record of its tape, or 0 if the engine before had the same. */
  latentTape: usize;

  constructor(record: usize) {
    const reader = new RecordReader(record);
    const method = reader.field();
    this.method = <i32>method.at(0);
    this.tightening = method.length > 2 ? method.at(2) : 0;
    this.dimension = reader.integer();
    this.sumsLevels = reader.integer() == 0;
    this.reflects = reader.integer() == 0;
    this.friction = reader.number();
    this.blockTime = reader.number();
    this.baseLevel = reader.integer();
    this.maxLevel = min(reader.integer(DEEPEST_LEVEL), DEEPEST_LEVEL);
    const burnIn = reader.integer();
    const horizon = reader.integer();
    const lag = reader.field();
    const window = horizon - burnIn + 1;
    // The leader's start point is never observed, so a window cannot begin there.
    const lagsByWindow = lag.length > 1 && burnIn > 0 && window > 0;
    this.lag = lagsByWindow ? window : lag.length ? <i32>lag.at(0) : 0;
    this.burnIn = burnIn;
    this.horizon = horizon;
    this.first = lagsByWindow ? burnIn - window : burnIn;
    this.last = lagsByWindow ? horizon - window : horizon;
    this.maxBlocks = reader.integer();
    this.synchronousProbability = reader.number();
    this.positionNoise = reader.number();
    this.clip = reader.number(Infinity);
    this.levelProbability = reader.number();
    this.levelDecay = reader.number();
    this.proposalScale = reader.number();
    this.particles = reader.integer();
    this.startSpread = reader.number();
    this.starts = reader.field();
    this.centre = reader.field();
    this.scale = reader.field();
    this.observables = reader.field();
    this.observableSizes = reader.field();
    this.observableCentres = reader.field();
    this.observableScales = reader.field();
    this.controlVariates = reader.field();
    this.incrementCentres = reader.field();
    this.edges = reader.field();
    // The first hosts' records end here. A second number beside the method counts the later parts.
    if (method.length < 2) reader.end();
    this.spring = reader.number(-1);
    this.singlePrecision = reader.integer() != 0;
    this.lowRank = reader.field();
    this.warps = reader.field();
    this.isRescaled = reader.integer() != 0;
    this.rescaling = reader.field();
    this.secondOrder = reader.field();
    this.marginalControls = reader.field();
    this.leapfrog = reader.field();
    if (method.length < 2 || method.at(1) < 2) reader.end();
    this.modes = reader.field();
    if (method.length < 2 || method.at(1) < 3) reader.end();
    this.hasLatent = reader.integer() != 0;
    this.latentNumbers = reader.field();
    const tape = reader.next;
    this.latentTape = reader.field().length ? tape : 0;
  }

  /** h = T 2^-l */
  stepSize(level: i32): f64 {
    return NativeMath.scalbn(this.blockTime, -level);
  }
}
