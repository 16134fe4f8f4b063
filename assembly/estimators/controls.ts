// Control variates: functions of z and ∇U whose mean is zero, and which are taken off a term's sums.

import { Matrix } from "../matrix";
import { Plan } from "../plan";
import { addScaled, addToEntry, allocateVector, entry, laneBytes, scale } from "../vector";
import { MarginalControls } from "./marginal-controls";
import { SecondOrder } from "./second-order";

export class ControlSums {
  weight: f64 = 0;
  gradient: usize = 0;
  secondOrder: usize = 0;
  marginals: usize = 0;
}

export class Controls {
  isUsed: bool;
  private matrix: Matrix | null = null;
  private secondOrder: SecondOrder | null = null;
  private marginals: MarginalControls | null = null;

  constructor(
    private plan: Plan,
    private size: i32,
    edgeCount: i32,
    latestBins: usize,
  ) {
    const linear = plan.controlVariates;
    this.isUsed = linear.length + plan.secondOrder.length + plan.marginalControls.length > 0;
    if (linear.length > size)
      this.matrix = new Matrix(linear.values, size, plan.dimension, plan.dimension, 1);
    if (plan.secondOrder.length)
      this.secondOrder = new SecondOrder(plan.secondOrder, size, plan.dimension);
    if (plan.marginalControls.length)
      this.marginals = new MarginalControls(plan, edgeCount, latestBins);
  }

  allocateSums(): ControlSums {
    const sums = new ControlSums();
    sums.gradient = allocateVector(this.plan.dimension);
    if (this.secondOrder) sums.secondOrder = this.secondOrder!.allocateSums();
    if (this.marginals) sums.marginals = this.marginals!.allocateSums();
    return sums;
  }

  clear(sums: ControlSums): void {
    sums.weight = 0;
    memory.fill(sums.gradient, 0, laneBytes(this.plan.dimension));
    if (this.secondOrder) this.secondOrder!.clear(sums.secondOrder);
    if (this.marginals) this.marginals!.clear(sums.marginals);
  }

  add(sums: ControlSums, weight: f64, z: usize, gradient: usize): void {
    sums.weight += weight;
    addScaled(sums.gradient, sums.gradient, weight, gradient, this.plan.dimension);
    if (this.secondOrder) this.secondOrder!.add(sums.secondOrder, weight, z, gradient);
    if (this.marginals) this.marginals!.add(sums.marginals, weight, z, gradient);
  }

  /** Corrects the sums of the values, of their squares and of the bins. `sums` is used up. */
  subtract(first: usize, second: usize, bins: usize, sums: ControlSums): void {
    if (this.plan.controlVariates.length) this.subtractLinear(first, sums.gradient);
    if (this.secondOrder) this.secondOrder!.subtract(first, sums.secondOrder, sums.weight);
    if (this.marginals) this.marginals!.subtract(second, bins, sums.marginals, sums.weight);
  }

  /** φ − C ∇U is linear in ∇U, so C is applied once, to the sum. */
  private subtractLinear(first: usize, gradient: usize): void {
    const dimension = this.plan.dimension;
    scale(gradient, -1, gradient, dimension);
    const matrix = this.matrix;
    if (matrix) return matrix.apply(first, first, gradient);
    const coefficients = this.plan.controlVariates;
    for (let j = 0; j < this.size; j++) {
      addToEntry(first, j, coefficients.at(j) * entry(gradient, j % dimension));
    }
  }
}
