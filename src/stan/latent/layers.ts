// Standardises the latent values within an allowance. If they come in two layers, the outer one is
// standardised as if the inner stayed where it was at the fit, and is then part of the inner one's θ.

import { numberCount, type LatentProgram } from "../../models/latent.js";
import { Op } from "../graph/graph.js";
import { add, graph, input, nodeOf, type Real } from "../graph/real.js";
import { Copier } from "../graph/rebuild.js";
import { workOf } from "../graph/work.js";
import { firstNumber } from "../hierarchy/map-tape.js";
import { ifAffordable, type Allowance } from "./allowance.js";
import type { Choice } from "./choose.js";
import { FittedRows, type Fitted } from "./fitted.js";
import { Forms } from "./forms.js";
import { solveInStages, type Staged } from "./levels.js";
import { degreesIn } from "./linear.js";
import { attempts, partsOfAtoms } from "./parts.js";
import { Quadratic } from "./quadratic.js";
import { inputsOf, rootsOf, solve } from "./standardise.js";
import { splitTerms, type Terms } from "./terms.js";

interface Standardised {
  /** The log Jacobian, and then each coordinate of x. */
  roots: Real[];
  complement?: Staged["complement"];
}

export interface Built extends Standardised, Omit<Fitted, "couplingsOf"> {
  readings: Real[];
  outer?: number[];
  coupling: LatentProgram["coupling"];
}

class Layer {
  private readonly isLive: Uint8Array;
  private readonly degrees: Uint8Array;
  private readonly terms: Terms;

  /**
   * The outer layer is given the `inner` one, which it may not follow. Only a layer that `isAlone` may have
   * stages: the multipliers of another are a group since their own data say little, so its complement does move.
   */
  constructor(
    root: number,
    private readonly choice: Choice,
    private readonly isAlone: boolean,
    private readonly inner?: Choice,
  ) {
    [this.isLive, this.degrees] = [graph.live([root]), degreesIn(choice.isLatent)];
    this.terms = splitTerms(root, this.degrees, inner?.isLatent);
  }

  /** Adds its rows. What it returns goes on once all rows are in. */
  open(parts: number[], rows: FittedRows, allowance: Allowance): (fitted: Fitted) => Standardised {
    const { choice, terms } = this;
    const { isLatent, groupSizes } = choice;
    const [number, first] = [Number(Boolean(this.inner)), firstNumber(isLatent.length)];
    const squared = terms.products.filter(({ a, b }) => a === b).map(({ a }) => a);
    const forms = new Forms(this.isLive, this.degrees, isLatent.length, squared, allowance);
    const partOf = partsOfAtoms(forms, parts, choice);
    const quadratic = new Quadratic(
      terms,
      forms,
      partOf,
      (row) => rows.add(number, row),
      allowance,
    );
    return ({ couplingsOf, fit }) => {
      // The largest groups go first, so that the leaves of a nested hierarchy make no fill.
      const sizeOf = (key: number) => groupSizes[forms.coordinateOf(key)];
      const whole = {
        variables: forms.current(isLatent).sort((a, b) => sizeOf(b) - sizeOf(a)),
        couplings: quadratic.couplingsWith(couplingsOf(number)),
        formOf: (atom: number) => forms.formOf(atom),
        isDefinite: quadratic.isDefinite,
      };
      const inputs = {
        uOf: inputsOf(forms),
        firstAtom: first / 2,
        firstEntry: first + numberCount(fit),
      };
      // Stages would only let parts that are apart displace a dearer map that has them together.
      const mayStage = this.isAlone && !parts.some(Boolean);
      const staged = mayStage ? solveInStages(whole, sizeOf, inputs, allowance.left) : null;
      const roots = rootsOf(forms, isLatent, staged ?? solve(whole, inputs.uOf, allowance));
      return { roots, complement: staged?.complement };
    };
  }
}

/** Null if the outer layer reads the inner one after all, so that their Jacobians would not add up. */
function composed(
  { roots }: Standardised,
  [jacobian, ...x]: Real[],
  isInner: Uint8Array,
): Standardised | null {
  const reads = graph
    .live([jacobian, ...x.filter((_, i) => !isInner[i])].map(nodeOf))
    .some((isLive, node) => isLive && graph.op[node] === Op.input && isInner[graph.value[node]]);
  if (reads) return null;
  const [own, ...rest] = new Copier({ graph, roots }, (i) => x[i] ?? input(i), {}).all();
  return { roots: [add(own, jacobian), ...rest] };
}

/** By the best attempt that can be afforded. `potential` is U, and `families` numbers each input's variable. */
export function standardiseLayers(
  potential: Real,
  families: number[],
  [inner, outer]: [Choice, Choice?],
): Built | null {
  const root = nodeOf(potential);
  const work = workOf({ graph, roots: [potential] });
  const layers = [
    new Layer(root, inner, !outer),
    ...(outer ? [new Layer(root, outer, false, inner)] : []),
  ];
  for (const { coupling, parts, products } of attempts(inner, families, work)) {
    const built = ifAffordable(products, (allowance) => {
      const rows = new FittedRows(allowance);
      const opened = layers.map((layer) => layer.open(parts, rows, allowance));
      const fitted = rows.finish(firstNumber(families.length));
      return { ...fitted, readings: rows.readings, solved: opened.map((goOn) => goOn(fitted)) };
    });
    if (!built) continue;
    const [own, other] = built.solved;
    const whole = other ? composed(own, other.roots, inner.isLatent) : own;
    const manner = [
      coupling,
      own.complement && "in two stages",
      other && "given their multipliers",
    ];
    return (
      whole && {
        ...built,
        ...whole,
        outer: outer && [...families.keys()].filter((i) => outer.isLatent[i]),
        coupling: manner.filter(Boolean).join(", "),
      }
    );
  }
  return null;
}
