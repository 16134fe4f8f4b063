// The elementary functions whose last bit can reach the pilot's variables or its step.
//
// JavaScript engines round these differently. They are the engine's own by default, which released
// plans were made with. Work that must give the same bits everywhere brings others.

import type { Work } from "../base/work.js";

export type Elementary = Pick<Math, "exp" | "expm1" | "log" | "log1p" | "pow">;

let current: Elementary = Math;

export const exp = (x: number): number => current.exp(x);
export const expm1 = (x: number): number => current.expm1(x);
export const log = (x: number): number => current.log(x);
export const log1p = (x: number): number => current.log1p(x);
export const pow = (x: number, power: number): number => current.pow(x, power);

/** Uses these functions within each step of some work, and so leaves other work on the thread alone. */
export function* withElementary<T>(functions: Elementary, work: Work<T>): Work<T> {
  for (;;) {
    const before = current;
    let step: ReturnType<Work<T>["next"]>;
    current = functions;
    try {
      step = work.next();
    } finally {
      current = before;
    }
    if (step.done) return step.value;
    yield step.value;
  }
}
