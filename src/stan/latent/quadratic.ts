// The quadratic in the latent values, as Σ w(θ) Σ Gₐᵦ a b / 2 over atoms a and b.
//
// For exact terms G is known now. For the others it is fitted.

import {
  div,
  isKnown,
  lowest,
  mul,
  split,
  square,
  Sym,
  valueOf,
  type Real,
} from "../graph/real.js";
import { Columns, keyOf, PAIR_COST, type Coupling, type Parabola } from "./fitted.js";
import type { Allowance } from "./allowance.js";
import { ONE, type Forms, type Row } from "./forms.js";
import type { Effect, Product, Terms } from "./terms.js";

/** A weight as a number, and 1 or a node. */
function apart(weight: Real): [scale: number, unit: Real] {
  if (isKnown(weight)) return [weight, 1];
  const { node, scale } = split(weight);
  return [scale, new Sym(node)];
}

export class Quadratic {
  /** Whether it is a sum of squares with weights that cannot be negative. */
  isDefinite = true;
  private readonly exact = new Columns<Coupling & { others: Row }>();

  /** Atoms are coupled only if `partOf` is the same for them. It is negative for an atom with no latent value. */
  constructor(
    private readonly terms: Terms,
    private readonly forms: Forms,
    private readonly partOf: (atom: number) => number,
    private readonly fit: (parabola: Parabola) => void,
    private readonly allowance: Allowance,
  ) {
    for (const product of terms.products) this.addProduct(product);
    for (const effect of terms.effects) this.addEffect(effect);
  }

  /** Those that matter, of the exact terms and the given fitted ones. */
  couplingsWith(fitted: Coupling[]): Coupling[] {
    return [...this.exact.list, ...fitted].filter(({ atom }) => this.partOf(atom) >= 0);
  }

  private without(row: Row, isLeftOut: (atom: number) => boolean): Row {
    const kept = [...row].filter(
      ([atom]) => atom === ONE || this.partOf(atom) >= 0 || !isLeftOut(atom),
    );
    return kept.length === row.size ? row : new Map(kept);
  }

  /** The row's atoms by their parts. Each has all the atoms that hold no latent value. */
  private partsOf(row: Row): Row[] {
    const parts = new Set(Array.from(row.keys(), this.partOf).filter((part) => part >= 0));
    if (parts.size < 2) return parts.size === 1 ? [row] : [];
    return [...parts].map(
      (part) => new Map([...row].filter(([atom]) => [part, -1].includes(this.partOf(atom)))),
    );
  }

  private addProduct({ weight, a, b }: Product): void {
    const [scale, unit] = apart(weight);
    const left = this.forms.rowOf(a);
    if (b === undefined) return this.addExact(unit, scale, left, new Map([[ONE, 1]]));
    const isConvex = a === b && lowest(weight) >= 0;
    this.isDefinite &&= isConvex;
    const parts = this.partsOf(this.without(left, this.terms.isHidden));
    if (isConvex && parts.some((part) => part !== left)) {
      // Each part sees the others as they were at the fit.
      const [effect, slope] = [valueOf(a), mul(2 * scale, valueOf(a))];
      for (const row of parts)
        this.fit({
          row,
          weights: [unit, unit],
          isCurved: true,
          effect,
          slope,
          unit: 1,
          isWhole: false,
        });
    } else if (a === b) {
      this.addExact(unit, 2 * scale, left, left);
    } else {
      const right = this.forms.rowOf(b);
      this.addExact(unit, scale, left, right);
      this.addExact(unit, scale, right, left);
    }
  }

  private addExact(weight: Real, scale: number, left: Row, right: Row): void {
    const { exact } = this;
    const unit = keyOf(weight);
    this.allowance.spend(PAIR_COST * left.size * right.size);
    for (const [atom, x] of left) {
      if (this.partOf(atom) < 0) continue;
      const place = exact.placeOf(unit, atom, () => ({ weight, unit, atom, others: new Map() }));
      const others: Row = exact.list[place].others;
      for (const [other, y] of right) others.set(other, (others.get(other) ?? 0) + scale * x * y);
    }
  }

  private addEffect({ node, factor, slope, isCurved }: Effect): void {
    const whole = this.forms.rowOf(node);
    // The parabola cannot follow a parameter that changes the rest in other ways too, so it follows none of them.
    const row = this.without(whole, this.terms.isEntangled);
    const [, unit] = apart(factor);
    const effect = mul(unit, valueOf(node));
    for (const part of this.partsOf(row)) {
      const scaled = div(slope, unit);
      const weights: [Real, Real] = [square(unit), unit];
      this.fit({
        row: part,
        weights,
        isCurved,
        effect,
        slope: scaled,
        unit,
        isWhole: part === whole,
      });
    }
  }
}
