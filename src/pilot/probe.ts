// The pilot's window on the WASM: gradients at chosen points, lone chains and single terms.
// Every load moves to a fresh random stream, and none of them is a replicate's.

import type { LangevinError } from "../errors.js";
import type { Vector } from "../math/vector.js";
import type { Model, Observable } from "../models/model.js";
import { observedSize, paperPlan, type Plan } from "../plan.js";
import type { Tally } from "../run/tally.js";
import { Engine } from "../wasm/engine.js";
import { Status } from "../wasm/exports.js";
import { compiledModule } from "../wasm/module.js";
import type { Work } from "../work.js";
import { frameFields, type Frame } from "./frame.js";

/** One state of a lone chain. The vectors are overwritten by the next. */
export interface Draw {
  z: Vector;
  gradient: Vector;
  /** |v|² for each coordinate, which is about 1 unless the step is unstable. */
  temperature: number;
}

export interface TermOutcome {
  /** φ less its centre, and then its square. The next term overwrites them. */
  values: Vector;
  meetingTime: number;
  gradients: number;
}

/** The trial replicates lie below the streams of the other probes. */
const FIRST_TRIAL = -(2 ** 32);

export class Probe {
  readonly dimension: number;
  /** Why the latest call that returned null failed. */
  failure!: LangevinError;
  private readonly engine: Engine;
  private spent = 0;
  private loads = 0;
  private z = 0;
  private out = 0;

  constructor(
    readonly model: Model,
    readonly observables: Observable[],
    private readonly seed: number,
  ) {
    this.dimension = model.dimension;
    this.engine = new Engine(compiledModule(), model, observables);
  }

  get gradients(): number {
    return this.spent + (this.loads > 0 ? this.engine.exports.evaluations() : 0);
  }

  load(plan: Plan, model?: Model): void {
    this.spent = this.gradients;
    const { exports } = this.engine.load(plan, model);
    exports.seedPilot(this.seed, this.loads++);
    this.z = exports.allocate(this.dimension);
    this.out = exports.allocate(this.dimension);
  }

  /** Loads a frame alone, or none, for probes of the density. */
  loadFrame(frame?: Frame, model?: Model): void {
    const plan = paperPlan(this.model, this.observables);
    this.load({ ...plan, ...(frame && frameFields(frame)) }, model);
  }

  private vector(pointer: number): Vector {
    return this.engine.view(pointer, this.dimension);
  }

  private place(z: Vector): number {
    this.vector(this.z).set(z);
    return this.z;
  }

  private succeeded(status = this.engine.exports.takeStatus(), isFinite = true): boolean {
    if (status === Status.done && isFinite) return true;
    this.failure = this.engine.error(status, true);
    return false;
  }

  normals(): Vector {
    return this.vector(this.engine.exports.drawNormals()).slice();
  }

  /** ∇U, or null if it is not finite. */
  gradient(z: Vector): Vector | null {
    this.engine.exports.gradientAt(this.out, this.place(z));
    const gradient = this.vector(this.out).slice();
    return this.succeeded(undefined, allFinite(gradient)) ? gradient : null;
  }

  /** U, which is NaN where the model fails. */
  potential(z: Vector): number {
    const potential = this.engine.exports.potentialAt(this.place(z));
    return this.succeeded() ? potential : NaN;
  }

  userPoint(z: Vector): Vector {
    const point = this.engine.exports.userPointAt(this.place(z));
    return this.engine.view(point, this.model.names.length).slice();
  }

  /** φ, valid until the next call. */
  observe(z: Vector): Vector {
    const values = this.engine.exports.observeAt(this.place(z));
    if (!this.succeeded()) throw this.failure;
    return this.engine.view(values, observedSize(this.engine.plan));
  }

  /** Runs a lone chain from `start`, and returns where it ends, or null if it fails. */
  *walk(start: Vector, blocks: number, visit: (draw: Draw) => void): Work<Vector | null> {
    const { exports } = this.engine;
    exports.startWalk(this.place(start));
    const draw = { z: this.vector(this.z), gradient: this.vector(this.out), temperature: 0 };
    for (let block = 0; block < blocks; block++) {
      draw.temperature = exports.walk(this.z, this.out) / this.dimension;
      if (!this.succeeded(undefined, draw.temperature < 1e100 && allFinite(draw.gradient))) {
        return null;
      }
      visit(draw);
      yield;
    }
    return draw.z.slice();
  }

  /** Runs one term of the loaded plan. Returns null if its chains fail or do not meet. */
  *term(level: number): Work<TermOutcome | null> {
    const { exports, plan } = this.engine;
    const before = exports.evaluations();
    exports.beginTerm(level);
    yield;
    if (!this.succeeded(yield* this.engine.drive(exports.advanceTerm))) return null;
    return {
      values: this.engine.view(exports.termValues(), 2 * observedSize(plan)),
      meetingTime: exports.termMeetingTime(),
      gradients: exports.evaluations() - before,
    };
  }

  /** Whole replicates, on the same streams for every plan so that plans can be compared. */
  trialReplicates(count: number): Work<Tally> {
    return this.engine.run(this.seed, { first: FIRST_TRIAL, count });
  }
}

function allFinite(vector: Vector): boolean {
  let total = 0;
  for (let i = 0; i < vector.length; i++) total += vector[i] * vector[i];
  return total < Infinity;
}
