// Runs a generated program apart from the library, and bounds what rounding may do to each value.
//
// `error` is what a compiler may change by rearranging. `noise` is the part that even a comparison may
// see: that of a constraint or a density, whose rounding no one specifies.

import { Elementary } from "../../../assembly/tape/operations.ts";
import { kernels } from "../../../src/wasm/kernels.ts";

const EPSILON = 2 ** -50;
const c = (name) => (a, b) => kernels().elementary(Elementary[name], a, b);
const sigmoid = c("sigmoid");
const softplus = c("softplus");
const pow = (a, b) => (b === 2 ? a * a : b === -1 ? 1 / a : c("pow")(a, b));
const round = (a) => (a < 0 ? -Math.round(-a) : Math.round(a));
const logSumExp = (a, b) => (a === b ? a + Math.LN2 : Math.max(a, b) + softplus(-Math.abs(a - b)));

/** Each function, and a bound on the size of its slope in each operand, given its value. */
const SMOOTH = {
  Plus__: [(a, b) => a + b, () => [1, 1]],
  Minus__: [(a, b) => a - b, () => [1, 1]],
  Times__: [(a, b) => a * b, (_, a, b) => [b, a]],
  Divide__: [(a, b) => a / b, (v, _, b) => [1 / b, v / b]],
  PMinus__: [(a) => -a, () => [1]],
  Pow__: [pow, (v, a, b) => [b * pow(a, b - 1), v * Math.log(Math.abs(a))]],
  exp: [c("exp"), (v) => [v]],
  exp2: [(a) => pow(2, a), (v) => [v]],
  expm1: [c("expm1"), (v) => [v + 1]],
  log: [c("log"), (_, a) => [1 / a]],
  log2: [c("log2"), (_, a) => [2 / a]],
  log10: [c("log10"), (_, a) => [1 / a]],
  sqrt: [Math.sqrt, (v) => [1 / v]],
  cbrt: [c("cbrt"), (v) => [1 / v / v]],
  abs: [Math.abs, () => [1]],
  inv_logit: [sigmoid, (v) => [v]],
  log1p_exp: [softplus, (_, a) => [sigmoid(a)]],
  tanh: [c("tanh"), (_, a) => [1 / Math.cosh(a) ** 2]],
  atan: [c("atan"), (_, a) => [1 / (1 + a * a)]],
  asin: [c("asin"), (_, a) => [1 / Math.sqrt(1 - a * a)]],
  asinh: [c("asinh"), (_, a) => [1 / Math.hypot(a, 1)]],
  cosh: [c("cosh"), (v) => [v]],
  sin: [(a) => kernels().special(1, a, 0, 0), () => [1]],
  hypot: [c("hypot"), () => [1, 1]],
};
const LIBRARY = {
  log_sum_exp: [logSumExp, (v, a, b) => [Math.exp(a - v), Math.exp(b - v)]],
  normal_lpdf: [
    (y, mu, s) => -0.5 * ((y - mu) / s) ** 2 - Math.log(s * Math.sqrt(2 * Math.PI)),
    (_, y, mu, s) => [(y - mu) / s / s, (y - mu) / s / s, (1 + ((y - mu) / s) ** 2) / s],
  ],
};
/** Each function that jumps or bends, as the truth or the whole number that it turns on. */
const DECISIONS = {
  Less__: (a, b) => a < b,
  Leq__: (a, b) => a <= b,
  Greater__: (a, b) => a > b,
  Geq__: (a, b) => a >= b,
  Equals__: (a, b) => a === b,
  NEquals__: (a, b) => a !== b,
  PNot__: (a) => a === 0,
  is_nan: Number.isNaN,
  is_inf: (a) => Math.abs(a) === Infinity,
  step: (a) => !(a < 0),
  floor: Math.floor,
  ceil: Math.ceil,
  trunc: Math.trunc,
  round,
};
/** Operands at which a function has a kink, a pole or an end. */
const EDGES = new Set(["abs", "sqrt", "cbrt", "log", "log2", "log10", "Pow__", "hypot"]);

const exact = (value) => ({ value, error: 0, noise: 0 });
class Rejected extends Error {}

export class Run {
  /** Whether noise could change a decision, or whether a value is a number. Such a point proves nothing. */
  isInDoubt = false;
  /** Every decision. Two points with the same ones lie on one smooth piece. */
  path = 0;
  /** The largest and the least size of any slope on the way, whose products must stay in range. */
  slopes = { most: 1, least: 1 };
  target = [];

