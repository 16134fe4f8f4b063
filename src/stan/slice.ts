// Finds what each generated quantity depends on, so that those that need no random draw can run
// alone, and those that nobody asked for cost nothing.

import type { Expression, Index, SizedType, Statement } from "./program.js";

type Part = Expression | undefined;

const NOTHING: Statement = { kind: "block", statements: [] };

function indexParts(index: Index): Part[] {
  return index.kind === "range" ? [index.from, index.to] : [index.at];
}

function sizesOf(type?: SizedType): Expression[] {
  if (type?.kind === "array") return [type.size, ...sizesOf(type.element)];
  if (type?.kind === "tuple") return type.members.flatMap(sizesOf);
  return type && "sizes" in type ? type.sizes : [];
}

/** An expression and all that are inside it. */
function partsOf(expression: Part): Expression[] {
  if (!expression) return [];
  if (expression.kind === "index") {
    return [expression.of, ...expression.indices.flatMap(indexParts)].flatMap(partsOf);
  }
  return [expression, ...("operands" in expression ? expression.operands.flatMap(partsOf) : [])];
}

/** What a statement evaluates itself, without its children. */
function inputsOf(statement: Statement): Part[] {
  switch (statement.kind) {
    case "declare":
      return sizesOf(statement.type);
    case "assign":
      return [statement.value, ...statement.indices.flatMap(indexParts)];
    case "check": {
      const { value, transform } = statement;
      return transform.kind === "bounds" ? [value, transform.lower, transform.upper] : [value];
    }
    case "for":
      return [statement.from, statement.to];
    case "if":
    case "while":
      return [statement.condition];
    case "evaluate":
      return [statement.value];
    default:
      return "operands" in statement ? statement.operands : [];
  }
}

function childrenOf(statement: Statement): Statement[] {
  if (statement.kind === "block") return statement.statements;
  if (statement.kind === "if") return statement.branches;
  return "body" in statement ? [statement.body] : [];
}

function statementsIn(statement: Statement): Statement[] {
  return [statement, ...childrenOf(statement).flatMap(statementsIn)];
}

/** The variables that a statement assigns to, but for those that it declares itself. */
export function assignedIn(statement: Statement): string[] {
  const all = statementsIn(statement);
  const namesOf = (kind: "assign" | "declare") =>
    all.flatMap((each) => (each.kind === kind ? each.name : []));
  const declared = namesOf("declare");
  return [...new Set(namesOf("assign"))].filter((name) => !declared.includes(name));
}

/** Every variable that some pieces of a program read, in their types and constraints too. */
export function mentionedIn(piece: unknown): string[] {
  if (typeof piece !== "object" || piece === null) return [];
  const part = piece as Expression;
  return part.kind === "variable" ? [part.name] : Object.values(piece).flatMap(mentionedIn);
}

export class Slicer {
  /** The statements that set no variable: print, reject and calls of void functions. */
  readonly actions: Statement[] = [];
  /** The statements without which each one cannot run. A declaration stands for its variable. */
  private readonly sources = new Map<Statement, Set<Statement>>();
  private readonly draws = new Set<Statement>();
  /** Stan has no shadowing, so a name means its latest declaration. */
  private readonly declarations = new Map<string, Statement>();

  constructor(private readonly statements: Statement[]) {
    for (const statement of statements) this.visit(statement);
  }

  declarationOf(name: string): Statement {
    return this.declarations.get(name)!;
  }

  isRandom(root: Statement): boolean {
    return [...this.needs([root])].some((statement) => this.draws.has(statement));
  }

  /** The program, less what these statements can do without. */
  slice(roots: Statement[]): Statement[] {
    const needed = this.needs(roots);
    const keep = (statement: Statement): Statement => {
      if (!needed.has(statement)) return NOTHING;
      if (statement.kind === "block")
        return { ...statement, statements: keepAll(statement.statements) };
      if (statement.kind === "if") return { ...statement, branches: statement.branches.map(keep) };
      return "body" in statement ? { ...statement, body: keep(statement.body) } : statement;
    };
    const keepAll = (list: Statement[]) => list.filter((each) => needed.has(each)).map(keep);
    return keepAll(this.statements);
  }

  private link(statement?: Statement, source?: Statement): void {
    if (!statement || !source) return;
    this.sources.set(statement, (this.sources.get(statement) ?? new Set<Statement>()).add(source));
  }

  private visit(statement: Statement, parent?: Statement, loop?: Statement): void {
    const { kind } = statement;
    this.link(statement, parent);
    for (const part of inputsOf(statement).flatMap(partsOf)) {
      if (part.kind === "variable") this.link(statement, this.declarations.get(part.name));
      if (part.kind === "call" && part.name.endsWith("_rng")) this.draws.add(statement);
    }
    if (kind === "declare" || kind === "for") this.declarations.set(statement.name, statement);
    if (kind === "assign" || kind === "check") {
      const declaration = this.declarations.get(/^\w+/.exec(statement.name)![0]);
      this.link(declaration, statement);
      this.link(statement, declaration);
    }
    if (kind === "break" || kind === "continue") this.link(loop, statement);
    if (kind === "print" || kind === "reject" || kind === "evaluate") this.actions.push(statement);
    const innermost = "body" in statement ? statement : loop;
    for (const child of childrenOf(statement)) this.visit(child, statement, innermost);
  }

  private needs(roots: Statement[]): Set<Statement> {
    const needed = new Set(roots);
    for (const statement of needed)
      for (const source of this.sources.get(statement) ?? []) needed.add(source);
    return needed;
  }
}
