// From the quadratic in the atoms to each latent coordinate as a function of u and θ.

import { dot, input, mul, sum, type Real } from "../graph/real.js";
import type { Allowance } from "./allowance.js";
import { Precision } from "./factor.js";
import { combine, ONE, type Form, type Forms } from "./forms.js";
import { minimumDegree } from "./ordering.js";
import type { Coupling } from "./fitted.js";

/** Noting that two variables are neighbours, against a product. */
const NOTE_COST = 0.02;

/** A Gaussian in some variables. No atom's form has any other. */
export interface Gaussian {
  variables: number[];
  couplings: Coupling[];
  formOf(atom: number): Form;
  isDefinite: boolean;
}

export interface Solved {
  /** Of each variable. */
  values: Map<number, Real>;
  /** The terms of log |∂values/∂u|. */
  jacobian: Real[];
}

export function neighboursOf(
  { variables, couplings, formOf }: Gaussian,
  allowance: Allowance,
): Map<number, Set<number>> {
  const neighbours = new Map(variables.map((key) => [key, new Set<number>()]));
  for (const { atom, others } of couplings) {
    const reached = new Set<number>();
    for (const other of others.keys()) for (const key of formOf(other).keys()) reached.add(key);
    reached.delete(ONE);
    allowance.spend(NOTE_COST * formOf(atom).size * reached.size);
    for (const key of formOf(atom).keys()) {
      const own = neighbours.get(key);
      if (own) for (const other of reached) if (other !== key) own.add(other);
    }
  }
  return neighbours;
}

/** Where each variable lies when its standard normal is `uOf` it. */
export function solve(
  gaussian: Gaussian,
  uOf: (variable: number) => Real,
  allowance: Allowance,
): Solved {
  const { couplings, isDefinite } = gaussian;
  const { order, corner } = minimumDegree(neighboursOf(gaussian, allowance), allowance.left);
  const places = new Map([...order, ONE].map((key, place) => [key, place]));
  const known = new Map<number, Form>();
  const formOf = (atom: number): Form => {
    if (!known.has(atom))
      known.set(
        atom,
        new Map(Array.from(gaussian.formOf(atom), ([key, x]) => [places.get(key)!, x])),
      );
    return known.get(atom)!;
  };

  const precision = new Precision(order.length, isDefinite ? corner : order.length, allowance);
  const isRead = new Uint8Array(order.length + 1);
  for (const { weight, atom, others } of couplings) {
    const own = formOf(atom);
    const least = [...own.keys()].reduce((a, b) => Math.min(a, b), Infinity);
    const parts = Array.from(others.keys(), formOf);
    allowance.spend(parts.reduce((count, part) => count + part.size, 0) / 4);
    const response = combine(parts, [...others.values()], (place) => place >= least);
    precision.addOuter(new Map(Array.from(own, ([i, x]) => [i, mul(weight, x)])), response);
    for (const place of own.keys()) isRead[place] |= Number(response.has(place));
  }
  // A variable that no term bends stays as it is.
  order.forEach((_, place) => {
    if (!isRead[place]) precision.addOuter(new Map([[place, 1]]), new Map([[place, 1]]));
  });
  const { z, jacobian } = precision.standardise(order.map(uOf), isDefinite);
  return { values: new Map(order.map((key, place) => [key, z[place]])), jacobian };
}

export function valueOfForm(form: Form, values: Map<number, Real>): Real {
  return dot(
    [...form.values()],
    Array.from(form.keys(), (key) => (key === ONE ? 1 : values.get(key)!)),
  );
}

/** An input of the open graph stands for a variable's u. */
export function inputsOf(forms: Forms): (variable: number) => Real {
  return (variable) => input(forms.coordinateOf(variable));
}

/** The log Jacobian, and then each coordinate of x. */
export function rootsOf(forms: Forms, isLatent: Uint8Array, { values, jacobian }: Solved): Real[] {
  const x = Array.from(isLatent, (latent, i) =>
    latent ? valueOfForm(forms.ofVariable(i), values) : input(i),
  );
  return [sum([...jacobian, ...forms.jacobian]), ...x];
}