  /** Without `bounds` it finds only the values and the path, which is much sooner done. */
  constructor([x, y, z, logS, logitP], bounds = true) {
    this.bounds = bounds;
    const free = (value) => ({
      value,
      error: EPSILON * Math.abs(value) + Number.MIN_VALUE,
      noise: 0,
    });
    const mapped = (value) => ({ value, error: EPSILON * value, noise: EPSILON * value });
    this.variables = {
      x: free(x),
      y: free(y),
      z: free(z),
      s: mapped(Math.exp(logS)),
      p: mapped(sigmoid(logitP)),
    };
    const terms = [logS, logitP, -2 * softplus(logitP)];
    this.target = terms.map((value) => ({ value, error: EPSILON * Math.abs(value), noise: 0 }));
  }

  note(decision) {
    this.path = (Math.imul(this.path, 31) + (decision | 0) + 7) | 0;
  }

  decide(f, operands) {
    const value = Number(f(...operands.map((each) => each.value)));
    for (const signs of operands.some((each) => each.noise !== 0)
      ? [
          [1, -1],
          [-1, 1],
        ]
      : []) {
      const moved = operands.map((each, i) => each.value + 8 * signs[i] * each.noise);
      const gap = Math.abs(operands[0].value - operands[1]?.value);
      const isClose = gap <= 8 * (operands[0].noise + operands[1]?.noise);
      if (isClose || !Object.is(Number(f(...moved)) + 0, value + 0)) this.isInDoubt = true;
    }
    this.note(value % (2 ** 31 - 1));
    return exact(value);
  }

  smooth(name, operands) {
    const [f, slopesOf] = SMOOTH[name] ?? LIBRARY[name];
    const values = operands.map((each) => each.value);
    const value = f(...values);
    if (EDGES.has(name)) this.decide(Math.sign, [operands[0]]);
    if (name === "Divide__") this.decide(Math.sign, [operands[1]]);
    // Differences say nothing across many turns of a sine.
    if (name === "sin") this.note(Math.floor(values[0]) % (2 ** 31 - 1));
    if (name === "asin") this.decide((a) => Math.abs(a) < 1, operands);
    if (name === "Pow__" && values[0] < 0)
      for (const f of [Number.isInteger, Math.floor]) this.decide(f, [operands[1]]);
    if (name === "Pow__" && values[0] === 0) this.decide(Math.sign, [operands[1]]);
    if (name === "Pow__" && !Number.isFinite(values[1]))
      this.decide((a) => Math.abs(a) > 1, [operands[0]]);
    // 1 to any power is 1, but has no slope.
    if (name === "Pow__" && values[0] === 1 && !Number.isFinite(values[1]))
      this.slopes.most = Infinity;
    if (name === "Times__" && !values.every(Number.isFinite))
      for (const each of operands) this.decide(Math.sign, [each]);
    const moves = operands.some((each) => each.error !== 0);
    this.note(Number.isFinite(value));
    if (!this.bounds) return exact(value);
    if (!Number.isFinite(value) || !moves) return this.settled(name, value);
    const slopes = slopesOf(value, ...values).map((slope) => Math.abs(slope));
    // A slope can underflow where the relative error that it carries does not.
    const power = name === "Pow__" ? Math.abs(values[1]) : Number(name === "Divide__");
    const carry = (error, i) =>
      error && (slopes[i] * error || (power && Math.abs(value * (error / values[i])) * power) || 0);
    const carried = (part) => operands.reduce((sum, each, i) => sum + carry(each[part], i), 0);
    operands.forEach((each, i) => {
      if (each.error === 0 || !(slopes[i] > 0 && slopes[i] < Infinity)) return;
      if (slopes[i] > 1) this.slopes.most *= slopes[i];
      else this.slopes.least *= slopes[i];
    });
    const isSum = name === "Plus__" || name === "Minus__" || name in LIBRARY;
    const size = isSum
      ? values.reduce((sum, x) => sum + (Number.isFinite(x) ? Math.abs(x) : 0), Math.abs(value))
      : Math.abs(value);
    const own =
      EPSILON *
        (size * (name === "Pow__" ? 1 + (Math.abs(Math.log(size) || 0) % 1e3) || 1 : 1) +
          (name.startsWith("log") || name in LIBRARY ? 1 : 0)) +
      Number.MIN_VALUE;
    const noise = carried("noise");
    // Errors of the second order matter where a slope is 0.
    const cross = name === "Times__" ? operands[0].error * operands[1].error : 0;
    return {
      value,
      error: carried("error") + cross + own,
      noise: noise !== 0 || name in LIBRARY ? noise + own : 0,
    };
  }

