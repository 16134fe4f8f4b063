// Tunes a step size so that the mean acceptance is a target δ, by dual averaging (Hoffman and Gelman).
//
// After t transitions, log ε = μ − (√t/γ) Σ(δ − acceptance)/(t + t₀). The result is an average of
// log ε in which transition t has the weight t^−κ against all those before it.

/** γ, t₀ and κ */
const SHRINKAGE = 0.1;
const DELAY = 10.0;
const FORGETTING = 0.75;

export class StepSizeAdaptation {
  private target: f64 = 0;
  /** μ */
  private anchor: f64 = 0;
  private count: f64 = 0;
  private shortfall: f64 = 0;
  private average: f64 = 0;
  private floor: f64 = -Infinity;
  private ceiling: f64 = Infinity;

  init(stepSize: f64, target: f64, shortest: f64, longest: f64): void {
    this.floor = Math.log(shortest);
    this.ceiling = Math.log(longest);
    this.target = target;
    this.anchor = this.average = Math.log(stepSize);
    this.count = this.shortfall = 0;
  }

  /** Returns the step size for the next transition. */
  update(acceptance: f64): f64 {
    const count = (this.count += 1);
    this.shortfall += this.target - acceptance;
    const gain = sqrt(count) / (SHRINKAGE * (count + DELAY));
    // What a limit keeps from being acted on would only delay the way back from it.
    this.shortfall = max(this.shortfall, (this.anchor - this.ceiling) / gain);
    this.shortfall = min(this.shortfall, (this.anchor - this.floor) / gain);
    const logStep = this.anchor - gain * this.shortfall;
    this.average += Math.pow(count, -FORGETTING) * (logStep - this.average);
    return Math.exp(logStep);
  }

  final(): f64 {
    return Math.exp(this.average);
  }
}
