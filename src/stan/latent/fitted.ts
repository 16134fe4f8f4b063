// The rows whose parabolas the pilot fits, as couplings whose entries are its numbers.
// assembly/probes/latent.ts computes those from the rows.

import type { LatentFit } from "../../models/latent.js";
import { input, isKnown, mul, sum, valueOf, type Real } from "../graph/real.js";
import type { Allowance } from "./allowance.js";
import { ONE, type Row } from "./forms.js";

/** weight × atom × Σ G[other] other / 2. The sum of all of these is symmetric in its two sides. */
export interface Coupling {
  weight: Real;
  /** The same for the quadratic and the linear part of a term. */
  unit: number;
  atom: number;
  others: Map<number, Real>;
}

/** A pair of atoms in a row costs a sum of numbers, once, and no node. */
export const PAIR_COST = 0.02;

export const keyOf = (x: Real): number => (isKnown(x) ? -1 : x.node);

/** Numbers the pairs of a node, or 1, and an atom. */
export class Columns<T> {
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
  layer: number;
  atom: number;
  /** The weights of the quadratic and of the linear part. */
  weights: [Real, Real];
  /** The columns, up to this one, that share a curved row with it. */
  earlier: Set<number>;
}

/** One parabola in unit × the row. Its `slope` is read at `effect`, which is that if `isWhole`. */
export interface Parabola {
  row: Row;
  weights: [Real, Real];
  isCurved: boolean;
  effect: Real;
  slope: Real;
  unit: Real;
  isWhole: boolean;
}

export interface Fitted {
  couplingsOf(layer: number): Coupling[];
  fit: Pick<LatentFit, "rows" | "pairs">;
}

export class FittedRows {
  /** For each row: its whole effect, the slope in that, and the part that the row holds. */
  readonly readings: Real[] = [];
  private readonly fitted = new Columns<FittedColumn>();
  private readonly rows: LatentFit["rows"] = { first: [0], columns: [], values: [], isCurved: [] };

  constructor(private readonly allowance: Allowance) {}

  add(layer: number, { row, weights, isCurved, effect, slope, unit, isWhole }: Parabola): void {
    const { fitted, rows } = this;
    const key = [layer, ...weights.map(keyOf)].join();
    const places = Array.from(row.keys(), (atom) =>
      fitted.placeOf(key, atom, () => ({ layer, atom, weights, earlier: new Set() })),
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

  /** The fitted numbers are the inputs from `first` on: the linear ones, and then G by its rows. */
  finish(first: number): Fitted {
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
      couplingsOf: (layer) =>
        [quadratic, linear].flatMap((all) => all.filter((_, i) => list[i].layer === layer)),
      fit: { rows: this.rows, pairs },
    };
  }
}
