// One WASM instance with a model and a plan in it. Instances share nothing, so runs cannot collide.

import { instantiateSync } from "@assemblyscript/loader";
import { invalid, isList, mustBe } from "../base/check.js";
import { LangevinError } from "../base/errors.js";
import type { CustomObservable, Model, Observable } from "../models/model.js";
import type { Plan } from "../plan/plan.js";
import { tallyLayout, type Chunk } from "./tally.js";
import type { Work } from "../base/work.js";
import { Linker } from "./emitter/linker.js";
import { Status, type Exports } from "./exports.js";
import { faultError, pointToSample } from "./faults.js";
import { modelRecord, planRecord, recordLength, writeRecord, type Field } from "./records.js";

/** The aim for one call into the WASM. Short calls also let V8 swap in its optimised code. */
const CALL_MILLISECONDS = 3;

export class Engine {
  readonly exports: Exports;
  private readonly linker = new Linker();
  plan!: Plan;
  private readonly views = new Map<number, Float64Array>();
  private gradientsPerCall = 8;

  constructor(
    module: WebAssembly.Module,
    readonly model: Model,
    readonly observables: Observable[],
  ) {
    const host = this.callbacks();
    this.exports = instantiate(module, host, this.linker);
  }

  private callbacks(): WebAssembly.ModuleImports {
    const { definition, dimension, names } = this.model;
    // The gradient's two buffers stay in place, so the hot path keeps their views at hand.
    let point: Float64Array = new Float64Array(0);
    let slope = point;
    return {
      gradLogDensity: (x: number, out: number) => {
        if (point.length === 0 || point.byteOffset !== x) {
          point = this.view(x, dimension);
          slope = this.view(out, dimension);
        }
        const returned: unknown = definition!.gradLogDensity(point, slope);
        // A function that takes `out` may well return the log density beside it.
        if (returned && (typeof returned === "object" || definition!.gradLogDensity.length < 2)) {
          checkFilled("gradLogDensity", slope, returned);
        }
      },
      logDensity: (x: number) => {
        const value: unknown = definition!.logDensity!(this.view(x, dimension));
        return typeof value === "number"
          ? value
          : mustBe("What logDensity returns", "a number", value);
      },
      observe: (index: number, x: number, out: number) => {
        const observable = this.observables[index] as CustomObservable;
        const values = this.view(out, observable.names.length);
        const returned: unknown = observable.evaluate(this.view(x, names.length), values);
        if (returned) checkFilled("An observable's evaluate", values, returned);
      },
    };
  }

  /** A window on the WASM's memory. It is made once, and again only when memory has grown. */
  view(pointer: number, length: number): Float64Array {
    let view = this.views.get(pointer);
    if (view?.length !== length) {
      view = new Float64Array(this.exports.memory.buffer, pointer >>> 0, length);
      this.views.set(pointer, view);
    }
    return view;
  }

  load(plan: Plan, model: Model = this.model): this {
    this.plan = plan;
    this.views.clear();
    this.exports.reset();
    allocating(() =>
      this.exports.load(this.write(modelRecord(model)), this.write(planRecord(plan))),
    );
    return this;
  }

  /** Loads another plan over the model in hand, whose memory stays. */
  reload(plan: Plan): void {
    const hasLatentTape = plan.latent?.checksum === this.plan.latent?.checksum;
    this.plan = plan;
    allocating(() => this.exports.reload(this.write(planRecord(plan, hasLatentTape))));
  }

  /** Tells of the gradients still to come, which changes no result. A solver's function runs many times in each. */
  expect(gradients: number): void {
    if (!this.model.program?.hasSolver) this.linker.runsLeft = gradients;
  }

  /** Returns where the record lies. */
  write(record: Field[]): number {
    const length = recordLength(record);
    const pointer = this.exports.allocate(length);
    writeRecord(this.view(pointer, length), record);
    return pointer;
  }

  /** Calls `advance` in slices of a few milliseconds, and returns its last status. */
  *drive(advance: (gradients: number) => number): Work<number> {
    for (;;) {
      const started = performance.now();
      const status = advance(this.gradientsPerCall);
      if (status !== Status.running) return status;
      const factor = performance.now() - started < CALL_MILLISECONDS ? 2 : 0.5;
      this.gradientsPerCall = Math.max(1, factor * this.gradientsPerCall);
      yield;
    }
  }

  /** Runs a chunk. The tally is a view of the WASM's memory, valid until the next run. */
  *run(seed: number, { first, count }: Chunk): Work<Float64Array> {
    allocating(() => this.exports.begin(seed, first, count));
    const status = yield* this.drive(this.exports.advance);
    if (status !== Status.done) throw this.error(status, first < 0);
    return this.view(this.exports.tally(), tallyLayout(this.plan).length);
  }

  error(status: number, inPilot: boolean): LangevinError {
    const details = this.view(this.exports.fault(), 3 + this.model.names.length);
    const error = faultError({ status, details, inPilot }, this.model, this.observables, this.plan);
    return inPilot ? error : pointToSample(error, this.model);
  }
}

/** A 64-bit engine reserves gigabytes of addresses for each instance, however few it will use. */
function instantiate(
  module: WebAssembly.Module,
  host: WebAssembly.ModuleImports,
  linker: Linker,
): Exports {
  try {
    const { instance } = instantiateSync(module, {
      host,
      emit: { hotTape: linker.hotTape },
    });
    // The loader wraps each export, and a wrapper costs more than most calls.
    return (linker.exports = { ...instance.exports } as never);
  } catch (cause) {
    if (!(cause instanceof RangeError)) throw cause;
    throw new LangevinError(
      "wasm-unavailable",
      "WebAssembly (WASM) could not reserve memory: it takes about 10 GB of addresses for each " +
        "thread, though it uses few of them. Lift the limit on virtual memory (ulimit -v), or set " +
        "NODE_OPTIONS=--disable-wasm-trap-handler and use few workers. In a browser, close other tabs.",
      { cause },
    );
  }
}

/** Catches values that were returned instead of written, and would pass for zeros. */
function checkFilled(name: string, out: Float64Array, returned: unknown): void {
  if (out[0] !== 0) return;
  const hasValue = isList(returned) ? Boolean(returned[0]) : true;
  if (hasValue && out.every((value) => value === 0)) {
    invalid(`${name}(x, out) must write its values into out, at once, and not return them.`);
  }
}

/** The WASM traps when it cannot get the memory that it needs. */
export function allocating(action: () => void): void {
  try {
    action();
  } catch (cause) {
    if (!(cause instanceof WebAssembly.RuntimeError)) throw cause;
    const message = "The run does not fit in memory. Use fewer rows, dimensions or observables.";
    throw new LangevinError("too-large", message, { cause });
  }
}
