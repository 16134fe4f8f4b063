// Instructions that apply one function to every entry. Each kernel returns the next instruction.

import { Constant, constant } from "../math/constants";
import { elementary, Quick } from "../math/elementary";
import { Exponential } from "../math/exponential";
import { digammaLanes, logGammaLanes } from "../math/gamma";
import { heightOf, logOfSide, logPhiBetweenLanes, scaledTail, slopeOfSide } from "../math/log-phi";
import { Logarithm } from "../math/logarithm";
import { special } from "../math/special";
import { after, countOf, word } from "./instructions";
import { Elementary, Op, Special } from "./operations";

const TILE_BYTES = 1024;
const TILE = memory.data(TILE_BYTES, 16);

class Lanes {
  @inline private static truth(mask: v128): v128 {
    return v128.and(mask, constant(Constant.One));
  }

  /** `op` is a constant wherever this is inlined, so one branch is left. */
  @inline private static of(op: Op, a: v128, b: v128, c: v128): v128 {
    const zero = i64x2.splat(0);
    if (op == Op.inverse) return f64x2.div(constant(Constant.One), a);
    if (op == Op.logSlope) {
      return v128.or(f64x2.div(constant(Constant.One), a), f64x2.lt(a, zero));
    }
    if (op == Op.sqrt) return f64x2.sqrt(a);
    if (op == Op.abs) return f64x2.abs(a);
    if (op == Op.floor) return f64x2.floor(a);
    if (op == Op.exp) return Exponential.exp(a);
    if (op == Op.expm1) return Exponential.expm1(a);
    if (op == Op.log) return Logarithm.log(a);
    if (op == Op.log1p) return Logarithm.log1p(a);
    if (op == Op.sigmoid) return Exponential.sigmoid(a);
    if (op == Op.logGamma) return logGammaLanes(a);
    if (op == Op.digamma) return digammaLanes(a);
    if (op == Op.maskedMultiply) return v128.and(f64x2.mul(a, b), f64x2.ne(a, zero));
    if (op == Op.absorbingMultiply) {
      return v128.and(f64x2.mul(a, b), v128.and(f64x2.ne(a, zero), f64x2.ne(b, zero)));
    }
    if (op == Op.divide) return f64x2.div(a, b);
    if (op == Op.less) return Lanes.truth(f64x2.lt(a, b));
    if (op == Op.atMost) return Lanes.truth(f64x2.le(a, b));
    if (op == Op.equal) return Lanes.truth(f64x2.eq(a, b));
    if (op == Op.shift) return f64x2.pmax(a, b);
    return v128.bitselect(b, c, f64x2.ne(a, zero));
  }

