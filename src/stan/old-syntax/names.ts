// Gives new names to the variables and functions whose own have since been taken, and today's
// suffixes to the user's distributions.

import { LATE, splitLog, wasBuiltIn } from "./distributions.js";
import type { Draft } from "./draft.js";
import type { Declared, Outline, UserFunction } from "./outline.js";

/** Whether today's compiler takes a functions block of just these forward declarations. */
export type Accepts = (declarations: string[]) => boolean;

const RESERVED = new Set(
  `offset multiplier lower upper array jacobian tuple profile fatal_error functions print reject
  complex complex_vector complex_row_vector complex_matrix sum_to_zero_vector sum_to_zero_matrix
  row_stochastic_matrix column_stochastic_matrix`.split(/\s+/),
);
/** The suffixes that mean today what they meant then, and so stay at the end of a new name. */
const SUFFIX = /(_lu?p[dm]f|_lc?cdf|_cdf|_rng|_lp)?$/;
const DENSITY = /_lp[dm]f$/;

/** A function that the program defines, or that will stand for one of its `_log` functions. */
interface Definition {
  name: string;
  source: UserFunction;
  isAlias: boolean;
}

/** A type in today's syntax, and on one line. */
function typeOf(draft: Draft, { start, name, sizes }: Declared): string {
  const texts = draft.tokens.slice(start, name).map(({ text }) => text);
  return sizes === undefined ? texts.join(" ") : `array${texts.slice(1).join("")} ${texts[0]}`;
}

/** By halves, so that a program with none costs one question. */
function refused(declarations: string[], accepts: Accepts): string[] {
  if (declarations.length === 0 || accepts(declarations)) return [];
  if (declarations.length === 1) return declarations;
  const half = declarations.length >> 1;
  return [declarations.slice(0, half), declarations.slice(half)].flatMap((part) =>
    refused(part, accepts),
  );
}

class Namer {
  /** The user's name for each new one. */
  readonly renamed = new Map<string, string>();
  /** A part of every new name, and of no word in the program. */
  private readonly mark: string;
  /** The new name of each function, and of each distribution as it stands after a ~. */
  private readonly functions = new Map<string, string>();
  private readonly distributions = new Map<string, string>();
  /** The statements that are today's `jacobian +=`. */
  private readonly adjustments = new Set<number>();

  constructor(
    private readonly draft: Draft,
    private readonly outline: Outline,
    accepts: Accepts,
  ) {
    const marks = new Set(draft.tokens.flatMap(({ text }) => text.match(/_old\d*/g) ?? []));
    this.mark = "_old";
    for (let count = 2; marks.has(this.mark); count++) this.mark = `_old${count}`;
    this.findAdjustments();
    const own = outline.functions.map((source) => ({
      name: draft.text(source.name),
      source,
      isAlias: false,
    }));
    const definitions = this.avoidBuiltIns([...own, ...this.aliases(own)], accepts);
    this.avoidSuffixes(own);
    this.renameTokens();
    this.renameArguments();
    for (const definition of definitions) if (definition.isAlias) this.writeAlias(definition);
  }

  /** `tag` tells apart two things that had one name. */
  private fresh(stem: string, suffix = "", tag = ""): string {
    const name = stem.replaceAll(".", `${this.mark}_`) + this.mark + tag + suffix;
    this.renamed.set(name, stem + suffix);
    return name;
  }

  /** The place of each distribution's name after a ~. */
  private sampled(): number[] {
    return this.draft.tokens.flatMap(({ text }, i) => (text === "~" ? i + 1 : []));
  }

  /** Where a variable of that name is in scope, the statement adds to the variable. */
  private findAdjustments(): void {
    const { draft, outline } = this;
    const variables = outline.variables.filter(({ name }) => draft.text(name) === "jacobian");
    let [seen, until] = [0, 0];
    for (const [start] of outline.statements) {
      for (; variables[seen]?.name < start; seen++) until = Math.max(until, variables[seen].until);
      if (draft.text(start) === "jacobian" && draft.text(start + 1) === "+=" && start >= until)
        this.adjustments.add(start);
    }
  }

  /**
   * For `y ~ f(a)`, f_log gets an f_lpdf or f_lpmf that calls it, and likewise its cdfs. It keeps
   * its own name, so stanc3 still chooses among overloads, and errors name what the user wrote.
   */
  private aliases(own: Definition[]): Definition[] {
    const { draft } = this;
    const sampled = new Set(this.sampled().map((i) => draft.text(i)));
    const key = (name: string, { parameters }: UserFunction) =>
      `${name.replace(DENSITY, "_lpdf")}/${parameters.length}`;
    const defined = new Set(own.map(({ name, source }) => key(name, source)));
    return own.flatMap(({ name: old, source }) => {
      const log = splitLog(old, () => source.parameters[0]?.element === "int");
      if (!log || !sampled.has(log.distribution) || !source.body) return [];
      const name = log.distribution + log.suffix;
      const isDensity = typeOf(draft, source) === "real" && source.parameters.length > 0;
      return isDensity && !defined.has(key(name, source)) ? { name, source, isAlias: true } : [];
    });
  }

