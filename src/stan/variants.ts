// Programs that differ from a user's in how they treat its parameters.

import type { Expression, Program, Statement, Transform } from "./program.js";

/** Rebuilds a tree of statements and expressions, from its leaves up. */
function rewritten<T>(tree: T, change: (node: Statement | Expression) => object): T {
  if (typeof tree !== "object" || tree === null) return tree;
  if (Array.isArray(tree)) return tree.map((part) => rewritten(part, change)) as T;
  const parts = Object.entries(tree).map(([key, part]) => [key, rewritten(part, change)]);
  return change(Object.fromEntries(parts)) as T;
}

/** With no Jacobian: not the declarations', the `jacobian +=` statements' or the library's. */
export function withoutJacobian(program: Program): Program {
  const changed = rewritten(program, (node) => {
    if (node.kind === "target" && node.isJacobian) return { kind: "evaluate", value: node.value };
    if (node.kind !== "call" || node.isUsers) return node;
    return { ...node, name: node.name.replace(/_jacobian$/, "_constrain") };
  });
  return { ...changed, omitsJacobian: true };
}

/** The transform of the same shape that changes nothing. */
export function identityOf(transform: Transform): Transform {
  return transform.kind === "tuple"
    ? { kind: "tuple", members: transform.members.map(identityOf) }
    : { kind: "bounds" };
}

/** Its free parameters are the values of the user's. */
export function withoutConstraints(program: Program): Program {
  const outputs = program.outputs.map((output) =>
    output.block === "parameter" ? { ...output, transform: identityOf(output.transform) } : output,
  );
  return { ...program, outputs };
}
