// The pilot's only way to the WASM: the density at chosen points, and batches of tasks.
// Every load and every task moves to a fresh random stream, and none of them is a replicate's.

import type { LangevinError } from "../../base/errors.js";
import { stack, type Table } from "../../math/algebra.js";
import { dot, plus, type Vector } from "../../math/vector.js";
import { traitsOf, type Traits } from "../../models/kinds.js";
import { numberCount } from "../../models/latent.js";
import type { Model, Observable } from "../../models/model.js";
import { observedSize, paperPlan, type Decision, type Plan } from "../../plan/plan.js";
import { Engine } from "../../wasm/engine.js";
import { Status, type Exports } from "../../wasm/exports.js";
import { describePlace, faultError } from "../../wasm/faults.js";
import { compiledModule } from "../../wasm/module.js";
import { latentFitRecord } from "../../wasm/records.js";
import type { Tally } from "../../wasm/tally.js";
import type { Work } from "../../base/work.js";
import { LARGE_DIMENSION } from "../thresholds.js";
import { Budget, effortFor } from "./budget.js";
import { transformFields, type Transform } from "./transform.js";
import { TaskRunner } from "./runner.js";
import type { Done, Numbered, Results, Task } from "./tasks.js";

/** Other threads that can carry out tasks. */
export interface WorkerPool {
  /** Called often, so that they can start when they will pay. */
  wake(): void;
  /** Null if they are not worth asking, or have failed; the tasks then run here. They load a plan only if it is a new object. */
  run(plan: Plan, tasks: Numbered[]): Work<Done[] | null>;
}

/** The trial replicates lie below the streams of the other probes. */
const FIRST_TRIAL = -(2 ** 32);
/** A list of points is cut into this many tasks, for a worker pool to share. */
const SHARES = 8;

export class Probe {
  readonly dimension: number;
  readonly traits: Traits;
  /** Gradients spent so far. */
  gradients = 0;
  /** The WASM's, for the latest call that returned null. */
  status: number = Status.done;
  readonly decisions: Decision[] = [];
  private readonly runner: TaskRunner;
  /** That call's fault. It is put in words only on demand, since most are expected and never shown. */
  private fault?: { details: Float64Array; plan: Plan };
  private error?: LangevinError;
  private streams = 0;
  private failedElsewhere = 0;
  /** A copy of the plan for the workers, unless it was loaded with another model. */
  private shared?: Plan;
  private canDescend = false;

  constructor(
    readonly model: Model,
    readonly observables: Observable[],
    private readonly seed: number,
    public budget = new Budget(),
    private readonly pool?: WorkerPool,
  ) {
    this.dimension = model.dimension;
    this.traits = traitsOf(model);
    this.runner = new TaskRunner(new Engine(compiledModule(), model, observables), seed);
  }

  private get engine(): Engine {
    return this.runner.engine;
  }

  /** The one that is loaded. */
  get plan(): Plan {
    return this.engine.plan;
  }

  /** Why the latest call that returned null failed. */
  get failure(): LangevinError {
    const { status, fault, model, observables } = this;
    if (!fault) return this.error!;
    const found = { status, details: fault.details, inPilot: true };
    return (this.error ??= faultError(found, model, observables, fault.plan));
  }

  set failure(error: LangevinError) {
    this.error = error;
  }

  /** Where that was, in words. */
  get lastPlace(): string {
    const { status, fault, model } = this;
    return fault ? describePlace({ status, details: fault.details }, model) : "";
  }

  /** The solves that have failed so far, on any thread. */
  get failedSolves(): number {
    return this.engine.exports.failedSolves() + this.failedElsewhere;
  }

  /** The share of the budget that has gone. */
  get spentShare(): number {
    return this.gradients / this.budget.gradients;
  }

  /** Fewer trials where each is expensive and, with so many coordinates, varies little. */
  trials(usual: number): number {
    const share = this.dimension > LARGE_DIMENSION ? 0.25 : Math.sqrt(effortFor(this.model));
    return Math.min(usual, Math.max(3, Math.round(share * usual)));
  }

  /** Adds to the list of decisions. The figures are rounded, and those that JSON lacks are left out. */
  decide(subject: string, choice: string, figures: Record<string, number | undefined> = {}): void {
    const known = Object.entries(figures).filter(([, value]) => Number.isFinite(value));
    const measured = known.map(([name, value]) => [
      name,
      Number.isInteger(value) ? value! + 0 : Number(value!.toPrecision(3)),
    ]);
    this.decisions.push({ subject, choice, measured: Object.fromEntries(measured) });
  }

