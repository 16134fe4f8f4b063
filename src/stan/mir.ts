// Reads the tree that stanc3 prints for "debug-mir". That format is not stable, so the compiler's
// version is pinned, only this file knows the format, and any form that it does not know is an error.

import { unsupported } from "./effects.js";
import type { ConstraintName } from "./library/transforms.js";
import type { Expression, Index, Output, Program, SizedType, Statement } from "./program.js";
import type { Transform, TypeName, UserFunction } from "./program.js";

/** An S-expression. Each reader knows which of its parts are atoms. */
export type Tree = string | Tree[];

function unquote(token: string): string {
  const escapes: Record<string, string> = { n: "\n", t: "\t", r: "\r", b: "\b" };
  const bytes = token.slice(1, -1).replace(/\\(\d{3}|\n\s*|.)/g, (_, code: string) => {
    if (code[0] === "\n") return "";
    return code.length === 3 ? String.fromCharCode(Number(code)) : (escapes[code] ?? code);
  });
  return new TextDecoder().decode(Uint8Array.from(bytes, (byte) => byte.charCodeAt(0)));
}

export function parseMir(text: string): Tree {
  const stack: Tree[][] = [[]];
  for (const [token] of text.matchAll(/[()]|"(?:[^"\\]|\\[^])*"|[^\s()"]+/g)) {
    if (token === "(") stack.push([]);
    else {
      const item = token === ")" ? stack.pop()! : token[0] === '"' ? unquote(token) : token;
      stack.at(-1)!.push(item);
    }
  }
  return stack[0][0];
}

const TEMPORARY = /\bsym\d+__/g;
const SCOPES = ["Block", "For", "Profile"];

/** The compiler's own variables may shadow each other, as a user's cannot. This gives each a name. */
function unshadowed(whole: Tree): Tree {
  let count = 0;
  const visit = (tree: Tree, names: Map<string, string>): Tree => {
    if (typeof tree === "string")
      return tree.includes("__") ? tree.replace(TEMPORARY, (old) => names.get(old) ?? old) : tree;
    const [head, name] = tree as string[];
    if (head === "Lit") return tree;
    if ((head === "decl_id" || head === "loopvar") && name.endsWith("__"))
      names.set(name, `sym${++count}__`);
    const inner = SCOPES.includes(head) ? new Map(names) : names;
    return tree.map((part) => visit(part, inner));
  };
  return visit(whole, new Map());
}

const list = (tree: Tree): Tree[] => tree as Tree[];
const atom = (tree: Tree): string => tree as string;

/** A variant's name, and its arguments. */
function open(tree: Tree): [string, ...Tree[]] {
  return typeof tree === "string" ? [tree] : (tree as [string, ...Tree[]]);
}

function field(record: Tree, name: string): Tree {
  return list(record).find((entry) => entry[0] === name)?.[1] ?? unknown(`field ${name}`);
}

function unknown(name: string): never {
  unsupported(`The compiler's construct ${name}`);
}

function typeName(tree: Tree): TypeName {
  const [name, inner] = open(tree);
  if (name === "UArray") return `${typeName(inner)}[]`;
  if (name === "UTuple") return `(${list(inner).map(typeName).join()})`;
  return name.slice(1).toLowerCase();
}

function index(tree: Tree): Index {
  const [name, a, b] = open(tree);
  if (name === "Single") return { kind: "single", at: expression(a) };
  if (name === "MultiIndex") return { kind: "multiple", at: expression(a) };
  if (!["All", "Upfrom", "Between"].includes(name)) unknown(name);
  return { kind: "range", from: a ? expression(a) : undefined, to: b ? expression(b) : undefined };
}

function member(place: Tree): Index {
  return { kind: "single", at: { kind: "number", type: "int", value: Number(place) } };
}

function call(callee: Tree, operands: Expression[], type: TypeName): Expression {
  const [origin, target, suffix] = open(callee);
  const [name] = open(target);
  if (origin === "StanLib" || origin === "UserDefined") {
    const [isUsers, isUnnormalised] = [origin === "UserDefined", suffix?.[1] === "true"];
    return { kind: "call", type, name, isUsers, isUnnormalised, operands };
  }
  if (name === "FnMakeArray" || name === "FnMakeTuple") return { kind: "list", type, operands };
  if (name === "FnMakeRowVec") return { kind: "row", type, operands };
  if (name === "FnNegInf") return { kind: "number", type, value: -Infinity };
  if (name === "FnLength") return { kind: "call", type, name: "size", isUsers: false, operands };
  unknown(name);
}