  @inline static map(op: Op, arity: i32, code: usize): usize {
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

  /** Words: out, two operands, and the function's number. */
  @inline static quick(index: Elementary, code: usize): usize {
    const out = word(code, 0);
    const a = word(code, 1);
    const b = word(code, 2);
    const end = countOf(code) << 3;
    for (let at: usize = 0; at < end; at += 16) {
      v128.store(out + at, Quick.of(index, v128.load(a + at), v128.load(b + at)));
    }
    return after(code, 4);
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

/** The special functions that take two lanes, for all whole pairs. Returns the bytes that it has done. */
function mapSpecialPairs(code: usize): usize {
  const index = <i32>word(code, 4);
  if (index != Special.logPhi && index != Special.logPhiSlope && index != Special.logPhiBetween)
    return 0;
  const end = (countOf(code) >> 1) << 4;
  const out = word(code, 0);
  const z = word(code, 1);
  if (index == Special.logPhiBetween) {
    for (let at: usize = 0; at < end; at += 16)
      v128.store(out + at, logPhiBetweenLanes(v128.load(z + at), v128.load(word(code, 2) + at)));
    return end;
  }
  // As in `addExp`, the parts take turns.
  for (let first: usize = 0; first < end; first += TILE_BYTES >> 1) {
    const last = min(end, first + (TILE_BYTES >> 1));
    const tails = TILE - first;
    const heights = tails + (TILE_BYTES >> 1);
    for (let at = first; at < last; at += 16) v128.store(tails + at, scaledTail(v128.load(z + at)));
    for (let at = first; at < last; at += 16) v128.store(heights + at, heightOf(v128.load(z + at)));
    for (let at = first; at < last; at += 16) {
      const x = v128.load(z + at);
      const tail = v128.load(tails + at);
      const height = v128.load(heights + at);
      const isValue = index == Special.logPhi;
      v128.store(out + at, isValue ? logOfSide(x, tail, height) : slopeOfSide(x, tail, height));
    }
  }
  return end;
}

/** Words: out, three operands, and the function's number. */
function mapSpecial(code: usize): usize {
  for (let at = mapSpecialPairs(code); at < countOf(code) << 3; at += 8) {
    const a = load<f64>(word(code, 1) + at);
    const b = load<f64>(word(code, 2) + at);
    const c = load<f64>(word(code, 3) + at);
    store<f64>(word(code, 0) + at, special(<i32>word(code, 4), a, b, c));
  }
  return after(code, 5);
}

/** Words: out, two operands, and the function's number. */
function mapElementary(code: usize): usize {
  for (let at: usize = 0; at < countOf(code) << 3; at += 8) {
    const a = load<f64>(word(code, 1) + at);
    const b = load<f64>(word(code, 2) + at);
    store<f64>(word(code, 0) + at, elementary(<i32>word(code, 3), a, b));
  }
  return after(code, 4);
}

// Cases that share a loop do not return. Binaryen would then merge those into one, which asks for the
// operation at every entry.

function mapQuick(code: usize): usize {
  switch (<i32>word(code, 3)) {
    case Elementary.exp:
      code = Lanes.quick(Elementary.exp, code);
      break;
    case Elementary.sigmoid:
      code = Lanes.quick(Elementary.sigmoid, code);
      break;
    case Elementary.pow:
      code = Lanes.quick(Elementary.pow, code);
      break;
    case Elementary.tanh:
      code = Lanes.quick(Elementary.tanh, code);
      break;
    default:
      code = mapElementary(code);
  }
  return code;
}

export function mapEntries(op: Op, code: usize): usize {
  switch (op) {
    case Op.inverse:
      code = Lanes.map(Op.inverse, 1, code);
      break;
    case Op.logSlope:
      code = Lanes.map(Op.logSlope, 1, code);
      break;
    case Op.sqrt:
      code = Lanes.map(Op.sqrt, 1, code);
      break;
    case Op.abs:
      code = Lanes.map(Op.abs, 1, code);
      break;
    case Op.floor:
      code = Lanes.map(Op.floor, 1, code);
      break;
    case Op.exp:
      code = Lanes.map(Op.exp, 1, code);
      break;
    case Op.expm1:
      code = Lanes.map(Op.expm1, 1, code);
      break;
    case Op.log:
      code = Lanes.map(Op.log, 1, code);
      break;
    case Op.log1p:
      code = Lanes.map(Op.log1p, 1, code);
      break;
    case Op.sigmoid:
      code = Lanes.map(Op.sigmoid, 1, code);
      break;
    case Op.softplus:
      return Lanes.addExp(1, code);
    case Op.logGamma:
      code = Lanes.map(Op.logGamma, 1, code);
      break;
    case Op.digamma:
      code = Lanes.map(Op.digamma, 1, code);
      break;
    case Op.maskedMultiply:
      code = Lanes.map(Op.maskedMultiply, 2, code);
      break;
    case Op.less:
      code = Lanes.map(Op.less, 2, code);
      break;
    case Op.atMost:
      code = Lanes.map(Op.atMost, 2, code);
      break;
    case Op.equal:
      code = Lanes.map(Op.equal, 2, code);
      break;
    case Op.shift:
      code = Lanes.map(Op.shift, 2, code);
      break;
    case Op.logAddExp:
      return Lanes.addExp(2, code);
    case Op.select:
      code = Lanes.map(Op.select, 3, code);
      break;
    case Op.divide:
      code = Lanes.map(Op.divide, 2, code);
      break;
    case Op.absorbingMultiply:
      code = Lanes.map(Op.absorbingMultiply, 2, code);
      break;
    case Op.elementary:
      return mapElementary(code);
    case Op.quick:
      return mapQuick(code);
    default:
      code = mapSpecial(code);
  }
  return code;
}
