// Holds our compiler to CmdStan's recorded answers, or to mpmath's where those are wrong.

import { readFileSync } from "node:fs";
import { paperPlan } from "../../src/plan/plan.ts";
import { compile } from "../../src/stan/compile.ts";
import { readProgram } from "../../src/stan/stanc.ts";
import { Engine } from "../../src/wasm/engine.ts";
import { compiledModule } from "../../src/wasm/module.ts";
import { isExpression, isFixed, kindsOf, layOut, programOf, slopesOf, USES } from "./stan-forms.js";

export const CHAPTERS = ["univariate", "scalar", "multivariate", "matrix", "constraints"];
const [VALUE_TOLERANCE, SLOPE_TOLERANCE] = [1e-9, 1e-7];
/** stanc3 runs once for so many forms. */
const FORMS_A_PROGRAM = 50;

const NUMBERS = { Inf: Infinity, "-Inf": -Infinity, NaN };
const show = (value) =>
  JSON.stringify(value, (_, x) => (Number.isFinite(x) || typeof x !== "number" ? x : `${x}`));

const revived = (x) => (Array.isArray(x) ? x.map(revived) : (NUMBERS[x] ?? x));

function fixture(name) {
  return JSON.parse(readFileSync(new URL(`../fixtures/stan/oracle/${name}.json`, import.meta.url)));
}

const CORRECTIONS = fixture("corrections");

/** For each form, its rows: the arguments, and then "rejects", or the value and the slopes. */
export function answersOf(chapter) {
  return Object.entries(fixture(chapter)).map(([form, rows]) => {
    const right = new Map(CORRECTIONS[form]?.map(([, ...row]) => [row[0].join(";"), row]));
    return [form, rows.map((row) => revived(right.get(row[0].join(";")) ?? row))];
  });
}

/** A function from a point to the log density and its gradient. Bad data give a density of zero. */
function densityOf(program, data) {
  let model;
  try {
    model = compile(program, data, { variables: ["p[1]"] });
  } catch (error) {
    if (error.code !== "invalid-data") throw error;
    return () => ({ value: -Infinity, why: error.message });
  }
  const engine = new Engine(compiledModule(), model, ["position"]);
  const { exports } = engine.load(paperPlan(model, ["position"]));
  const [at, out] = [0, 1].map(() => exports.allocate(model.dimension));
  return (point) => {
    engine.view(at, model.dimension).set(point);
    const value = -exports.potentialAndGradientAt(out, at);
    exports.takeStatus();
    return { value, gradient: Array.from(engine.view(out, model.dimension), (x) => -x) };
  };
}

/**
 * How to see a row's answer. As a term, −∞ and a rejection are both a density of zero. As a
 * component, log(e^value + 1) is 0 for the first, with no slope, and only the second is zero.
 */
function viewsOf(form, [, value, ...slopes]) {
  if (Number.isFinite(value)) return [{ use: "term", value, slopes }];
  const zero = (use) => ({ use, value: -Infinity });
  if (!isExpression(form)) return [zero("term")];
  if (value !== Infinity && value !== -Infinity)
    return [zero("component"), zero("negatedComponent")];
  const flat = slopes.map((slope) => (Number.isFinite(slope) ? 0 : null));
  return [
    zero("term"),
    { use: value < 0 ? "component" : "negatedComponent", value: 0, slopes: flat },
  ];
}