function expression(tree: Tree): Expression {
  const typeTree = field(field(tree, "meta"), "type_");
  const type = typeName(typeTree);
  const [name, ...parts] = open(field(tree, "pattern"));
  const [a, b] = parts;
  if (type.includes("complex")) return { kind: "refused", type, what: "A complex number" };
  switch (name) {
    case "Var": {
      if (type !== "fun") return { kind: "variable", type, name: atom(a) };
      const parameters = list(typeTree[1][0]).map((parameter) => typeName(parameter[1]));
      // A density that is passed on keeps the suffix that it was written with.
      return {
        kind: "function",
        type,
        name: atom(a).replace(/_lup([dm])f$/, "_lp$1f"),
        parameters,
      };
    }
    case "Lit":
      if (a === "Str") return { kind: "text", type, text: atom(b) };
      return { kind: "number", type, value: Number(atom(b).replaceAll("_", "")) };
    case "FunApp":
      return call(a, list(b).map(expression), type);
    case "TernaryIf":
    case "EAnd":
    case "EOr": {
      const kind = ({ TernaryIf: "choice", EAnd: "and", EOr: "or" } as const)[name];
      return { kind, type, operands: parts.map(expression) };
    }
    case "Indexed":
      return { kind: "index", type, of: expression(a), indices: list(b).map(index) };
    case "TupleProjection":
      return { kind: "index", type, of: expression(a), indices: [member(b)] };
    case "Promotion":
      // An integer is a real already, so only the type changes.
      return { ...expression(a), type };
  }
  unknown(name);
}

function sizedType(tree: Tree): SizedType {
  const [name, a, b, c] = open(tree);
  if (name.includes("Complex")) return { kind: "complex" };
  if (name === "SInt" || name === "SReal") return { kind: name === "SInt" ? "int" : "real" };
  if (name === "SVector") return { kind: "vector", sizes: [expression(b)] };
  if (name === "SRowVector") return { kind: "row_vector", sizes: [expression(b)] };
  if (name === "SMatrix") return { kind: "matrix", sizes: [b, c].map(expression) };
  if (name === "SArray") return { kind: "array", element: sizedType(a), size: expression(b) };
  return name === "STuple" ? { kind: "tuple", members: list(a).map(sizedType) } : unknown(name);
}

const WHOLE: Record<string, ConstraintName> = {
  Ordered: "ordered",
  PositiveOrdered: "positive_ordered",
  Simplex: "simplex",
  UnitVector: "unit_vector",
  CholeskyCorr: "cholesky_factor_corr",
  CholeskyCov: "cholesky_factor_cov",
  Correlation: "corr_matrix",
  Covariance: "cov_matrix",
  StochasticRow: "row_stochastic_matrix",
  StochasticColumn: "column_stochastic_matrix",
  SumToZero: "sum_to_zero_vector",
};

function transform(tree: Tree): Transform {
  const [name, ...parts] = open(tree);
  if (name === "TupleTransformation")
    return { kind: "tuple", members: list(parts[0]).map(transform) };
  if (name in WHOLE) return { kind: "whole", name: WHOLE[name] };
  const [a, b] = parts.map(expression);
  if (["Identity", "Lower", "LowerUpper"].includes(name))
    return { kind: "bounds", lower: a, upper: b };
  if (name === "Upper") return { kind: "bounds", upper: a };
  if (name === "Offset" || name === "OffsetMultiplier")
    return { kind: "affine", offset: a, multiplier: b };
  return name === "Multiplier" ? { kind: "affine", multiplier: a } : unknown(name);
}

function place([base, indices]: Tree[]): { name: string; indices: Index[] } {
  const [name, a, b] = open(base);
  const own = list(indices).map(index);
  if (name === "LVariable") return { name: atom(a), indices: own };
  if (name !== "LTupleProjection") unknown(name);
  const outer = place(list(a));
  return { name: outer.name, indices: [...outer.indices, member(b), ...own] };
}

const LEAST_SIZES: Record<string, number> = {
  FnValidateSize: 0,
  FnValidateSizePositive: 1,
  FnValidateSizeUnitVector: 2,
};
const NOTHING: Statement = { kind: "block", statements: [] };

function procedure(callee: Tree, operands: Expression[]): Statement {
  const [origin, target] = open(callee);
  const [name, ...details] = open(target);
  const subject = operands[0]?.kind === "text" ? operands[0].text : "";
  if (origin === "UserDefined") return { kind: "evaluate", value: call(callee, operands, "void") };
  if (name === "FnPrint") return { kind: "print", operands };
  if (name === "FnReject") return { kind: "reject", name: "reject", operands };
  if (name === "FnFatalError") return { kind: "reject", name: "fatal_error", operands };
  // A bound's sizes are checked where it is applied.
  if (name === "check_matching_dims") return NOTHING;
  if (name in LEAST_SIZES || name === "check_greater_or_equal") {
    return {
      kind: "size",
      name: subject,
      size: operands[2],
      least: LEAST_SIZES[name] ?? operands[3],
    };
  }
  if (name !== "FnCheck") unknown(name);
  return {
    kind: "check",
    name: atom(field(details, "var_name")),
    value: expression(field(details, "var")),
    transform: transform(field(details, "trans")),
  };
}

