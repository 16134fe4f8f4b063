// Puts the parts of a run together from its model and plan. The methods are listed here.

import { Batch } from "./estimators/batch";
import { LevelReplicate } from "./estimators/levels";
import { Observer } from "./estimators/observer";
import { Replicate } from "./estimators/replicate";
import { SchrodingerFollmer } from "./estimators/schrodinger-follmer";
import { Term } from "./estimators/term";
import { Fault } from "./fault";
import { Euler } from "./integrators/euler";
import { Integrator } from "./integrators/integrator";
import { KickFlowKick } from "./integrators/kick-flow-kick";
import { Ubu } from "./integrators/ubu";
import { HamiltonianKernel } from "./kernels/hamiltonian";
import { Kernel } from "./kernels/kernel";
import { LangevinKernel } from "./kernels/langevin";
import { MetropolisKernel } from "./kernels/metropolis";
import { createLatentMap, createModel, createPreconditioner, createTarget } from "./models";
import { Model } from "./models/model";
import { TapeModel } from "./models/tape-model";
import { Target } from "./models/target";
import { Method, Plan } from "./plan";
import { Noise } from "./random/noise";
import { Solving } from "./solvers/solver";
import { Tape } from "./tape/tape";

function isLangevin(method: Method): bool {
  return method == Method.Ubu || method == Method.Euler;
}

function createIntegrator(plan: Plan, target: Target, noise: Noise): Integrator | null {
  if (plan.method == Method.Ubu && plan.spring >= 0) return new KickFlowKick(plan, target, noise);
  if (plan.method == Method.Ubu) return new Ubu(plan, target, noise);
  if (plan.method == Method.Euler) return new Euler(plan, target, noise);
  return null;
}

export class Engine {
  plan: Plan;
  fault: Fault;
  model: Model;
  latentMap: Tape | null;
  target: Target;
  noise: Noise;
  observer: Observer;
  kernel: Kernel;
  term: Term;
  batch: Batch;

  /** The pilot may give an `earlier` engine, whose model then serves again. */
  constructor(modelRecord: usize, planRecord: usize, earlier: Engine | null = null) {
    const plan = new Plan(planRecord);
    Solving.tightening = plan.tightening ? plan.tightening : 1;
    const fault = earlier ? earlier.fault : new Fault(plan.dimension);
    const map = createPreconditioner(plan);
    const model = earlier ? earlier.model : createModel(modelRecord, plan, map, fault);
    const latentMap = createLatentMap(plan, earlier ? earlier.latentMap : null);
    const target = createTarget(model, plan, map, latentMap);
    // A Langevin move needs noise for the velocity and the position; the other methods, one vector.
    const noise = new Noise(plan.dimension, isLangevin(plan.method) ? 2 : 1);
    const observer = new Observer(plan, target, fault);
    if (model instanceof TapeModel && (model as TapeModel).isRandom)
      observer.random = model as TapeModel;
    const integrator = createIntegrator(plan, target, noise);
    let kernel: Kernel;
    if (integrator) kernel = new LangevinKernel(integrator, target, noise, plan);
    else if (plan.leapfrog.length)
      kernel = new HamiltonianKernel(plan, target, noise, fault, model instanceof TapeModel);
    else kernel = new MetropolisKernel(plan, target, noise);
    const term = new Term(plan, kernel, observer, noise, fault);
    let replicate: Replicate;
    if (plan.method == Method.SchrodingerFollmer) {
      replicate = new SchrodingerFollmer(plan, observer, target, noise, fault);
    } else {
      replicate = new LevelReplicate(plan, term, observer, target, noise.stream);
    }
    this.plan = plan;
    this.fault = fault;
    this.model = model;
    this.latentMap = latentMap;
    this.target = target;
    this.noise = noise;
    this.observer = observer;
    this.kernel = kernel;
    this.term = term;
    this.batch = new Batch(plan, replicate, observer, target, noise, fault);
  }
}

let loaded: Engine | null = null;

export function setEngine(next: Engine | null): void {
  loaded = next;
}

/** The engine of this instance. Traps when nothing is loaded. */
export function engine(): Engine {
  if (!loaded) unreachable();
  return changetype<Engine>(loaded);
}
