// The quadratic in the latent values, as Σ w(θ) Σ Gₐᵦ a b / 2 over atoms a and b.
//
// For exact terms G is known now. For fitted ones its entries are numbers of the plan, which
// assembly/probes/latent.ts computes from the rows.

import type { LatentFit } from "../../models/latent.js";
import { div, input, isKnown, lowest, mul, square, sum, Sym, valueOf } from "../graph/real.js";
import { split, type Real } from "../graph/real.js";
import type { Allowance } from "./allowance.js";
import { ONE, type Forms, type Row } from "./forms.js";
import type { Effect, Product, Terms } from "./terms.js";

/** weight × atom × Σ G[other] other / 2. The sum of all of these is symmetric in its two sides. */
export interface Coupling {
  weight: Real;
  /** The same for the quadratic and the linear part of a term. */
  unit: number;
  atom: number;
  others: Map<number, Real>;
}

/** A pair of atoms in a row costs a sum of numbers, once, and no node. */
const PAIR_COST = 0.02;

const keyOf = (x: Real): number => (isKnown(x) ? -1 : x.node);

/** A weight as a number, and 1 or a node. */
function apart(weight: Real): [scale: number, unit: Real] {
  if (isKnown(weight)) return [weight, 1];
  const { node, scale } = split(weight);
  return [scale, new Sym(node)];
}

/** Numbers the pairs of a node, or 1, and an atom. */
class Columns<T> {
  readonly list: T[] = [];
  private readonly places = new Map<string | number, Map<number, number>>();

  placeOf(key: string | number, atom: number, create: () => T): number {
    if (!this.places.has(key)) this.places.set(key, new Map());
    const places = this.places.get(key)!;
    if (!places.has(atom)) places.set(atom, this.list.push(create()) - 1);
    return places.get(atom)!;
  }
}

interface FittedColumn {
  atom: number;
  /** The weights of the quadratic and of the linear part. */
  weights: [Real, Real];
  /** The columns, up to this one, that share a curved row with it. */
  earlier: Set<number>;
}

export class Quadratic {
  /** Whether it is a sum of squares with weights that cannot be negative. */
  isDefinite = true;
  /** For each fitted row: its whole effect, the slope in that, and the part that the row holds. */
  readonly readings: Real[] = [];
  private readonly exact = new Columns<Coupling & { others: Row }>();
  private readonly fitted = new Columns<FittedColumn>();
  private readonly rows: LatentFit["rows"] = { first: [0], columns: [], values: [], isCurved: [] };

  /** Atoms are coupled only if `partOf` is the same for them. It is negative for an atom with no latent value. */
  constructor(
    private readonly terms: Terms,
    private readonly forms: Forms,
    private readonly partOf: (atom: number) => number,
    private readonly allowance: Allowance,
  ) {
    for (const product of terms.products) this.addProduct(product);
    for (const effect of terms.effects) this.addEffect(effect);
  }

  /** The fitted numbers are the inputs from `first` on: the linear ones, and then G by its rows. */
  finish(first: number): {
    couplings: Coupling[];
    fit: Pick<LatentFit, "rows" | "pairs">;
    count: number;
  } {
    const { list } = this.fitted;
    const pairs: LatentFit["pairs"] = { first: [0], columns: [] };
    const quadratic = list.map(({ atom, weights }) => ({
      ...{ weight: weights[0], unit: keyOf(weights[1]), atom, others: new Map<number, Real>() },
    }));
    list.forEach(({ atom, earlier }, place) => {
      for (const other of Int32Array.from(earlier).sort()) {
        const number = input(first + list.length + pairs.columns.push(other) - 1);
        quadratic[place].others.set(list[other].atom, number);
        quadratic[other].others.set(atom, number);
      }
      pairs.first.push(pairs.columns.length);
    });
    const linear = list.map(({ atom, weights }, place) => ({
      ...{
        weight: weights[1],
        unit: keyOf(weights[1]),
        atom,
        others: new Map([[ONE, input(first + place)]]),
      },
    }));
    return {
      couplings: [...this.exact.list, ...quadratic, ...linear].filter(
        ({ atom }) => this.partOf(atom) >= 0,
      ),
      fit: { rows: this.rows, pairs },
      count: list.length + pairs.columns.length,
    };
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
    const parts = this.partsOf(left);
    if (isConvex && parts.length > 1) {
      // Each part sees the others as they were at the fit.
      const [effect, slope] = [valueOf(a), mul(2 * scale, valueOf(a))];
      for (const part of parts) this.addRow(part, [unit, unit], true, effect, slope, 1);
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
    const isKept = (atom: number) =>
      atom === ONE || this.partOf(atom) >= 0 || !this.terms.isEntangled(atom);
    const row = [...whole.keys()].every(isKept)
      ? whole
      : new Map([...whole].filter(([atom]) => isKept(atom)));
    const [, unit] = apart(factor);
    const effect = mul(unit, valueOf(node));
    for (const part of this.partsOf(row)) {
      const scaled = div(slope, unit);
      this.addRow(part, [square(unit), unit], isCurved, effect, scaled, unit, part === whole);
    }
  }

  private addRow(
    row: Row,
    weights: [Real, Real],
    isCurved: boolean,
    effect: Real,
    slope: Real,
    unit: Real,
    isWhole = false,
  ): void {
    const { fitted, rows } = this;
    const key = weights.map(keyOf).join();
    const places = Array.from(row.keys(), (atom) =>
      fitted.placeOf(key, atom, () => ({ atom, weights, earlier: new Set() })),
    );
    rows.first.push(rows.columns.length + row.size);
    rows.isCurved.push(Number(isCurved));
    for (const place of places) rows.columns.push(place);
    for (const value of row.values()) rows.values.push(value);
    if (isCurved) this.allowance.spend(PAIR_COST * row.size * row.size);
    for (const place of isCurved ? places : []) {
      const { earlier } = fitted.list[place];
      for (const other of places) if (other <= place) earlier.add(other);
    }
    const atoms = () => Array.from(row.keys(), (atom) => (atom === ONE ? 1 : valueOf(atom)));
    const own = isWhole ? effect : mul(unit, sum(atoms(), [...row.values()]));
    this.readings.push(effect, slope, own);
  }
}
