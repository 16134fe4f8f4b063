// A transform in the making.

import type { ProgramMap } from "../probe/transform.js";
import type { Warped } from "./rewarp.js";

/** "either" is a full matrix where that pays, and otherwise a diagonal. */
export type Form = "diagonal" | "dense" | "either" | "low-rank";

/** It has a point for each chain. */
export interface State extends Warped, ProgramMap {}
