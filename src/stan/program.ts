// A Stan program as we run it. mir.ts makes one from the compiler's output.

import type { ConstraintName } from "./library/transforms.js";

/** A type without its sizes, such as "real", "vector[]" or "(int,real)". */
export type TypeName = string;

export type Expression = { type: TypeName } & (
  | { kind: "number"; value: number }
  | { kind: "text"; text: string }
  | { kind: "variable"; name: string }
  | { kind: "function"; name: string; parameters: TypeName[] }
  /** A density is unnormalised in a `~` and as a `_lupdf`. */
  | {
      kind: "call";
      name: string;
      isUsers: boolean;
      isUnnormalised?: boolean;
      operands: Expression[];
    }
  /** An array or a tuple, and a row vector or a matrix. */
  | { kind: "list" | "row"; operands: Expression[] }
  | { kind: "and" | "or" | "choice"; operands: Expression[] }
  | { kind: "index"; of: Expression; indices: Index[] }
  | { kind: "refused"; what: string }
);

/** A member of a tuple is a single index too. A range's missing end is that of the container. */
export type Index =
  | { kind: "single" | "multiple"; at: Expression }
  | { kind: "range"; from?: Expression; to?: Expression };

export type SizedType =
  | { kind: "int" | "real" }
  | { kind: "vector" | "row_vector" | "matrix"; sizes: Expression[] }
  | { kind: "array"; element: SizedType; size: Expression }
  | { kind: "tuple"; members: SizedType[] }
  | { kind: "complex" };

export type Transform =
  | { kind: "bounds"; lower?: Expression; upper?: Expression }
  | { kind: "affine"; offset?: Expression; multiplier?: Expression }
  | { kind: "whole"; name: ConstraintName }
  | { kind: "tuple"; members: Transform[] };

export type Statement =
  /** With no type, the first assignment gives the sizes. */
  | { kind: "declare"; name: string; type?: SizedType }
  | { kind: "assign"; name: string; indices: Index[]; value: Expression }
  | { kind: "check"; name: string; value: Expression; transform: Transform }
  | { kind: "size"; name: string; size: Expression; least: Expression | number }
  | { kind: "target"; value: Expression; isJacobian?: boolean }
  | { kind: "evaluate"; value: Expression }
  | { kind: "print"; operands: Expression[] }
  | { kind: "reject"; name: "reject" | "fatal_error"; operands: Expression[] }
  /** The variable is outside its truncation. */
  | { kind: "truncate"; name: string }
  | { kind: "return"; value?: Expression }
  | { kind: "break" | "continue" }
  | { kind: "if"; condition: Expression; branches: Statement[] }
  | { kind: "while"; condition: Expression; body: Statement }
  | { kind: "for"; name: string; from: Expression; to: Expression; body: Statement }
  | { kind: "block"; statements: Statement[] };

export interface UserFunction {
  name: string;
  parameters: { name: string; type: TypeName }[];
  body: Statement;
}

export interface Output {
  name: string;
  block: "parameter" | "transformed" | "generated";
  type: SizedType;
  transform: Transform;
}

export interface Program {
  functions: UserFunction[];
  /** The variables of the data block. */
  data: { name: string; type: SizedType }[];
  outputs: Output[];
  /** Data and transformed data; parameters, transformed parameters and model; and the rest. */
  prepare: Statement[];
  density: Statement[];
  generate: Statement[];
  /** Whether the parameters' constraints add nothing to the target. */
  omitsJacobian?: boolean;
}
