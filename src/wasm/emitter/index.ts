// The emitter's one entry. The build makes all behind it one function, which a page shares with its workers.

import type { Code } from "../../../assembly/tape/operations.js";
import { NewtonEmitter } from "./ode/newton.js";
import { RungeKuttaEmitter } from "./ode/runge-kutta.js";
import type { Fields } from "./steps.js";
import { TapeEmitter, type Emitter } from "./tape.js";

export type { Emitter };

export function emitterOf(kind: Code, fields: Fields): Emitter {
  return new [TapeEmitter, RungeKuttaEmitter, NewtonEmitter][kind](fields);
}