function declaration(parts: Tree[]): Statement {
  const name = atom(field(parts, "decl_id"));
  const [sizing, type] = open(field(parts, "decl_type"));
  const [start, value] = open(field(parts, "initialize"));
  const declare: Statement = {
    kind: "declare",
    name,
    type: sizing === "Sized" ? sizedType(type) : undefined,
  };
  if (start !== "Assign")
    return start === "Default" || start === "Uninit" ? declare : unknown(start);
  return {
    kind: "block",
    statements: [declare, { kind: "assign", name, indices: [], value: expression(value) }],
  };
}

function firstVariable(expression: Expression): string | undefined {
  if (expression.kind === "variable") return expression.name;
  if (expression.kind === "index") return firstVariable(expression.of);
  return "operands" in expression
    ? expression.operands.map(firstVariable).find(Boolean)
    : undefined;
}

/** A truncation becomes a comparison of the variate with a bound, and a −∞ that only it uses. */
function conditional(test: Tree, sides: Tree[]): Statement {
  const [condition, branches] = [expression(test), sides.map(statement)];
  const [first] = branches;
  const isNever =
    first.kind === "target" && first.value.kind === "number" && first.value.value === -Infinity;
  if (isNever && condition.kind === "call")
    branches[0] = { kind: "truncate", name: firstVariable(condition.operands[0]) ?? "a value" };
  return { kind: "if", condition, branches };
}

function statement(tree: Tree): Statement {
  const [name, ...parts] = open(field(tree, "pattern"));
  const [a, b, c] = parts;
  switch (name) {
    case "Decl":
      return declaration(parts);
    case "Assignment":
      return { kind: "assign", ...place(list(a)), value: expression(c) };
    case "TargetPE":
      return { kind: "target", value: expression(a) };
    case "JacobianPE":
      return { kind: "target", value: expression(a), isJacobian: true };
    case "NRFunApp":
      return procedure(a, list(b).map(expression));
    case "Return":
      return { kind: "return", value: list(a).map(expression)[0] };
    case "Break":
    case "Continue":
      return { kind: name === "Break" ? "break" : "continue" };
    case "IfElse":
      return conditional(a, [b, ...list(c)]);
    case "While":
      return { kind: "while", condition: expression(a), body: statement(b) };
    case "For": {
      const [from, to] = ["lower", "upper"].map((end) => expression(field(parts, end)));
      const body = statement(field(parts, "body"));
      return { kind: "for", name: atom(field(parts, "loopvar")), from, to, body };
    }
    case "Block":
    case "SList":
    case "Profile":
      return { kind: "block", statements: list(parts.at(-1)!).map(statement) };
    case "Skip":
      return NOTHING;
  }
  unknown(name);
}

/** None for a declaration with no body. */
function userFunction(tree: Tree): UserFunction[] {
  const parameters = list(field(tree, "fdargs")).map(([, name, type]) => ({
    name: atom(name),
    type: typeName(type),
  }));
  const name = atom(field(tree, "fdname"));
  return list(field(tree, "fdbody")).map((body) => ({ name, parameters, body: statement(body) }));
}

const BLOCKS: Record<string, Output["block"]> = {
  Parameters: "parameter",
  TransformedParameters: "transformed",
  GeneratedQuantities: "generated",
};

function output([name, , details]: Tree): Output {
  return {
    name: atom(name),
    block: BLOCKS[atom(field(details, "out_block"))],
    type: sizedType(field(details, "out_constrained_st")),
    transform: transform(field(details, "out_trans")),
  };
}

export function readMir(tree: Tree): Program {
  const part = (name: string) => list(unshadowed(field(tree, name)));
  // This part repeats the parameters, and then asks whether to go on.
  const generate = part("generate_quantities");
  const start = generate.findLastIndex((each) =>
    JSON.stringify(each).includes('["Var","emit_generated_quantities__"]'),
  );
  return {
    functions: part("functions_block").flatMap(userFunction),
    data: part("input_vars").map(([name, , type]) => ({ name: atom(name), type: sizedType(type) })),
    outputs: part("output_vars").map(output),
    prepare: part("prepare_data").map(statement),
    density: part("log_prob").map(statement),
    generate: generate.slice(start + 1).map(statement),
  };
}