  /** A value that no rearranging can move, though the library may round it. */
  settled(name, value) {
    const noise = name in LIBRARY && Number.isFinite(value) ? EPSILON * (1 + Math.abs(value)) : 0;
    return { value, error: noise, noise };
  }

  /** One of two operands, which may be the other if they are nearly equal. */
  pick(isLarger, a, b) {
    const takesB = Number.isNaN(a.value) || (isLarger ? a.value < b.value : b.value < a.value);
    this.note(takesB);
    // C does not say which of the two zeros is larger.
    if (a.value === 0 && b.value === 0 && !Object.is(a.value, b.value)) this.isInDoubt = true;
    const isClose = Math.abs(a.value - b.value) <= 8 * (a.error + b.error);
    if (!isClose) return takesB ? b : a;
    return { value: (takesB ? b : a).value, error: a.error + b.error, noise: a.noise + b.noise };
  }

  call(name, operands) {
    const [a, b] = operands;
    const through = (operation, ...parts) => this.call(operation, parts);
    if (name in DECISIONS) return this.decide(DECISIONS[name], operands);
    if (name in SMOOTH || name in LIBRARY) {
      if (name === "normal_lpdf" && Number.isNaN(a.value)) throw new Rejected();
      return this.smooth(name, operands);
    }
    switch (name) {
      case "square":
        return through("Times__", a, a);
      case "inv":
        return through("Divide__", exact(1), a);
      case "inv_sqrt":
      case "inv_square":
        return through("inv", through(name.slice(4), a));
      case "fmax":
      case "fmin":
        return this.pick(name === "fmax", a, b);
      case "fdim":
        return through("Leq__", a, b).value ? exact(0) : through("Minus__", a, b);
      case "fmod": {
        const turns = Math.abs(through("trunc", through("Divide__", a, b)).value);
        if (turns > 2 ** 52) this.slopes.most = Infinity;
        const part = (key) => a[key] + (b[key] && turns * b[key]);
        return { value: a.value % b.value, error: part("error"), noise: part("noise") };
      }
      case "sum":
        return a.reduce((sum, x) => through("Plus__", sum, x), exact(0));
      case "mean":
        return through("Divide__", through("sum", a), exact(a.length));
      case "prod":
        return a.reduce((product, x) => through("Times__", product, x));
    }
    return Number.isNaN(a[0].value) ? a[0] : a.reduce((x, y) => this.pick(name === "max", x, y));
  }

  evaluate(expression) {
    const { kind, name, operands } = expression;
    const at = (place) => this.evaluate(operands[place]);
    if (kind === "number") return exact(expression.value);
    if (kind === "variable") return this.variables[name];
    if (kind === "choice") return at(at(0).value ? 1 : 2);
    if (kind === "and") return at(0).value ? at(1) : exact(0);
    if (kind === "or") return at(0).value ? exact(1) : at(1);
    const all = operands.map((_, place) => at(place));
    return kind === "list" ? all : this.call(name, all);
  }

  execute(statement) {
    const { kind, name, value } = statement;
    if (kind === "assign") this.variables[name] = this.evaluate(value);
    if (kind === "target") this.target.push(this.evaluate(value));
    if (kind === "reject") throw new Rejected();
    if (kind === "block") statement.statements.forEach((each) => this.execute(each));
    if (kind === "if")
      this.execute(statement.branches[this.evaluate(statement.condition).value ? 0 : 1]);
    for (let i = 1; kind === "for" && i <= statement.to.value; i++) {
      this.variables.i = exact(i);
      this.execute(statement.body);
    }
  }

  /** Whether they ran to their end. */
  completes(statements) {
    try {
      statements.forEach((each) => this.execute(each));
      return true;
    } catch (error) {
      if (error instanceof Rejected) return false;
      throw error;
    }
  }

  logDensity(program) {
    if (!this.completes(program.density)) return exact(-Infinity);
    const total = this.call("sum", [this.target]);
    // The target's terms are added in no set order.
    const size = this.target.reduce(
      (sum, { value }) => sum + (Number.isFinite(value) ? Math.abs(value) : 0),
      0,
    );
    if (size > 1e308) this.isInDoubt = true;
    return Number.isFinite(total.value) ? total : exact(-Infinity);
  }
}
