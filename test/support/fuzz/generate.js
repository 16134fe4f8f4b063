// Random programs at the edges of floating point, as trees of src/stan/program.ts.

const ORDINARY = [0, 0, 1, 1, -1, 2, -2, 3, 0.5, 0.1, 0.3, 10, 100, -0.7, 1.5, 7, 1e-3, 1e6];
const EXTREME = [1e16, -1e16, 1e-16, 1e100, 1e-100, 1e154, 1e200, 1e-200, 1e300, 1e-300, 1.7e308];
const SPECIAL = [-1e308, 5e-324, 1e-310, 700, -700, 710, -745, -0, Infinity, -Infinity, NaN];
const EXPONENTS = [0, 1, 2, 3, 4, -1, -2, -3, 0.5, 1.5, -0.5, 1 / 3, 200, 1025];
const UNARY = [
  ...["PMinus__", "PMinus__", "exp", "exp", "exp", "log", "log", "log", "sqrt", "sqrt", "square"],
  ...["inv", "abs", "abs", "floor", "floor", "floor", "ceil", "round", "trunc", "inv_logit"],
  ...["expm1", "tanh", "atan", "sin", "cbrt", "log2", "log10", "exp2", "inv_sqrt", "inv_square"],
  ...["step", "asinh", "cosh", "asin", "log1p_exp"],
];
const ARITHMETIC = ["Plus__", "Minus__", "Times__", "Times__", "Divide__"];
const BINARY = ["fmax", "fmax", "fmin", "fmin", "Pow__", "fdim", "fmod", "hypot", "log_sum_exp"];
const COMPARISONS = ["Less__", "Leq__", "Greater__", "Geq__", "Equals__", "NEquals__"];
const POINTS = 4;
const LOCALS = ["t", "u", "v"];
export const REPORTED = ["g", "h"];

const REAL = { kind: "real" };
const number = (value, type = "real") => ({ kind: "number", type, value });
const variable = (name, type = "real") => ({ kind: "variable", type, name });
const call = (name, operands, type = "real") => ({
  kind: "call",
  type,
  name,
  isUsers: false,
  operands,
});
const promoted = (truth) => ({ ...truth, type: "real" });
const assign = (name, value) => ({ kind: "assign", name, indices: [], value });
const declare = (name) => ({ kind: "declare", name, type: REAL });
const block = (statements) => ({ kind: "block", statements });

/** x, y and z are free, s is above 0, and p is between 0 and 1. */
const PARAMETERS = {
  x: { kind: "bounds" },
  y: { kind: "bounds" },
  z: { kind: "bounds" },
  s: { kind: "bounds", lower: number(0) },
  p: { kind: "bounds", lower: number(0), upper: number(1) },
};

class Generator {
  /** Subexpressions recur, so that they cancel, and meet themselves in comparisons. */
  made = [];
  names = ["x", "x", "x", "y", "y", "z", "s", "p"];

  constructor(seed) {
    let [state, counter] = [seed, 0];
    this.uniform = () => {
      state = Math.imul((state + (counter += 0x9e3779b9)) | 0, 0x85ebca6b);
      state = Math.imul(state ^ (state >>> 15), 0xc2b2ae35);
      return ((state ^= state >>> 16) >>> 0) / 2 ** 32;
    };
    // Many programs have only ordinary constants, since an extreme one turns the rewrites off.
    this.wildness = this.pick([0, 0, 0.1, 0.35]);
    this.smoothness = this.pick([0, 0, 0.6, 1]);
  }

  pick(list) {
    return list[Math.floor(this.uniform() * list.length)];
  }

  chance(share) {
    return this.uniform() < share;
  }

  constant() {
    if (this.chance(this.wildness)) return number(this.pick(this.chance(0.5) ? EXTREME : SPECIAL));
    return number(this.chance(0.85) ? this.pick(ORDINARY) : 6 * this.uniform() - 3);
  }

  leaf() {
    if (this.made.length > 0 && this.chance(0.2)) return this.pick(this.made);
    return this.chance(0.35) ? this.constant() : variable(this.pick(this.names));
  }

  truth(depth) {
    const kind = this.uniform();
    if (kind < 0.1 && depth > 1) {
      const operands = [this.truth(depth - 1), this.truth(depth - 1)];
      return { kind: this.pick(["and", "or"]), type: "int", operands };
    }
    if (kind < 0.15) return call("PNot__", [this.truth(depth - 1)], "int");
    if (kind < 0.22) return call(this.pick(["is_nan", "is_inf"]), [this.real(depth - 1)], "int");
    const other = this.chance(0.6) ? this.leaf() : this.real(depth - 1);
    return call(this.pick(COMPARISONS), [this.real(depth - 1), other], "int");
  }

