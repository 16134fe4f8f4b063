// The twins of `RungeKutta`'s `stages`, `stage` and dense output in assembly/solvers/ode.

import { Cell, Outcome, Stages, State } from "../../../../assembly/solvers/ode/layout.js";
import { add, multiply, multiplyAdd } from "../kernels.js";
import { integer, type Lanes, type Value } from "../values.js";
import { larger, low, magnitude, StepEmitter, upTo } from "./system.js";

/** The stages that have a weight in the step's end, and in its error and its dense output. */
const ENDING = [1, 3, 4, 5, 6];
const ERRING = [...ENDING, 7];

/** A longer step is slower than loops around one emitted stage, whose code the processor's caches can hold. */
const LONGEST_STEP = 1500;

export class RungeKuttaEmitter extends StepEmitter {
  private readonly isWhole = this.sizeWith(6, 6, 30) <= LONGEST_STEP;

  get size(): number {
    return this.isWhole ? this.sizeWith(6, 6, 30) : this.sizeWith(1, 1, 1);
  }

  protected get functions(): Stages[] {
    return this.isWhole ? [Stages.all, Stages.dense] : [Stages.one];
  }

  protected write(kind: Stages): Value {
    if (kind === Stages.all) this.stages();
    else if (kind === Stages.dense) this.interpolate();
    else this.stage(this.word(Cell.rate), this.cell(Cell.time), this.word(Cell.point));
    return integer(Outcome.done);
  }

  /** `first` is the point's first block, if that is in registers. */
  private stage(out: number | Value, time: Lanes, point: number | Value, first?: Lanes[]): void {
    for (const block of this.blocks) {
      const pairs = (!block && first) || this.rows.map((row) => this.load(point, row, block));
      if (!block) this.evaluate(time, pairs);
      for (const row of this.rows) this.store(out, row, block, this.rate(row, block, pairs));
    }
  }

  /** The weights and the Jacobian would not fit the registers together, so a stage uses each in turn. */
  private stages(): void {
    const { rows, blocks } = this;
    const step = this.cells(Cell.step);
    let next: number = Cell.tableau;
    for (let stage = 2; stage <= 7; stage++) {
      const time =
        stage < 6
          ? multiplyAdd(low(step), this.cell(next++), this.cell(Cell.time))
          : this.cell(Cell.reached);
      const earlier = stage < 7 ? upTo(stage).slice(1) : ENDING;
      const weights = earlier.map(() => multiply(step, this.cells(next++)));
      const point = stage < 7 ? State.trial : State.end;
      const combine = (row: number, block: number): Lanes => {
        // The step starts from the last one's end and last stage.
        const read = (j: number) =>
          stage > 2
            ? this.load(State.start + j, row, block)
            : this.store(State.start + j, row, block, this.load(State.end - j, row, block));
        const sum = earlier.reduce((sum, j, i) => multiplyAdd(weights[i], read(j), sum), read(0));
        return this.store(point, row, block, sum);
      };
      const [first] = blocks.map((block) => rows.map((row) => combine(row, block)));
      this.stage(State.start + stage, time, point, first);
    }
    const error = this.weighted(next);
    const sizeOf = (state: State, row: number, block: number) =>
      magnitude(this.load(state, row, block));
    this.measure((row, block) => [
      error(row, block),
      larger(sizeOf(State.end, row, block), sizeOf(State.start, row, block)),
    ]);
  }

  /** Σ weight × stage for a pair, with the weights from a cell on. */
  private weighted(first: number): (row: number, block: number) => Lanes {
    const weights = ERRING.map((_, i) => this.cells(first + i));
    return (row, block) => {
      const stages = ERRING.map((j) => this.load(State.start + j, row, block));
      return stages.map((stage, i) => multiply(weights[i], stage)).reduce(add);
    };
  }

  private interpolate(): void {
    const change = this.weighted(Cell.dense);
    for (const row of this.rows) {
      for (const block of this.blocks) {
        const start = this.load(State.start, row, block);
        this.store(State.trial, row, block, add(start, change(row, block)));
      }
    }
  }
}
