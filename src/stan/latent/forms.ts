// Affine nodes as sparse linear forms in the latent variables, with coefficients that depend on θ.
//
// A node is first a row: numbers times atoms. An atom is a node with a form of its own, such as a
// latent value times its scale. Rows are many and share few atoms, so they stay numbers.
//
// A recursion would make forms ever longer. So each step of one becomes a variable, in place of the
// newest value in it: x[t] = ρ x[t−1] + s z[t] replaces z[t], and then the forms are banded.

import { abs, log } from "../graph/functions.js";
import { Op } from "../graph/graph.js";
import {
  add,
  graph,
  highest,
  inv,
  isKnown,
  lowest,
  mul,
  neg,
  sum,
  valueOf,
  type Real,
} from "../graph/real.js";
import { TooCostly, type Allowance } from "./allowance.js";
import { Degree, matrixOfBlock, sidesOfBlock } from "./linear.js";

/** The variable, and the atom, that is always 1. */
export const ONE = -1;

/** A coefficient for each variable. */
export type Form = Map<number, Real>;
/** A number for each atom. */
export type Row = Map<number, number>;

/** So many affine nodes, each an operand of the next, are a recursion. */
const SHORTEST_RECURSION = 12;
/** A coordinate changes its variable once for each sum of sums. More often would undo a recursion, unstably. */
const MOST_REPLACEMENTS = 3;
/** Of so many terms for each such sum. With more of them, their terms are coupled anyway. */
const LONG_SUM = 64;
/** A scale may underflow where there is mass. The map then takes it for this, which keeps it finite. */
const LEAST_PIVOT = 1e-60;
/** Of forms within forms. The stack holds many more. */
const DEEPEST = 200;

/** Σ factors[i] forms[i] */
export function combine(forms: Form[], factors: Real[], keeps?: (key: number) => boolean): Form {
  const terms = new Map<number, Real[]>();
  forms.forEach((form, i) => {
    for (const [key, value] of form) {
      if (keeps?.(key) === false) continue;
      if (terms.has(key)) terms.get(key)!.push(mul(factors[i], value));
      else terms.set(key, [mul(factors[i], value)]);
    }
  });
  const total: Form = new Map();
  for (const [key, list] of terms) {
    const value = list.length > 1 ? sum(list) : list[0];
    if (value !== 0) total.set(key, value);
  }
  return total;
}

interface Variable {
  coordinate: number;
  /** When the recursions first met it, or what it replaced. */
  time: number;
  replacements: number;
  /** Once it is replaced. */
  form?: Form;
}

export class Forms {
  /** The terms of log |∂z/∂variables|. */
  readonly jacobian: Real[] = [];
  /** The first are the inputs. */
  private readonly variables: Variable[];
  private readonly known = new Map<number, Form>();
  private readonly matrices = new Map<number, { matrix: Real[]; right: Int32Array }>();
  private readonly isAtom: Uint8Array;
  private clock = 0;
  private depth = 0;

  constructor(
    isLive: Uint8Array,
    private readonly degrees: Uint8Array,
    dimension: number,
    /** The nodes whose squares are terms of U. */
    squared: number[],
    private readonly allowance: Allowance,
  ) {
    this.variables = Array.from({ length: dimension }, (_, coordinate) => ({
      ...{ coordinate, time: 0, replacements: 0 },
    }));
    const { uses, steps } = survey(isLive, degrees);
    const isPrivate = (node: number): boolean => graph.op[node] === Op.multiply && uses[node] === 1;
    this.isAtom = degrees.map((degree, node) => {
      if (graph.op[node] !== Op.sum || degree !== Degree.affine) return 1;
      return Number(graph.arity(node) > 1 && graph.operandsOf(node).every(isPrivate));
    });
    for (const node of steps) {
      this.isAtom[node] = 1;
      const form = this.formOf(node);
      const isNew = graph.op[node] === Op.sum && form.size - Number(form.has(ONE)) > 1;
      if (isNew) this.known.set(node, this.asVariable(form));
    }
    const long = squared.filter((node) => graph.arity(node) >= LONG_SUM);
    for (const node of long)
      if (graph.arity(node) >= LONG_SUM * long.length) this.takeRunningTotals(node);
    // With τ z for the variable, only the diagonal depends on τ.
    for (const node of scaledInputs(uses, degrees))
      if (this.formOf(node).size === 1) this.known.set(node, this.asVariable(this.formOf(node)));
  }

  coordinateOf(variable: number): number {
    return this.variables[variable].coordinate;
  }

  /** One for each latent coordinate. */
  current(isLatent: Uint8Array): number[] {
    const { variables } = this;
    return [...variables.keys()].filter(
      (id) => !variables[id].form && isLatent[variables[id].coordinate],
    );
  }

  rowOf(node: number): Row {
    const row: Row = new Map();
    if (this.isAtom[node]) row.set(node, 1);
    else this.expand(node, 1, row);
    return row;
  }

  ofVariable(variable: number): Form {
    return this.renewed(new Map([[variable, 1]]));
  }

  formOf(node: number): Form {
    if (node === ONE) return new Map([[ONE, 1]]);
    if (++this.depth > DEEPEST) throw new TooCostly();
    const form = this.renewed(this.known.get(node) ?? this.make(node));
    this.known.set(node, form);
    this.depth--;
    return form;
  }

  private expand(node: number, weight: number, row: Row): void {
    const add = (atom: number, amount: number) => row.set(atom, (row.get(atom) ?? 0) + amount);
    if (graph.value[node] !== 0) add(ONE, weight * graph.value[node]);
    this.allowance.spend(graph.arity(node) / 2);
    for (let at = graph.first[node]; at < graph.first[node + 1]; at++) {
      const operand = graph.operands[at];
      if (this.isAtom[operand]) add(operand, weight * graph.weights[at]);
      else this.expand(operand, weight * graph.weights[at], row);
    }
  }