  compound(depth) {
    const real = () => this.real(depth - 1);
    const isSmooth = this.chance(this.smoothness);
    const kind = this.uniform() * (isSmooth ? 0.76 : 1);
    if (kind < 0.42) return call(this.pick(ARITHMETIC), [real(), real()]);
    if (kind < 0.65) return call(this.pick(isSmooth ? UNARY.slice(0, 12) : UNARY), [real()]);
    if (kind < 0.72)
      return call("Pow__", [real(), this.chance(0.7) ? number(this.pick(EXPONENTS)) : real()]);
    if (kind < 0.76) {
      const operands = Array.from({ length: this.pick([2, 3, 5, 20]) }, () => this.real(depth - 2));
      const names = ["sum", "sum", "prod", "prod", "mean", ...(isSmooth ? [] : ["max", "min"])];
      return call(this.pick(names), [{ kind: "list", type: "real[]", operands }]);
    }
    if (kind < 0.88) return call(this.pick(BINARY), [real(), real()]);
    if (kind < 0.93) return call("Times__", [promoted(this.truth(depth)), real()]);
    return { kind: "choice", type: "real", operands: [this.truth(depth), real(), real()] };
  }

  real(depth) {
    if (depth <= 0 || this.chance(0.15)) return this.leaf();
    const made = this.compound(depth);
    if (depth <= 2) this.made.push(made);
    return made;
  }

  /** A long product or sum. Its term may use the count. */
  loop(name) {
    const count = call("Divide__", [
      promoted(variable("i", "int")),
      number(this.pick([1, 7, 100])),
    ]);
    const near = call("Divide__", [call("Plus__", [this.leaf(), number(100)]), number(100)]);
    const plain = this.pick([near, this.real(1), this.real(2)]);
    const term = this.chance(0.4) ? call(this.pick(ARITHMETIC), [plain, count]) : plain;
    let step = call(this.pick(ARITHMETIC), [variable(name), term]);
    if (this.chance(0.2)) step = call("Plus__", [step, this.leaf()]);
    const body = this.chance(0.8) ? assign(name, step) : { kind: "target", value: term };
    const [from, to] = [number(1, "int"), number(this.pick([3, 10, 10, 40, 40, 200]), "int")];
    return { kind: "for", name: "i", from, to, body: block([body]) };
  }

  /** Most terms are bounded, so that the density shows an infinite value and is still finite. */
  term() {
    const value = this.real(this.pick([1, 2, 3]));
    const kind = this.uniform();
    if (kind < 0.25) return call(this.pick(["atan", "tanh"]), [value]);
    if (kind < 0.4) return call("fmin", [call("fmax", [value, number(-9)]), number(9)]);
    if (kind < 0.48)
      return call("normal_lpdf", [call("atan", [value]), variable("y"), variable("s")]);
    return value;
  }

  statement(depth) {
    const kind = this.uniform();
    const name = this.pick(LOCALS);
    if (kind < 0.35) return assign(name, this.real(3));
    if (kind < 0.5) return this.loop(name);
    if (kind < 0.7 && depth > 0 && !this.chance(this.smoothness)) {
      const side = () => block([this.statement(depth - 1)]);
      const reject = {
        kind: "reject",
        name: "reject",
        operands: [{ kind: "text", type: "", text: "no" }],
      };
      const branches = [this.chance(0.08) ? block([reject]) : side(), side()];
      return { kind: "if", condition: this.truth(3), branches };
    }
    return { kind: "target", value: this.term() };
  }

  /** Statements that set the locals and work on them. */
  body(count) {
    [this.made, this.names] = [[], this.names.filter((name) => !LOCALS.includes(name))];
    const starts = LOCALS.map((name) => {
      const start = [declare(name), assign(name, this.real(this.pick([0, 1, 2])))];
      this.names.push(name, name);
      return start;
    });
    return [...starts.flat(), ...Array.from({ length: count }, () => this.statement(2))];
  }

  /** Free parameters of every size, and round ones that meet the constants exactly. */
  point() {
    const free = () => {
      const kind = this.uniform();
      if (kind < 0.6) return 6 * this.uniform() - 3;
      if (kind < 0.85) return this.pick([0, 1, -1, 2, 3, 0.5, 0.3, -0.1, 100]);
      return (
        this.pick([1e-9, -30, 40, 705, -720, 800, -800, 1e9]) * this.pick([1, 1 + this.uniform()])
      );
    };
    return [free(), free(), free(), 4 * this.uniform() - 2, 4 * this.uniform() - 2];
  }
}

function withoutEffects(statement) {
  if (statement.kind === "target") return assign("t", statement.value);
  if (statement.kind === "reject") return block([]);
  if (statement.kind === "block") return block(statement.statements.map(withoutEffects));
  if (statement.kind === "if")
    return { ...statement, branches: statement.branches.map(withoutEffects) };
  return statement.kind === "for"
    ? { ...statement, body: withoutEffects(statement.body) }
    : statement;
}

export function randomProgram(seed) {
  const g = new Generator(seed);
  const model = [...g.body(g.pick([0, 1, 2, 3])), { kind: "target", value: g.term() }];
  const work = g.body(g.pick([0, 1])).map(withoutEffects);
  const results = [assign("g", g.real(3)), assign("h", promoted(g.truth(3)))];
  const output = (name, block, transform) => ({ name, block, type: REAL, transform });
  const program = {
    functions: [],
    data: [],
    outputs: [
      ...Object.entries(PARAMETERS).map(([name, transform]) =>
        output(name, "parameter", transform),
      ),
      ...REPORTED.map((name) => output(name, "generated", { kind: "bounds" })),
    ],
    prepare: [],
    density: [...Object.keys(PARAMETERS).map(declare), block(model)],
    generate: [...REPORTED.map(declare), block([...work, ...results])],
  };
  return { program, points: Array.from({ length: POINTS }, () => g.point()) };
}
