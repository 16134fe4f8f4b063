// The twin of `RungeKutta.stages` in assembly/solvers/ode.

import { Cell, Outcome, State } from "../../../../assembly/solvers/ode/layout.js";
import { add, multiply, multiplyAdd } from "../kernels.js";
import { integer, type Lanes, type Value } from "../values.js";
import { larger, low, magnitude, StepEmitter, upTo } from "./system.js";

/** The stages that have a weight in the step's end, and in its error. */
const ENDING = [1, 3, 4, 5, 6];
const ERRING = [...ENDING, 7];

export class RungeKuttaEmitter extends StepEmitter {
  get size(): number {
    return this.sizeWith(6, 6, 30);
  }

  protected writers(): (() => Value)[] {
    return [() => this.stages()];
  }

  /** The weights and the Jacobian would not fit the registers together, so a stage uses each in turn. */
  private stages(): Value {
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
      this.evaluate(time, first);
      for (const block of blocks) {
        const pairs = block ? rows.map((row) => this.load(point, row, block)) : first;
        for (const row of rows)
          this.store(State.start + stage, row, block, this.rate(row, block, pairs));
      }
    }
    const weights = ERRING.map(() => this.cells(next++));
    this.measure((row, block) => {
      const at = (state: number) => this.load(state, row, block);
      return [
        ERRING.map((j, i) => multiply(weights[i], at(State.start + j))).reduce(add),
        larger(magnitude(at(State.end)), magnitude(at(State.start))),
      ];
    });
    return integer(Outcome.done);
  }
}