/** Logarithms and sums are held to an absolute error near 0, and the rest to a relative one. */
function scaleOf(form, { use, value }) {
  const isOfScalars = /^\w+\([RI|, ]+\)$/.test(form);
  const isSum = /_l(p[dm]f|c?cdf)\(|^l(og|gamma|beta|choose)|constrain|jacobian/.test(form);
  return Math.abs(value) + (use === "term" && isOfScalars && !isSum && value !== 0 ? 1e-250 : 1);
}

function difference(form, operands, view, found, places, isCompared) {
  const scale = scaleOf(form, view);
  const isSame = Number.isFinite(view.value)
    ? Math.abs(found.value - view.value) <= VALUE_TOLERANCE * scale
    : found.value === view.value;
  if (!isSame) return `is ${found.value}, not ${view.value}${found.why ? ` (${found.why})` : ""}`;
  if (!view.slopes) return;
  // A tail's slope is e to a difference of two logarithms, and so has their rounding.
  const tolerance = SLOPE_TOLERANCE + (/cdf/.test(form) ? 1e-15 * Math.abs(view.value) : 0);
  let next = 0;
  for (const [j, kind] of kindsOf(form).entries()) {
    const size = Math.max(1, ...[operands[j]].flat(2).map((x) => Math.abs(x) || 0));
    for (const slope of slopesOf(kind, places[j], found.gradient)) {
      const truth = view.slopes[next++];
      if (!isCompared(j) || !Number.isFinite(truth)) continue;
      if (Math.abs(slope - truth) <= tolerance * (Math.abs(truth) + scale / size)) continue;
      return `has the slope ${slope} in argument ${j + 1}, not ${truth}`;
    }
  }
}

/** Which arguments are parameters, as lists of their places: all, none, each alone, all but each. */
function choicesOf(form) {
  const all = kindsOf(form).flatMap((kind, j) => (isFixed(kind) ? [] : j));
  const choices = [all, [], ...all.map((j) => [j]), ...all.map((j) => all.filter((k) => k !== j))];
  return [...new Map(choices.map((choice) => [choice.join(), choice])).values()];
}

/** How an argument is made from its parameter p, by its number in isFree. */
const PARAMETER = `(isFree[i] == 1 ? p[i] : isFree[i] == 2 ? exp(p[i]) :
  isFree[i] == 3 ? fmax(p[i], 0) : isFree[i] == 4 ? sqrt(p[i]) :
  p[i] < 0 ? (isFree[i] == 5 ? positive_infinity() : negative_infinity()) : p[i])`;

/**
 * The compiler knows more of some arguments than of a plain parameter, and then takes other paths.
 * Each way gives an argument's number in isFree, its p, and the slope of p in it.
 */
const WAYS = {
  // No parameter is itself NaN or infinite.
  plain: (x) => (Number.isFinite(x) ? [1, x, 1] : [x > 0 ? 5 : x < 0 ? 6 : 4, -1, NaN]),
  positive(x) {
    if (x > 0 && x < Infinity) return [2, Math.log(x), 1 / x];
    return x === 0 ? [3, -1, NaN] : WAYS.plain(x);
  },
};

/** e^(log x) is not quite x, so that way is for distributions, away from their edges above 0. */
function waysOf(form, [operands, , ...slopes]) {
  const isScalar = /\([RI] \| [RI, ]+\)$/.test(form);
  const hasTie = new Set(operands).size < operands.length;
  const isNearEdge = hasTie || slopes.includes(null) || operands.some((x) => x > 0.999 && x < 1);
  return isScalar && (!isNearEdge || operands[0] === 0) ? ["plain", "positive"] : ["plain"];
}

/** Without the branches of the other forms, which would be prepared anew for every case. */
function narrowed(statements, index) {
  return statements.flatMap((statement) => {
    if (statement.kind === "block") {
      return { ...statement, statements: narrowed(statement.statements, index) };
    }
    const [left, right] = statement.condition?.operands ?? [];
    return left?.name === "form" && right.value !== index ? [] : statement;
  });
}

/** Tries one row in one way. Rows that differ only in their parameters share a model. */
function checker(whole, form, index) {
  const program = { ...whole, density: narrowed(whole.density, index) };
  const densities = new Map();
  return (operands, choice, way, view) => {
    const isFree = (j) => choice.includes(j);
    const { data, point, places } = layOut(form, operands, isFree);
    const factors = point.map(() => 1);
    data.isFree.forEach((moves, i) => {
      if (moves) [data.isFree[i], point[i], factors[i]] = WAYS[way](point[i]);
    });
    Object.assign(data, { form: index, use: USES[view.use] });
    const key = Object.values(data).join(";");
    if (!densities.has(key)) densities.set(key, densityOf(program, data));
    const found = densities.get(key)(point);
    const gradient = found.gradient?.map((slope, i) => slope * factors[i]);
    const isCompared = (j) => isFree(j) && places[j].every((i) => !Number.isNaN(factors[i]));
    return difference(form, operands, view, { ...found, gradient }, places, isCompared);
  };
}

/** Every difference, in words. `pick(trials, place)` may leave out some of a row's trials. */
export async function differences(answers, pick = (trials) => trials) {
  const faults = [];
  for (let first = 0; first < answers.length; first += FORMS_A_PROGRAM) {
    const some = answers.slice(first, first + FORMS_A_PROGRAM);
    const code = programOf(
      some.map(([form]) => form),
      PARAMETER,
    );
    const program = await readProgram({ code });
    some.forEach(([form, rows], index) => {
      const [check, choices] = [checker(program, form, index), choicesOf(form)];
      rows.forEach((row, place) => {
        const label = () => `${form} at ${show(row[0])}`;
        if (row[1] === "fails") return faults.push(`${label()} has no answer`);
        const trials = choices.flatMap((choice) =>
          (choice.length > 0 ? waysOf(form, row) : ["plain"]).map((way) => ({ choice, way })),
        );
        for (const { choice, way } of pick(trials, place)) {
          for (const view of viewsOf(form, row)) {
            const fault = check(row[0], choice, way, view);
            const free = choice.map((j) => j + 1).join() || "none";
            if (fault)
              faults.push(`${label()} as a ${view.use} (${way} parameters: ${free}) ${fault}`);
          }
        }
      });
    });
  }
  return faults;
}
