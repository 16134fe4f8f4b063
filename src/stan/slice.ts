// Finds what each generated quantity depends on, so that those that need no random draw can run
// alone, and those that nobody asked for cost nothing.

import type { Expression, Index, SizedType, Statement } from "./program.js";

/** What a call of any _rng function reads. No variable can have this name. */
const RANDOM = "_rng";

function indexParts(index: Index): (Expression | undefined)[] {
  return index.kind === "range" ? [index.from, index.to] : [index.at];
}

function sizesOf(type?: SizedType): Expression[] {
  if (type?.kind === "array") return [type.size, ...sizesOf(type.element)];
  if (type?.kind === "tuple") return type.members.flatMap(sizesOf);
  return type && "sizes" in type ? type.sizes : [];
}

function reads(expression?: Expression): string[] {
  if (expression?.kind === "variable") return [expression.name];
  if (expression?.kind === "index") {
    return [expression.of, ...expression.indices.flatMap(indexParts)].flatMap(reads);
  }
  if (!expression || !("operands" in expression)) return [];
  const isRandom = expression.kind === "call" && expression.name.endsWith(RANDOM);
  return [...(isRandom ? [RANDOM] : []), ...expression.operands.flatMap(reads)];
}

function childrenOf(statement: Statement): Statement[] {
  if (statement.kind === "block") return statement.statements;
  if (statement.kind === "if") return statement.branches;
  return "body" in statement ? [statement.body] : [];
}

/** What decides whether, and how often, a statement's children run. */
function controlsOf(statement: Statement): string[] {
  if (statement.kind === "if") return reads(statement.condition);
  if (statement.kind !== "while" && statement.kind !== "for") return [];
  const own = statement.kind === "for" ? [statement.from, statement.to] : [statement.condition];
  return [...own.flatMap(reads), ...(exitsOf(statement.body) ?? [])];
}

/** What decides whether a loop's body is left early. Null if it never is. */
function exitsOf(statement: Statement): string[] | null {
  if (statement.kind === "break" || statement.kind === "continue") return [];
  if ("body" in statement) return null;
  const exits = childrenOf(statement)
    .map(exitsOf)
    .filter((each) => each !== null);
  return exits.length > 0 ? [...controlsOf(statement), ...exits.flat()] : null;
}

/** The variable that a statement sets or checks, and what it reads to do so. */
function effectOf(statement: Statement): [string, (Expression | undefined)[]] | null {
  if (statement.kind === "declare") return [statement.name, sizesOf(statement.type)];
  if (statement.kind === "assign") {
    return [statement.name, [statement.value, ...statement.indices.flatMap(indexParts)]];
  }
  if (statement.kind !== "check") return null;
  const { transform } = statement;
  const bounds = transform.kind === "bounds" ? [transform.lower, transform.upper] : [];
  return [/^\w+/.exec(statement.name)![0], [statement.value, ...bounds]];
}

export class Slicer {
  private readonly sources = new Map<string, string[]>();

  constructor(private readonly statements: Statement[]) {
    const visit = (statement: Statement, controls: string[]): void => {
      const [name, inputs] = effectOf(statement) ?? ["", []];
      this.sources.set(name, [
        ...(this.sources.get(name) ?? []),
        ...controls,
        ...inputs.flatMap(reads),
      ]);
      const inner = [...controls, ...controlsOf(statement)];
      for (const child of childrenOf(statement)) visit(child, inner);
    };
    for (const statement of statements) visit(statement, []);
  }

  private needs(names: string[]): Set<string> {
    const needed = new Set(names);
    for (const name of needed)
      for (const source of this.sources.get(name) ?? []) needed.add(source);
    return needed;
  }

  isRandom(name: string): boolean {
    return this.needs([name]).has(RANDOM);
  }

  /** The statements that compute these variables. */
  slice(names: string[]): Statement[] {
    const needed = this.needs(names);
    const nothing: Statement = { kind: "block", statements: [] };
    const sets = (statement: Statement): boolean =>
      needed.has(effectOf(statement)?.[0] ?? "") || childrenOf(statement).some(sets);
    const keep = (statement: Statement): Statement => {
      const isExit = exitsOf(statement) !== null;
      if (!isExit && !sets(statement)) return nothing;
      if (statement.kind === "block")
        return { ...statement, statements: statement.statements.map(keep) };
      if (statement.kind === "if") return { ...statement, branches: statement.branches.map(keep) };
      return "body" in statement ? { ...statement, body: keep(statement.body) } : statement;
    };
    return this.statements.map(keep);
  }
}