  /** Renames each function that Stan now has too, with the rest of its distribution. */
  private avoidBuiltIns(all: Definition[], accepts: Accepts): Definition[] {
    const { draft } = this;
    const declare = ({ name, source }: Definition) =>
      `real ${name}(${source.parameters.map((each, i) => `${typeOf(draft, each)} x_${i}`)});`;
    const taken = new Set(refused([...new Set(all.map(declare))], accepts));
    const stemOf = ({ name }: Definition) => name.replace(SUFFIX, "");
    // No old program could define normal_log for ~ normal, so there it is a plain function of today.
    const definitions = all.filter((each) => {
      const isAlways = wasBuiltIn(stemOf(each)) && !LATE.has(stemOf(each));
      return !(each.isAlias && isAlways && taken.has(declare(each)));
    });
    const clashing = definitions.filter((each) => taken.has(declare(each)));
    const stems = new Set(clashing.map(stemOf));
    // A truncation of Stan's density would pass over the user's cdf, so that clash stays an error.
    const densities = new Set(definitions.filter(({ name }) => DENSITY.test(name)).map(stemOf));
    const cdfs = new Set(definitions.filter(({ name }) => /_lc?cdf$/.test(name)).map(stemOf));
    for (const i of this.sampled()) {
      const [stem, isTruncated] = [draft.text(i), draft.text(draft.next(i + 1)) === "T"];
      if (isTruncated && cdfs.has(stem) && !densities.has(stem)) stems.delete(stem);
    }
    for (const definition of definitions) {
      const [{ name }, stem] = [definition, stemOf(definition)];
      if (!stems.has(stem)) continue;
      const suffix = name.slice(stem.length);
      this.functions.set(name, this.fresh(stem, suffix));
      if (!DENSITY.test(suffix)) continue;
      const unnormalised = suffix.replace("_lp", "_lup");
      this.functions.set(stem + unnormalised, this.fresh(stem, unnormalised));
      this.distributions.set(stem, this.fresh(stem));
    }
    return definitions;
  }

  /** Renames the plain functions whose names now end in a suffix with rules of its own. */
  private avoidSuffixes(own: Definition[]): void {
    const { draft } = this;
    const names = new Set(own.map(({ name }) => name));
    const isAdjusted =
      this.adjustments.size > 0 ||
      draft.tokens.some(
        ({ text }, i) =>
          text.endsWith("_jacobian") && draft.text(i + 1) === "(" && !names.has(text),
      );
    for (const { name, source } of own) {
      const isCdf = typeOf(draft, source) === "real" && source.parameters.length > 0;
      if ((name.endsWith("_jacobian") && !isAdjusted) || (name.endsWith("_cdf") && !isCdf))
        this.functions.set(name, this.fresh(name));
    }
  }

  private renameTokens(): void {
    const { draft, outline } = this;
    const variables = new Set(outline.variables.map(({ name }) => draft.text(name)));
    // The word was free until `target +=` came.
    const isTargetFree = !draft.tokens.some(
      ({ text }, i) => text === "target" && draft.text(i + 1) === "+=",
    );
    const isTaken = (text: string) =>
      RESERVED.has(text) || /_lup[dm]f$/.test(text) || (text === "target" && isTargetFree);
    const newName = (text: string, i: number): string | undefined => {
      if (draft.text(i - 1) === "~") return this.distributions.get(text);
      if (draft.text(i + 1) === "(" || !variables.has(text)) return this.functions.get(text);
      return isTaken(text) ? this.fresh(text) : undefined;
    };
    draft.tokens.forEach(({ kind, text }, i) => {
      if (kind !== "name" || outline.keywords.has(i) || this.adjustments.has(i)) return;
      const name = newName(text, i);
      if (name) draft.replace(i, name);
    });
  }

  /** An argument could have dots, or a function's name, which it now would hide. */
  private renameArguments(): void {
    const { draft, outline } = this;
    const functions = new Set(outline.functions.map(({ name }) => draft.text(name)));
    for (const { name, parameters, body } of outline.functions) {
      const names = parameters.map((each) => draft.text(each.name));
      const taken = new Set(names.filter((text) => functions.has(text) || text.includes(".")));
      const end = body?.[1] ?? draft.next(name + 1);
      for (let i = name + 1; taken.size > 0 && i < end; i++) {
        if (taken.has(draft.text(i)) && draft.text(i + 1) !== "(" && !outline.keywords.has(i))
          draft.replace(i, this.fresh(draft.text(i), "", "_argument"));
      }
    }
  }

  private writeAlias({ name, source }: Definition): void {
    const { draft } = this;
    const names = source.parameters.map((each) => draft.written(each.name));
    const parameters = source.parameters.map((each, i) => {
      const qualifier = draft.text(each.start - 1) === "data" ? "data " : "";
      return `${qualifier}${typeOf(draft, each)} ${names[i]}`;
    });
    const header = `real ${this.functions.get(name) ?? name}(${parameters.join(", ")})`;
    const call = `${draft.written(source.name)}(${names.join(", ")})`;
    // A body that is never closed is an error, which is to be found where the user made it.
    if (draft.isBalanced) draft.append(source.body![1] - 1, ` ${header} { return ${call}; }`);
  }
}

/** Returns the user's name for each new one. */
export function rewriteNames(
  draft: Draft,
  outline: Outline,
  accepts: Accepts,
): Map<string, string> {
  return new Namer(draft, outline, accepts).renamed;
}
