// Finds where a program's functions, declarations and statements start and end. It judges nothing:
// what it does not recognise is left for stanc3 to refuse.

import type { Draft, Span } from "./draft.js";

export interface Declared {
  /** The place of the type's first word, and of the name. */
  start: number;
  name: number;
  /** The type without its arrays, such as "vector". */
  element: string;
  /** The bracket that gives an array's sizes or dimensions in the old way. */
  sizes?: number;
}

export interface Variable extends Declared {
  /** The place where its scope ends. */
  until: number;
}

export interface UserFunction extends Declared {
  parameters: Declared[];
  /** A forward declaration has none. */
  body?: Span;
}

export interface Outline {
  functions: UserFunction[];
  variables: Variable[];
  /** Assignments, calls, returns and distribution statements, without the semicolon. */
  statements: Span[];
  /** What is in the brackets of an `if` or a `while`. */
  conditions: Span[];
  /** All that may hold expressions. */
  expressions: Span[];
  /** The bodies, of functions or of the model, that have no braces. */
  bareBodies: Span[];
  /** The words that are used as keywords, though they might be names. */
  keywords: Set<number>;
  /** The functions that return nothing. */
  procedures: Set<string>;
}

const SCALARS = new Set(["int", "real", "complex", "void"]);
const CONTAINERS = new Set(
  `vector row_vector matrix complex_vector complex_row_vector complex_matrix simplex unit_vector
  ordered positive_ordered cholesky_factor_corr cholesky_factor_cov corr_matrix cov_matrix
  sum_to_zero_vector sum_to_zero_matrix row_stochastic_matrix column_stochastic_matrix`.split(
    /\s+/,
  ),
);
const CONSTRAINTS = new Set(["lower", "upper", "offset", "multiplier"]);
/** Tuples nest no deeper than this in any real program, and the stack is spared. */
const DEEPEST_TYPE = 100;

class Outliner {
  readonly outline: Outline = {
    functions: [],
    variables: [],
    statements: [],
    conditions: [],
    expressions: [],
    bareBodies: [],
    keywords: new Set(),
    procedures: new Set(["print", "reject"]),
  };
  /** Where the scope of each open block ends. */
  private readonly scopes: number[] = [];
  private isInFunctions = false;

  constructor(private readonly draft: Draft) {
    for (let i = 0; i < draft.end;) i = this.step(i);
  }

  /** Reads one piece, and returns the place after it. */
  private step(i: number): number {
    const { draft, scopes, outline } = this;
    const text = draft.text(i);
    const isOutside = scopes.length === 0 && i >= (outline.bareBodies.at(-1)?.[1] ?? 0);
    if (text === "{") {
      const block = isOutside ? draft.text(i - 1) : undefined;
      if (block !== undefined) this.isInFunctions = block === "functions";
      scopes.push(block === undefined || block === "model" ? draft.partner(i) : draft.end);
    } else if (text === "}") scopes.pop();
    if (isOutside) outline.keywords.add(i);
    if (isOutside && text === "model") this.body(i + 1);
    if (isOutside || ["{", "}", ";", "else"].includes(text)) return i + 1;
    const isAmongFunctions = this.isInFunctions && scopes.length === 1;
    return (
      (isAmongFunctions ? this.header(i) : undefined) ??
      this.control(i) ??
      this.declaration(i) ??
      this.statement(i)
    );
  }

  /** The place after a type, whose keywords are added to `words`. */
  private type(start: number, isSized: boolean, words: number[], depth = 0): number | undefined {
    const { draft } = this;
    let i = start;
    if (draft.text(i) === "array" && draft.opens(i + 1, "[")) {
      words.push(i);
      i = draft.next(i + 1);
    }
    const text = draft.text(i);
    words.push(i++);
    if (text === "tuple" && draft.opens(i, "(") && depth < DEEPEST_TYPE) {
      for (const [from] of draft.items(i)) this.type(from, isSized, words, depth + 1);
      return draft.next(i);
    }
    if (!SCALARS.has(text) && !CONTAINERS.has(text)) return undefined;
    if (draft.text(i) === "<" && CONSTRAINTS.has(draft.text(i + 1))) {
      for (; !["", ">", ";", "}"].includes(draft.text(i)); i = draft.next(i))
        if (draft.text(i + 1) === "=") words.push(i);
      if (draft.text(i++) !== ">") return undefined;
    }
    if (!isSized || SCALARS.has(text)) return i;
    return draft.opens(i, "[") ? draft.next(i) : undefined;
  }