  private combine(forms: Form[], factors: Real[]): Form {
    for (const form of forms) this.allowance.spend(form.size);
    return combine(forms, factors);
  }

  private make(node: number): Form {
    if (this.degrees[node] === Degree.constant) return new Map([[ONE, valueOf(node)]]);
    const op = graph.op[node] as Op;
    const [p, q] = graph.operandsOf(node);
    const of = (nodes: Iterable<number>) => Array.from(nodes, (each) => this.formOf(each));
    if (op === Op.input) return new Map([[graph.value[node], 1]]);
    if (op === Op.multiply) {
      const [constant, other] = this.degrees[p] === Degree.constant ? [p, q] : [q, p];
      return this.combine(of([other]), [valueOf(constant)]);
    }
    if (op === Op.sum) {
      const row: Row = new Map();
      this.expand(node, 1, row);
      return this.combine(of(row.keys()), [...row.values()]);
    }
    if (!this.matrices.has(p))
      this.matrices.set(p, { matrix: matrixOfBlock(p), right: sidesOfBlock(p)!.right });
    const { matrix, right } = this.matrices.get(p)!;
    const size = graph.value[graph.operand(p, 0)];
    const i = graph.value[node] % size;
    const column = right.subarray(graph.value[node] - i, graph.value[node] - i + size);
    return this.combine(
      of(column),
      Array.from(column, (_, k) => matrix[k * size + i]),
    );
  }

  /** The form, with no variable that has been replaced. */
  private renewed(form: Form): Form {
    const isReplaced = (key: number) => key !== ONE && this.variables[key].form !== undefined;
    const keys = [...form.keys()];
    if (!keys.some(isReplaced)) return form;
    if (++this.depth > DEEPEST) throw new TooCostly();
    const parts = keys.map((key): Form => {
      if (!isReplaced(key)) return new Map([[key, 1]]);
      return (this.variables[key].form = this.renewed(this.variables[key].form!));
    });
    this.depth--;
    return this.combine(parts, [...form.values()]);
  }

  /** The form as a variable of its own, in place of the newest in it. Or as it was, if that cannot be. */
  private asVariable(form: Form): Form {
    const { variables } = this;
    const keys = [...form.keys()].filter((key) => key !== ONE).sort((a, b) => a - b);
    for (const key of keys) variables[key].time ||= ++this.clock;
    const old = keys.reduce((a, b) => (variables[b].time > variables[a].time ? b : a), keys[0]);
    const given = form.get(old) ?? 0;
    const sign = Number(lowest(given) >= 0) - Number(highest(given) <= 0);
    if (sign === 0 || variables[old].replacements >= MOST_REPLACEMENTS) return form;
    const pivot = isKnown(given) ? given : add(given, sign * LEAST_PIVOT);
    const id = variables.length;
    variables.push({ ...variables[old], replacements: variables[old].replacements + 1 });
    const own: Form = new Map([[id, 1]]);
    variables[old].form = combine([own, form], [inv(pivot), neg(inv(pivot))], (key) => key !== old);
    this.jacobian.push(neg(log(abs(pivot))));
    return own;
  }

  /** A long sum, such as one that is held near 0, would couple all its terms. Its running totals do not. */
  private takeRunningTotals(node: number): void {
    let total: Form = new Map();
    for (const [atom, weight] of this.rowOf(node)) {
      total = this.combine([this.renewed(total), this.formOf(atom)], [1, weight]);
      if (total.size > 1) total = this.asVariable(total);
    }
    this.isAtom[node] = 1;
    this.known.set(node, total);
  }
}

/** How often each affine node is used, and the steps of the recursions, in order. */
function survey(isLive: Uint8Array, degrees: Uint8Array): { uses: Int32Array; steps: number[] } {
  const { first, operands } = graph;
  const [uses, below, above] = [0, 0, 0].map(() => new Int32Array(degrees.length));
  const isAffine = (node: number) => isLive[node] === 1 && degrees[node] === Degree.affine;
  for (let node = 0; node < degrees.length; node++) {
    if (!isLive[node]) continue;
    for (let at = first[node]; at < first[node + 1]; at++) {
      if (at === first[node] || operands[at] !== operands[at - 1]) uses[operands[at]]++;
      if (isAffine(node) && isAffine(operands[at]))
        below[node] = Math.max(below[node], below[operands[at]] + 1);
    }
  }
  const steps: number[] = [];
  for (let node = degrees.length - 1; node >= 0; node--) {
    if (!isAffine(node)) continue;
    for (let at = first[node]; at < first[node + 1]; at++)
      above[operands[at]] = Math.max(above[operands[at]], above[node] + 1);
    // The last nodes of a path read a recursion, as a residual does, and carry nothing on.
    const isStep = above[node] >= 2 && above[node] + below[node] >= SHORTEST_RECURSION;
    if (isStep && graph.op[node] !== Op.block) steps.push(node);
  }
  return { uses, steps: steps.reverse() };
}

/** The products of a constant and a latent input that is used once more at most, as by its prior. */
function scaledInputs(uses: Int32Array, degrees: Uint8Array): number[] {
  const isOwnInput = (node: number): boolean =>
    graph.op[node] === Op.input && degrees[node] === Degree.affine && uses[node] <= 2;
  return Array.from(degrees.keys()).filter((node) => {
    const isProduct = graph.op[node] === Op.multiply && degrees[node] === Degree.affine;
    return isProduct && uses[node] > 0 && graph.operandsOf(node).some(isOwnInput);
  });
}
