// Standardises the many independent levels of a large group given the other latent values, and
// those others from their marginal.
//
// What the levels leave of the others' precision, a Schur complement, is most of the whole factor's
// work. But it is a sum over many levels, which the posterior of θ hardly moves. So the pilot
// computes it once, with the rest of its numbers.

import { dot, input, mul, sum, type Real } from "../graph/real.js";
import { addTo } from "../tape/schedule.js";
import { Allowance, ifAffordable } from "./allowance.js";
import { RIDGE } from "./factor.js";
import { ONE, type Form } from "./forms.js";
import type { Coupling } from "./fitted.js";
import { Sets } from "./sets.js";
import { neighboursOf, solve, valueOfForm, type Gaussian, type Solved } from "./standardise.js";

/** With so many levels of one size, the posterior moves the width of an intercept by about a tenth. */
const MANY_LEVELS = 50;

export interface Staged extends Solved {
  /** The complement's columns are the responses to each of `count` inputs at 1, and the others at 0. */
  complement: { responses: Real[]; count: number };
}

/** The graph's inputs. The atoms' take the place of ∇U, so there is room for `firstAtom` of them. */
export interface Inputs {
  uOf(variable: number): Real;
  firstAtom: number;
  /** Of the complement, column by column. */
  firstEntry: number;
}

/** How many independent levels of one size the variables are worth. One twice as large says less than two. */
function levelCount(neighbours: Map<number, Set<number>>): number {
  const levels = new Sets([...neighbours.keys()].reduce((a, b) => Math.max(a, b)) + 1);
  for (const [key, own] of neighbours) for (const other of own) levels.join(key, other);
  const sizes = new Map<number, number>();
  for (const key of neighbours.keys())
    sizes.set(levels.rootOf(key), (sizes.get(levels.rootOf(key)) ?? 0) + 1);
  const roots = [...sizes.values()].reduce((total, size) => total + Math.sqrt(size), 0);
  return Math.round(roots ** 2 / neighbours.size);
}

/** The couplings of the terms that reach an inner atom, through any other terms of their unit. */
function reaching(couplings: Coupling[], isInner: (atom: number) => boolean): Set<Coupling> {
  const byUnit = new Map<number, Map<number, Coupling[]>>();
  for (const coupling of couplings) {
    if (!byUnit.has(coupling.unit)) byUnit.set(coupling.unit, new Map());
    addTo(byUnit.get(coupling.unit)!, coupling.atom, coupling);
  }
  const reached = new Set(couplings.filter(({ atom }) => isInner(atom)));
  for (const { unit, others } of reached) {
    const own = byUnit.get(unit)!;
    for (const other of others.keys()) {
      for (const coupling of own.get(other) ?? []) reached.add(coupling);
      own.delete(other);
    }
  }
  return reached;
}

class Stages {
  private readonly inner: Gaussian;
  /** The couplings that go into the complement beside the inner ones, and those that stay as they are. */
  private readonly taken: Coupling[];
  private readonly kept: Coupling[];
  /** The outer atoms that the complement couples: first those that hold a latent value. */
  private readonly atoms: number[];
  private readonly latentCount: number;

  /** The inner variables are the levels. */
  constructor(
    private readonly whole: Gaussian,
    private readonly isInner: (variable: number) => boolean,
  ) {
    const reached = reaching(whole.couplings, (atom) => this.holdsInner(atom));
    const couplings = [...reached].filter(({ atom }) => this.holdsInner(atom));
    this.inner = { ...whole, variables: whole.variables.filter(isInner), couplings };
    this.taken = [...reached].filter(({ atom }) => !this.holdsInner(atom));
    this.kept = whole.couplings.filter((coupling) => !reached.has(coupling));
    const atoms = new Set(this.taken.map(({ atom }) => atom));
    this.latentCount = atoms.size;
    for (const { others } of reached) for (const other of others.keys()) atoms.add(other);
    this.atoms = [...atoms.add(ONE)].filter((atom) => !this.holdsInner(atom));
  }