  load(plan: Plan, model = this.model): void {
    this.runner.load(plan, model);
    this.shared = model === this.model ? { ...plan } : undefined;
    this.canDescend = false;
    this.engine.exports.seedPilot(this.seed, this.streams++);
  }

  /** A plan that holds only a transform. */
  planFor(transform: Transform): Plan {
    return { ...paperPlan(this.model, this.observables), ...transformFields(transform) };
  }

  /** For probes of the density. */
  loadTransform(transform: Transform = {}, model?: Model): void {
    this.load(this.planFor(transform), model);
  }

  private fail(status: number, details?: Float64Array): null {
    const { model, engine } = this;
    this.status = status;
    details ??= engine.view(engine.exports.fault(), 3 + model.names.length).slice();
    this.fault = { details, plan: engine.plan };
    this.error = undefined;
    return null;
  }

  private succeeded(isFinite = true): boolean {
    const status = this.engine.exports.takeStatus();
    if (status !== Status.done || !isFinite) this.fail(status);
    return status === Status.done && isFinite;
  }

  private spend(gradients: number): void {
    this.pool?.wake();
    this.budget.check((this.gradients += gradients));
  }

  /** From a stream that depends on no task, wherever those ran. */
  normals(count: number): Vector[] {
    const { exports } = this.engine;
    exports.seedPilot(this.seed, this.streams++);
    return Array.from({ length: count }, () => this.runner.vector(exports.drawNormals()).slice());
  }

  private takeGradient(): Vector | null {
    const gradient = this.runner.vector(this.runner.out).slice();
    return this.succeeded(dot(gradient, gradient) < Infinity) ? gradient : null;
  }

  /** ∇U, or null if it is not finite. */
  gradient(z: Vector): Vector | null {
    this.spend(1);
    this.engine.exports.gradientAt(this.runner.out, this.runner.place(z));
    return this.takeGradient();
  }

  /** U, which is Infinity where the density is zero, and NaN where the model fails. */
  potential(z: Vector): number {
    this.spend(1);
    const potential = this.engine.exports.potentialAt(this.runner.place(z));
    return this.succeeded() ? potential : NaN;
  }

  /** Likewise, but with no Jacobian of the transform. */
  modelPotential(z: Vector): number {
    this.spend(1);
    const potential = this.engine.exports.modelPotentialAt(this.runner.place(z));
    return this.succeeded() ? potential : NaN;
  }

  /** Both, or null unless both are finite. */
  potentialAndGradient(z: Vector): { potential: number; gradient: Vector } | null {
    this.spend(1);
    const { runner } = this;
    const potential = this.engine.exports.potentialAndGradientAt(runner.out, runner.place(z));
    const gradient = this.takeGradient();
    return gradient && Number.isFinite(potential) ? { potential, gradient } : null;
  }

  /** 0 where U and ∇U are finite. Elsewhere more, and the more for each constraint or slope that fails. */
  faultsAt(z: Vector): number {
    const hasGradient = this.gradient(z) !== null;
    const slopes = this.runner.vector(this.runner.out);
    let failed = 0;
    for (let i = 0; i < slopes.length; i++) if (!Number.isFinite(slopes[i])) failed++;
    const broken = this.engine.exports.brokenConstraints();
    // Slopes that fail for a broken constraint may fail in any number.
    if (!hasGradient) return 1 + (broken || failed / (this.dimension + 1));
    if (!this.traits.hasLogDensity) return 0;
    const potential = this.potential(z);
    if (potential === Infinity) {
      const details = new Float64Array(3 + this.model.names.length);
      details.set(this.userPoint(z), 3);
      this.fail(Status.zeroDensity, details);
    }
    return Number(!Number.isFinite(potential));
  }

  userPoint(z: Vector): Vector {
    const point = this.engine.exports.userPointAt(this.runner.place(z));
    return this.engine.view(point, this.model.names.length).slice();
  }

  /** φ, or null if it is not finite. */
  observe(z: Vector): Vector | null {
    const pointer = this.engine.exports.observeAt(this.runner.place(z));
    return this.succeeded()
      ? this.engine.view(pointer, observedSize(this.engine.plan)).slice()
      : null;
  }

  /** The centres and then the spreads of the effects of `count` members, at u. */
  effects(u: Vector, count: number): Vector {
    return this.engine.view(this.engine.exports.effectsAt(this.runner.place(u)), 2 * count).slice();
  }

