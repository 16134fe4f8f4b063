// Holds calls of Stan's library, written as text with literal arguments, to recorded values.

import { readFileSync } from "node:fs";
import { expect } from "vitest";
import { Effects, recording } from "../../src/stan/effects.ts";
import { Graph } from "../../src/stan/graph/graph.ts";
import { within } from "../../src/stan/graph/real.ts";
import { LIBRARY } from "../../src/stan/library/index.ts";
import { compiled } from "./stan.js";

const REAL_LITERAL = /\d+(?:\.\d+(?:e[+-]?\d+)?|e[+-]?\d+)/g;
/** Relative steps of the differences. No single one suits both a far tail and a near boundary. */
const STEPS = [2e-4, 2e-6];

export function fixture(name) {
  return JSON.parse(readFileSync(new URL(`../fixtures/stan/${name}.json`, import.meta.url)));
}

/** Runs `action` on a graph of its own, and gives it the effects. */
export function onGraph(action) {
  const effects = new Effects();
  return within(new Graph(), () => recording(effects, () => action(effects)));
}

/** Calls the library on numbers, with no compiler. */
export function call(name, ...operands) {
  return onGraph((effects) => {
    effects.subject = name;
    return LIBRARY[name](...operands);
  });
}

/** The log density is Σ w[k] × call k, so its slope in w[k] is that call's value. */
function weightedSum(calls, parameters) {
  const terms = calls.map((text, k) => `target += w[${k + 1}] * (${text});`);
  return compiled(`
    parameters { vector[${calls.length}] w; vector[${parameters}] p; }
    model { ${terms.join("\n")} }`);
}

/** The calls' values, with every argument as data. */
export async function valuesOf(calls) {
  return (await weightedSum(calls, 0)).at(calls.map(() => 1)).gradient;
}

/**
 * Makes a parameter of each real literal, and gives each call's value and the largest error of its
 * slopes against differences. Equal literals in a call are one parameter, so a symmetric matrix
 * stays so. Slopes are in the log of the parameter, and errors are relative to `scale(value)` plus
 * the slope itself.
 */
async function withParameters(calls, scale) {
  const point = calls.map(() => 1);
  const places = calls.map(() => []);
  const texts = calls.map((text, k) =>
    text.replace(REAL_LITERAL, (literal) => {
      const place = places[k].find((i) => point[i] === Number(literal)) ?? point.length;
      if (place === point.length) places[k].push(point.push(Number(literal)) - 1);
      return `p[${place - calls.length + 1}]`;
    }),
  );
  const program = await weightedSum(texts, point.length - calls.length);
  const { gradient } = program.at(point);
  const found = calls.map((_, k) => ({ value: gradient[k], slopeError: 0 }));
  // The calls share no parameter, so one of each moves at once.
  for (let turn = 0; places.some((own) => turn < own.length); turn++) {
    const moving = new Set(places.map((own) => own[turn]));
    const movedBy = (share) => program.at(point.map((x, i) => (moving.has(i) ? x + x * share : x)));
    const stencils = STEPS.map((step) => [-2, -1, 1, 2].map((k) => movedBy(k * step).gradient));
    found.forEach((each, k) => {
      const i = places[k][turn];
      if (i === undefined) return;
      const slope = gradient[i] * point[i];
      const gaps = stencils.map(([a, b, c, d], j) =>
        Math.abs(slope - (a[k] - d[k] + 8 * (c[k] - b[k])) / (12 * STEPS[j])),
      );
      const error = Math.min(...gaps) / (Math.abs(slope) + scale(each.value));
      each.slopeError = Math.max(each.slopeError, error);
    });
  }
  return found;
}

/** Each call gives its value, from data and from parameters, and slopes that match differences. */
export async function expectCalls(truths, { tolerance, floor = 0, slopes = true }) {
  const calls = Object.keys(truths);
  const scale = (value) => Math.abs(value) + floor + Number.MIN_VALUE;
  const faults = [];
  const compare = (text, value, source) => {
    const error = Math.abs(value - truths[text]) / scale(truths[text]);
    if (!(error <= tolerance)) faults.push(`${text} of ${source} is ${value}, not ${truths[text]}`);
  };
  (await valuesOf(calls)).forEach((value, k) => compare(calls[k], value, "data"));
  if (slopes) {
    (await withParameters(calls, (value) => 1e-3 * scale(value))).forEach((found, k) => {
      compare(calls[k], found.value, "parameters");
      if (!(found.slopeError < 1e-6))
        faults.push(`${calls[k]} has a slope off by ${found.slopeError}`);
    });
  }
  expect(faults).toEqual([]);
}
