// Instructions that apply one function to every entry. Each kernel returns the next instruction.

import { Constant, constant } from "../math/constants";
import { Exponential } from "../math/exponential";
import { digammaLanes, logGammaLanes } from "../math/gamma";
import { Logarithm } from "../math/logarithm";
import { special } from "../math/special";
import { after, countOf, Instruction, word } from "./instructions";

const TILE_BYTES = 1024;
const TILE = memory.data(TILE_BYTES, 16);

class Lanes {
  @inline private static truth(mask: v128): v128 {
    return v128.and(mask, constant(Constant.One));
  }

  /** `op` is a constant wherever this is inlined, so one branch is left. */
  @inline private static of(op: Instruction, a: v128, b: v128, c: v128): v128 {
    const zero = i64x2.splat(0);
    if (op == Instruction.Inverse) return f64x2.div(constant(Constant.One), a);
    if (op == Instruction.LogSlope) {
      return v128.or(f64x2.div(constant(Constant.One), a), f64x2.lt(a, zero));
    }
    if (op == Instruction.Sqrt) return f64x2.sqrt(a);
    if (op == Instruction.Abs) return f64x2.abs(a);
    if (op == Instruction.Floor) return f64x2.floor(a);
    if (op == Instruction.Exp) return Exponential.exp(a);
    if (op == Instruction.Expm1) return Exponential.expm1(a);
    if (op == Instruction.Log) return Logarithm.log(a);
    if (op == Instruction.Log1p) return Logarithm.log1p(a);
    if (op == Instruction.Sigmoid) return Exponential.sigmoid(a);
    if (op == Instruction.LogGamma) return logGammaLanes(a);
    if (op == Instruction.Digamma) return digammaLanes(a);
    if (op == Instruction.MaskedMultiply) return v128.and(f64x2.mul(a, b), f64x2.ne(a, zero));
    if (op == Instruction.Less) return Lanes.truth(f64x2.lt(a, b));
    if (op == Instruction.AtMost) return Lanes.truth(f64x2.le(a, b));
    if (op == Instruction.Equal) return Lanes.truth(f64x2.eq(a, b));
    if (op == Instruction.Shift) return f64x2.pmax(a, b);
    return v128.bitselect(b, c, f64x2.ne(a, zero));
  }

  @inline static map(op: Instruction, arity: i32, code: usize): usize {
    const out = word(code, 0);
    const a = word(code, 1);
    const b = word(code, min(2, arity));
    const c = word(code, arity);
    const end = countOf(code) << 3;
    let at: usize = 0;
    do {
      const first = v128.load(a + at);
      const second = arity > 1 ? v128.load(b + at) : first;
      v128.store(out + at, Lanes.of(op, first, second, arity > 2 ? v128.load(c + at) : first));
      at += 16;
    } while (at < end);
    return after(code, 1 + arity);
  }

  /**
   * log(e^a + e^b), where b is 0 if there is one operand. In one loop the exponential and the
   * logarithm make a chain too long for the processor to overlap with the next, so they take turns.
   */
  @inline static addExp(arity: i32, code: usize): usize {
    const out = word(code, 0);
    const a = word(code, 1);
    const b = word(code, arity);
    const end = countOf(code) << 3;
    for (let first: usize = 0; first < end; first += TILE_BYTES) {
      const last = min(end, first + TILE_BYTES);
      const shares = TILE - first;
      for (let at = first; at < last; at += 16) {
        const second = arity > 1 ? v128.load(b + at) : i64x2.splat(0);
        v128.store(shares + at, Logarithm.smallerShare(v128.load(a + at), second));
      }
      for (let at = first; at < last; at += 16) {
        const second = arity > 1 ? v128.load(b + at) : i64x2.splat(0);
        v128.store(out + at, Logarithm.addShare(v128.load(a + at), second, v128.load(shares + at)));
      }
    }
    return after(code, 1 + arity);
  }
}

/** Words: out, three operands, and the function's number. */
function mapSpecial(code: usize): usize {
  for (let at: usize = 0; at < countOf(code) << 3; at += 8) {
    const a = load<f64>(word(code, 1) + at);
    const b = load<f64>(word(code, 2) + at);
    const c = load<f64>(word(code, 3) + at);
    store<f64>(word(code, 0) + at, special(<i32>word(code, 4), a, b, c));
  }
  return after(code, 5);
}

export function mapEntries(op: Instruction, code: usize): usize {
  switch (op) {
    case Instruction.Inverse:
      return Lanes.map(Instruction.Inverse, 1, code);
    case Instruction.LogSlope:
      return Lanes.map(Instruction.LogSlope, 1, code);
    case Instruction.Sqrt:
      return Lanes.map(Instruction.Sqrt, 1, code);
    case Instruction.Abs:
      return Lanes.map(Instruction.Abs, 1, code);
    case Instruction.Floor:
      return Lanes.map(Instruction.Floor, 1, code);
    case Instruction.Exp:
      return Lanes.map(Instruction.Exp, 1, code);
    case Instruction.Expm1:
      return Lanes.map(Instruction.Expm1, 1, code);
    case Instruction.Log:
      return Lanes.map(Instruction.Log, 1, code);
    case Instruction.Log1p:
      return Lanes.map(Instruction.Log1p, 1, code);
    case Instruction.Sigmoid:
      return Lanes.map(Instruction.Sigmoid, 1, code);
    case Instruction.Softplus:
      return Lanes.addExp(1, code);
    case Instruction.LogGamma:
      return Lanes.map(Instruction.LogGamma, 1, code);
    case Instruction.Digamma:
      return Lanes.map(Instruction.Digamma, 1, code);
    case Instruction.MaskedMultiply:
      return Lanes.map(Instruction.MaskedMultiply, 2, code);
    case Instruction.Less:
      return Lanes.map(Instruction.Less, 2, code);
    case Instruction.AtMost:
      return Lanes.map(Instruction.AtMost, 2, code);
    case Instruction.Equal:
      return Lanes.map(Instruction.Equal, 2, code);
    case Instruction.Shift:
      return Lanes.map(Instruction.Shift, 2, code);
    case Instruction.LogAddExp:
      return Lanes.addExp(2, code);
    case Instruction.Select:
      return Lanes.map(Instruction.Select, 3, code);
  }
  return mapSpecial(code);
}
