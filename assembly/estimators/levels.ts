// A replicate that draws its levels, and combines their terms ξ_l about the centres c_l:
//
//   sum           Z = Σ c_l + Σ 1{u < p_l} (ξ_l − c_l) / p_l      with p_base = 1
//   single-term   Z = Σ c_l + (ξ_L − c_L) / P(L)                  with P(l) ∝ p_l
//
// The base level's centre is the observables' own, which the observer has taken off already.

import { Target } from "../models/target";
import { Plan } from "../plan";
import { Stream } from "../random/stream";
import { addScaled, allocateVector, copy } from "../vector";
import { Observer } from "./observer";
import { Replicate } from "./replicate";
import { Tally } from "./tally";
import { Term } from "./term";

export class LevelReplicate extends Replicate {
  /** The centres of the first two increments. Each later one is a quarter of the one before. */
  private firstCentre: usize;
  private secondCentre: usize;
  private centreSum: usize;
  /** The outputs that have centres: φ and its square. */
  private moments: i32;
  /** What turns p_l into the chance that level l is run. */
  private normaliser: f64 = 1;
  private lastLevel: i32 = 0;
  private evaluationsBefore: f64 = 0;

  constructor(
    private plan: Plan,
    private term: Term,
    private observer: Observer,
    private target: Target,
    private stream: Stream,
  ) {
    super();
    const moments = 2 * observer.size;
    this.moments = moments;
    this.firstCentre = plan.incrementCentres.toVector(moments);
    this.secondCentre = plan.incrementCentres.toVector(moments, moments);
    this.centreSum = allocateVector(moments);
    copy(this.centreSum, observer.centres, observer.size);
    let finer = 0.0;
    for (let level = plan.baseLevel + 1; level <= plan.maxLevel; level++) {
      if (!plan.sumsLevels) this.normaliser += this.weight(level);
      if (level == plan.baseLevel + 1) this.addCentre(this.centreSum, 1, level);
      else finer += NativeMath.scalbn(1, -2 * (level - plan.baseLevel - 2));
    }
    addScaled(this.centreSum, this.centreSum, finer, this.secondCentre, moments);
  }

  /** p_l */
  private weight(level: i32): f64 {
    const plan = this.plan;
    let weight = level == plan.baseLevel ? 1 : plan.levelProbability;
    for (let l = plan.baseLevel + 1; l < level; l++) weight /= plan.levelDecay;
    return weight;
  }

  private addCentre(out: usize, sign: f64, level: i32): void {
    const above = level - this.plan.baseLevel;
    if (above == 0) return;
    const factor = above == 1 ? sign : NativeMath.scalbn(sign, -2 * (above - 2));
    addScaled(out, out, factor, above == 1 ? this.firstCentre : this.secondCentre, this.moments);
  }

  begin(tally: Tally): void {
    const plan = this.plan;
    let u = this.stream.uniform() * this.normaliser;
    let level = plan.baseLevel;
    for (; level < plan.maxLevel; level++) {
      if (plan.sumsLevels) {
        if (u >= this.weight(level + 1)) break;
      } else {
        u -= this.weight(level);
        if (u < 0) break;
      }
    }
    this.lastLevel = level;
    copy(tally.mean, this.centreSum, this.moments);
    this.beginTerm(plan.sumsLevels ? plan.baseLevel : level);
  }

  private beginTerm(level: i32): void {
    this.evaluationsBefore = this.target.evaluations;
    this.term.begin(level);
  }

  advance(tally: Tally): bool {
    const term = this.term;
    if (!term.advance()) return false;
    const level = term.level;
    if (level == this.plan.baseLevel) tally.noteMeeting(term.fine.meetingTime);
    tally.noteTerm(level, this.target.evaluations - this.evaluationsBefore, term.values);
    this.addCentre(term.values, -1, level);
    tally.noteResidual(level, term.values);
    const factor = this.normaliser / this.weight(level);
    addScaled(tally.mean, tally.mean, factor, term.values, this.observer.outputCount);
    if (level == this.lastLevel) return true;
    this.beginTerm(level + 1);
    return false;
  }
}
