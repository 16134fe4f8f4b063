// The twin of `BackwardDifferences.iterate` and of linear.ts in assembly/solvers/ode.
//
// It exchanges no rows. It takes them in the order of the last elimination, and leaves the iteration
// to its twin if that would now choose another pivot.

import { Cell, CONVERGED, Iteration, MOST_DENSE } from "../../../../assembly/solvers/ode/layout.js";
import { Outcome, State } from "../../../../assembly/solvers/ode/layout.js";
import * as wasm from "../binary.js";
import { add, divide, multiply, multiplyAdd, subtract } from "../kernels.js";
import { integer, literal, local, offset, Value, type Lanes } from "../values.js";
import { both, compare, low, magnitude, StepEmitter, withLow } from "./system.js";

export class NewtonEmitter extends StepEmitter {
  get size(): number {
    const { length } = this.rows;
    if (length > MOST_DENSE) return Infinity;
    return this.sizeWith(3, 1, length + 4) + length * length * (length + 8);
  }

  protected get functions(): Iteration[] {
    return [Iteration.first, Iteration.firstWithNewMatrix, Iteration.later];
  }

  private matrixPlace(row: number, column = 0): number {
    return this.placeOf(State.matrix) + row * ((this.rows.length + 1) & -2) + column;
  }

  /** The addresses of the pivots' rows, among rows of so many entries from a cell on. */
  private pivotRows(first: number, width: number): Value[] {
    const code = [...wasm.integer(8 * width), wasm.MULTIPLY_I32, wasm.ADD_I32];
    return this.rows.map((k) => {
      const origin = this.word(this.matrixPlace(this.rows.length, k));
      return new Value(wasm.I32, code, [offset(local(wasm.STATE), 8 * first), origin]);
    });
  }

  private factor(): Lanes[][] {
    const { rows } = this;
    const c = this.cell(Cell.step);
    for (const i of rows) {
      for (const j of rows) {
        const [unit, slope] = [literal(+(i === j)), this.entries[this.couplings[i].get(j) ?? -1]];
        this.setCell(this.matrixPlace(i, j), slope ? subtract(unit, multiply(c, slope)) : unit);
      }
    }
    const first = this.matrixPlace(0);
    const bases = this.pivotRows(first, this.matrixPlace(1) - first);
    const matrix = bases.map((base) => rows.map((j) => this.cell(j, base)));
    this.tape.body.add(...matrix.flat(2));
    const tests: Value[] = [];
    matrix.forEach((top, k) => {
      const pivot = magnitude(top[k]);
      top[k] = divide(literal(1), top[k]);
      for (const row of matrix.slice(k + 1)) {
        tests.push(compare(wasm.LESS_F64, magnitude(row[k]), pivot));
        row[k] = multiply(row[k], top[k]);
        for (const j of rows.slice(k + 1)) row[j] = subtract(row[j], multiply(row[k], top[j]));
      }
      top.forEach((entry, j) => this.setCell(this.matrixPlace(k, j), entry));
    });
    this.insistOn(tests);
    return matrix;
  }

  private solve(matrix: Lanes[][], x: Lanes[]): Lanes[] {
    const { rows } = this;
    const reduced = (i: number, others: number[]) =>
      others.reduce((sum, j) => subtract(sum, multiply(matrix[i][j], x[j])), x[i]);
    for (const i of rows) x[i] = reduced(i, rows.slice(0, i));
    for (const i of [...rows].reverse())
      x[i] = multiply(matrix[i][i], reduced(i, rows.slice(i + 1)));
    return x;
  }

  /** Moves a row's value by its change, the lower lane of `pair`. Gives whether that was small. */
  private move(row: number, pair: Lanes, trial: Lanes, history: Lanes, isLater: boolean): Value {
    const change = low(pair);
    const value = add(low(trial), change);
    const moved = this.placeOf(State.moved, row);
    const total = isLater ? add(this.cell(moved), change) : change;
    this.store(State.trial, row, 0, withLow(trial, value));
    this.store(State.history, row, 0, withLow(history, subtract(low(history), change)));
    this.setCell(moved, total);
    if (isLater) this.store(State.correction, row, 0, withLow(pair, total));
    const [absolute, relative] = [this.cell(Cell.absolute), this.cell(Cell.relative)];
    const allowed = multiplyAdd(relative, low(magnitude(value)), absolute);
    return compare(wasm.AT_MOST_F64, magnitude(change), multiply(literal(CONVERGED), allowed));
  }

  protected write(kind: Iteration): Value {
    const { rows } = this;
    const isLater = kind === Iteration.later;
    const trial = rows.map((row) => this.load(State.trial, row, 0));
    this.evaluate(this.cell(Cell.reached), trial);
    const matrix =
      kind === Iteration.first
        ? rows.map((i) => rows.map((j) => this.cells(this.matrixPlace(i, j))))
        : this.factor();
    const c = this.cells(Cell.step);
    const bases = this.pivotRows(this.placeOf(State.residual), 2 * this.blocks.length);
    const settled: Value[] = [];
    for (const block of isLater ? this.blocks : [0]) {
      const pairs = block ? rows.map((row) => this.load(State.trial, row, block)) : trial;
      const history = rows.map((row) => this.load(State.history, row, block));
      for (const row of rows) {
        const rate = isLater ? this.rate(row, block, pairs) : this.values[row];
        this.store(State.residual, row, block, multiplyAdd(c, rate, history[row]));
      }
      const residuals = bases.map((base) => this.load(base, 0, block));
      this.solve(matrix, residuals).forEach((pair, row) => {
        if (block) this.store(State.correction, row, block, pair);
        else settled.push(this.move(row, pair, trial[row], history[row], isLater));
      });
    }
    if (!isLater) return integer(Outcome.done);
    this.measure((row, block) => [
      this.load(State.correction, row, block),
      magnitude(this.load(State.trial, row, block)),
    ]);
    return offset(settled.reduce(both), Outcome.done);
  }
}
