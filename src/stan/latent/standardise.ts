// From the quadratic in the atoms to each latent coordinate as a function of u and θ.

import { dot, input, mul, sum, type Real } from "../graph/real.js";
import type { Allowance } from "./allowance.js";
import { Precision } from "./factor.js";
import { combine, ONE, type Form, type Forms } from "./forms.js";
import { minimumDegree } from "./ordering.js";
import type { Coupling } from "./quadratic.js";

/** Noting that two variables are neighbours, against a product. */
const NOTE_COST = 0.02;

function neighboursOf(
  variables: number[],
  couplings: Coupling[],
  forms: Forms,
  allowance: Allowance,
): Map<number, Set<number>> {
  const neighbours = new Map(variables.map((key) => [key, new Set<number>()]));
  for (const { atom, others } of couplings) {
    const reached = new Set<number>();
    for (const other of others.keys())
      for (const key of forms.formOf(other).keys()) reached.add(key);
    reached.delete(ONE);
    allowance.spend(NOTE_COST * forms.formOf(atom).size * reached.size);
    for (const key of forms.formOf(atom).keys()) {
      const own = neighbours.get(key);
      if (own) for (const other of reached) if (other !== key) own.add(other);
    }
  }
  return neighbours;
}

/** The log Jacobian, and then each coordinate of x. An input of the open graph stands for its u. */
export function standardise(
  forms: Forms,
  couplings: Coupling[],
  isLatent: Uint8Array,
  isDefinite: boolean,
  allowance: Allowance,
): Real[] {
  const neighbours = neighboursOf(forms.current(isLatent), couplings, forms, allowance);
  const { order, corner } = minimumDegree(neighbours, allowance.left);
  const places = new Map([...order, ONE].map((key, place) => [key, place]));
  const placed = (form: Form): Form =>
    new Map(Array.from(form, ([key, x]) => [places.get(key)!, x]));
  const known = new Map<number, Form>();
  const formOf = (atom: number): Form => {
    if (!known.has(atom)) known.set(atom, placed(forms.formOf(atom)));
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

  const u = order.map((key) => input(forms.coordinateOf(key)));
  const { z, jacobian } = precision.standardise(u, isDefinite);
  const x = Array.from(isLatent, (latent, i) => {
    if (!latent) return input(i);
    const form = placed(forms.ofVariable(i));
    return dot(
      [...form.values()],
      Array.from(form.keys(), (place) => z[place] ?? 1),
    );
  });
  return [sum([...jacobian, ...forms.jacobian]), ...x];
}
