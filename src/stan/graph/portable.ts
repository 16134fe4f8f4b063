// Functions of plain numbers for the compiler. JavaScript engines round their own differently, and one
// bit of one constant would change every draw.

import { Elementary } from "../../../assembly/tape/operations.js";
import { kernels } from "../../wasm/kernels.js";

function of(index: Elementary): (a: number, b?: number) => number {
  return (a, b = 0) => kernels().elementary(index, a, b);
}

export const portable = {
  exp: of(Elementary.exp),
  expm1: of(Elementary.expm1),
  log: of(Elementary.log),
  log1p: of(Elementary.log1p),
  pow: of(Elementary.pow),
  hypot: of(Elementary.hypot),
  sigmoid: of(Elementary.sigmoid),
  softplus: of(Elementary.softplus),
};

export const LOG_PI = 1.1447298858494002;