  /** A type and a name. Old dimensions follow a function's types, and old sizes a variable's name. */
  private declared(start: number, isSized: boolean): Declared | undefined {
    const { draft } = this;
    const words: number[] = [];
    const end = this.type(start, isSized, words);
    if (end === undefined) return undefined;
    const isArray = draft.text(start) === "array";
    const name = !isSized && draft.opens(end, "[") ? draft.next(end) : end;
    if (!draft.isName(name)) return undefined;
    for (const word of words) this.outline.keywords.add(word);
    const bracket = isSized ? name + 1 : end;
    const sizes = !isArray && draft.opens(bracket, "[") ? bracket : undefined;
    return { start, name, element: draft.text(words[isArray ? 1 : 0]), sizes };
  }

  private header(start: number): number | undefined {
    const { draft, outline } = this;
    const result = this.declared(start, false);
    if (!result || !draft.opens(result.name + 1, "(")) return undefined;
    const from = draft.next(result.name + 1);
    const body = this.body(from);
    const parameters = draft
      .items(result.name + 1)
      .flatMap(([i]) => this.declared(draft.text(i) === "data" ? i + 1 : i, false) ?? []);
    for (const each of parameters) outline.variables.push({ ...each, until: body?.[1] ?? from });
    outline.functions.push({ ...result, parameters, body });
    if (result.element === "void") outline.procedures.add(draft.text(result.name));
    return from;
  }

  /** A body was once any one statement. In a damaged file, a missing brace is the likelier cause. */
  private body(from: number): Span | undefined {
    const { draft, outline } = this;
    if (draft.text(from) === "{") return [from, draft.next(from)];
    const isNone = !draft.isName(from) || this.type(from, false, []) !== undefined;
    if (isNone || !draft.isBalanced || from < (outline.bareBodies.at(-1)?.[1] ?? 0))
      return undefined;
    let i = from;
    for (let isOver = false; !isOver && i < draft.end && draft.text(i) !== "}";) {
      const isBlock = draft.text(i) === "{" && [")", "else"].includes(draft.text(i - 1));
      isOver = (isBlock || draft.text(i) === ";") && draft.text(draft.next(i)) !== "else";
      i = draft.next(i);
    }
    outline.bareBodies.push([from, i]);
    return [from, i];
  }

  private control(i: number): number | undefined {
    const { draft, outline } = this;
    if (!draft.opens(i + 1, "(")) return undefined;
    const [text, close] = [draft.text(i), draft.partner(i + 1)];
    if (text === "if" || text === "while") outline.conditions.push([i + 2, close]);
    else if (text === "for")
      outline.variables.push({ start: i, name: i + 2, element: "", until: close });
    else if (text === "profile" && draft.tokens[i + 2].kind === "string") outline.keywords.add(i);
    else return undefined;
    outline.expressions.push([i + 2, close]);
    return close + 1;
  }

  private semicolon(from: number): number {
    const { draft } = this;
    let i = from;
    while (i < draft.end && draft.text(i) !== ";" && draft.text(i) !== "}") i = draft.next(i);
    return i;
  }

  private declaration(start: number): number | undefined {
    const { draft, outline } = this;
    const first = this.declared(start, true);
    if (!first) return undefined;
    const [end, until] = [this.semicolon(first.name), this.scopes.at(-1) ?? start];
    const commas = draft.outermost([first.name, end]).filter((i) => draft.text(i) === ",");
    // Sizes were never allowed in a list of names, where moving them would make every one an array.
    const isList = commas.some((i) => ["=", ",", ";", "["].includes(draft.text(i + 2)));
    const sizes = isList ? undefined : first.sizes;
    for (const name of [first.name, ...commas.map((i) => i + 1)])
      outline.variables.push({
        ...first,
        name,
        until,
        sizes: name === first.name ? sizes : undefined,
      });
    outline.expressions.push([start, end]);
    return end;
  }

  private statement(start: number): number {
    const { draft, outline } = this;
    const isCall = outline.procedures.has(draft.text(start)) && draft.opens(start + 1, "(");
    const end = isCall ? draft.next(start + 1) : this.semicolon(start);
    outline.statements.push([start, end]);
    outline.expressions.push([start, end]);
    return end;
  }
}

export function outlineOf(draft: Draft): Outline {
  return new Outliner(draft).outline;
}