  /** Fills the first rows of assembly/probes/descent.ts, and returns a reader of its rows. */
  startDescent(rows: Vector[]): (row: number) => Vector {
    const { exports, plan } = this.engine;
    // A user's own log density may not match the gradient, which is for a later check to say.
    const checksRise = this.traits.isUsers && !this.traits.isCode;
    if (!this.canDescend) exports.prepareDescents(plan.rescaling?.[0].length ?? 0, checksRise);
    this.canDescend = true;
    const view = (row: number) => this.runner.vector(exports.descentRow(row));
    rows.forEach((values, row) => view(row).set(values));
    exports.startDescent();
    return (row) => view(row).slice();
  }

  /** Runs `advance` in slices, and gives its last status. It passes the budget at one place, however it is sliced. */
  *drive(advance: (wasm: Exports, gradients: number) => number): Work<number> {
    const { exports } = this.engine;
    yield;
    return yield* this.engine.drive((gradients) => {
      const before = exports.evaluations();
      const left = Math.floor(this.budget.gradients - this.gradients);
      const status = advance(exports, Math.min(gradients, left + 1));
      this.spend(exports.evaluations() - before);
      return status;
    });
  }

  /** The numbers of the program's joint change of variables, fitted between each two points. */
  *fitLatent(pairs: Iterable<[Vector, Vector]>): Work<[numbers: Vector, perDamping: Vector]> {
    const { engine, runner } = this;
    const { fit } = this.model.program!.latent!;
    engine.exports.startLatentFit(engine.write(latentFitRecord(fit)));
    for (const [ahead, behind] of pairs) {
      this.spend(2);
      runner.vector(runner.out).set(behind);
      engine.exports.addLatentPair(runner.place(ahead), runner.out);
      yield;
    }
    const numbers = engine.exports.allocate(numberCount(fit));
    const [plain, damped] = [0, 1].map((damping) => {
      engine.exports.finishLatentFit(numbers, damping);
      return engine.view(numbers, numberCount(fit)).slice();
    });
    return [plain, plus(damped, -1, plain)];
  }

  /** The tasks' results in order. Null at the first that fails, or at which `givesUp` says so. */
  *run<T extends Task>(
    tasks: T[],
    givesUp: (result: Results[T["kind"]]) => boolean = () => false,
  ): Work<Results[T["kind"]][] | null> {
    const numbered = tasks.map((task) => ({
      task,
      stream: task.kind === "chain" ? task.stream : this.streams++,
    }));
    const shared =
      this.pool && this.shared ? yield* this.watching(this.pool.run(this.shared, numbered)) : null;
    const results: Results[T["kind"]][] = [];
    for (const [i, task] of numbered.entries()) {
      const { spent, fault, result } = shared?.[i] ?? (yield* this.watching(this.runner.run(task)));
      this.failedElsewhere += shared?.[i]?.failedSolves ?? 0;
      this.spend(spent);
      if (fault) return this.fail(fault.status, fault.details);
      if (givesUp(result as Results[T["kind"]])) return null;
      results.push(result as Results[T["kind"]]);
    }
    return results;
  }

  private *watching<T>(work: Work<T>): Work<T> {
    for (let step = work.next(); ; step = work.next()) {
      if (step.done) return step.value;
      this.spend(0);
      yield step.value;
    }
  }

  /** ∇U at each point, row by row, or null if any is not finite. */
  *gradientsAt(points: Vector[]): Work<Table | null> {
    const share = Math.ceil(points.length / SHARES);
    const tasks = Array.from({ length: Math.ceil(points.length / share) }, (_, i) => ({
      kind: "gradients" as const,
      points: stack(points.slice(i * share, (i + 1) * share), this.dimension).values,
    }));
    const parts = yield* this.run(tasks);
    return parts && stack(parts, this.dimension);
  }

  /** Whole replicates, on the same streams for every plan so that plans can be compared. */
  *trialReplicates(count: number): Work<Tally> {
    const tally = yield* this.watching(this.engine.run(this.seed, { first: FIRST_TRIAL, count }));
    this.spend(tally[1]);
    return tally;
  }

  /** The sum of φ along a chain on the stream of the load. Stored files hold its digest. */
  sumAlongChain(start: Vector, blocks: number): Vector {
    const { runner, engine } = this;
    const sums = new Float64Array(observedSize(engine.plan));
    engine.exports.startWalk(runner.place(start));
    for (let block = 0; block < blocks; block++) {
      engine.exports.walk(runner.point, runner.out);
      if (!this.takeGradient()) break;
      const values = this.observe(runner.vector(runner.point));
      if (!values) throw this.failure;
      values.forEach((value, j) => (sums[j] += value));
    }
    return sums;
  }
}