  /** Whether the levels are many, and no atom has both one of them and an outer variable. */
  serves(mostAtoms: number, allowance: Allowance): boolean {
    const { inner, whole, isInner } = this;
    const isPure = ({ atom }: Coupling): boolean =>
      [...whole.formOf(atom).keys()].every((key) => key === ONE || isInner(key));
    if (this.latentCount === 0 || this.atoms.length > mostAtoms) return false;
    if (!inner.couplings.every(isPure)) return false;
    const alone = this.given(this.atoms.map(() => 1));
    return levelCount(neighboursOf(alone, allowance)) >= MANY_LEVELS;
  }

  solve({ uOf, firstAtom, firstEntry }: Inputs, allowance: Allowance): Staged {
    const { whole, atoms, latentCount } = this;
    // One number serves both sides of the diagonal.
    const entry = (j: number, k: number): Real =>
      input(firstEntry + Math.max(j, k) * latentCount + Math.min(j, k));
    const marginal = atoms.slice(0, latentCount).map((atom, j) => ({
      ...{ weight: 1, unit: -1, atom },
      others: new Map(atoms.map((other, k) => [other, entry(j, k)])),
    }));
    const variables = whole.variables.filter((key) => !this.isInner(key));
    const outer = solve(
      { ...whole, variables, couplings: [...this.kept, ...marginal] },
      uOf,
      allowance,
    );
    const values = atoms.map((atom) => valueOfForm(whole.formOf(atom), outer.values));
    const inner = solve(this.given(values), uOf, allowance);
    const responses = this.responsesTo(atoms.map((_, k) => input(firstAtom + k)));
    return {
      values: new Map([...outer.values, ...inner.values]),
      jacobian: [...outer.jacobian, ...inner.jacobian],
      complement: { responses, count: atoms.length },
    };
  }

  private holdsInner(atom: number): boolean {
    for (const key of this.whole.formOf(atom).keys())
      if (key !== ONE && this.isInner(key)) return true;
    return false;
  }

  /** The levels' Gaussian where the outer atoms have these values, the atom ONE included. */
  private given(values: Real[]): Gaussian {
    const forms = new Map<number, Form>(
      this.atoms.map((atom, k) => [atom, new Map([[ONE, values[k]]])]),
    );
    const one = forms.get(ONE)!.get(ONE)!;
    const formOf = (atom: number): Form => {
      const form = forms.get(atom) ?? this.whole.formOf(atom);
      if (forms.has(atom) || !form.has(ONE)) return form;
      return new Map(form).set(ONE, mul(one, form.get(ONE)!));
    };
    return { ...this.inner, formOf };
  }

  /** The slope in each outer latent atom, with the levels at their mean. */
  private responsesTo(values: Real[]): Real[] {
    const given = this.given(values);
    const means = solve(given, () => 0, new Allowance(Infinity)).values;
    const known = new Map<number, Real>();
    const valueOf = (atom: number): Real => {
      if (!known.has(atom)) known.set(atom, valueOfForm(given.formOf(atom), means));
      return known.get(atom)!;
    };
    const terms = new Map(
      this.atoms.slice(0, this.latentCount).map((atom) => [atom, [] as Real[]]),
    );
    for (const { weight, atom, others } of this.taken) {
      const raised = Array.from(others.keys(), (other) =>
        mul(other === atom ? 1 + RIDGE : 1, valueOf(other)),
      );
      terms.get(atom)!.push(mul(weight, dot([...others.values()], raised)));
    }
    return Array.from(terms.values(), (list) => sum(list));
  }
}

/** With all the large groups for the levels, or else the largest. Null if neither serves within so many products. */
export function solveInStages(
  whole: Gaussian,
  groupSizeOf: (variable: number) => number,
  inputs: Inputs,
  products: number,
): Staged | null {
  const sizes = [...new Set(whole.variables.map(groupSizeOf))].filter(
    (size) => size >= MANY_LEVELS,
  );
  if (sizes.length === 0 || !whole.isDefinite) return null;
  for (const least of new Set([Math.min(...sizes), Math.max(...sizes)])) {
    const staged = ifAffordable(products, (allowance) => {
      const stages = new Stages(whole, (key) => groupSizeOf(key) >= least);
      return stages.serves(inputs.firstAtom, allowance) ? stages.solve(inputs, allowance) : null;
    });
    if (staged) return staged;
  }
  return null;
}
