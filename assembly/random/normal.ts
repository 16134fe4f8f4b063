// Standard normals from a 1024-layer ziggurat (Marsaglia and Tsang), with exact wedges and tails.

import { entry, setEntry } from "../vector";
import { Source } from "./source";
import { Stream } from "./stream";

const LAYERS = 1024;
/** Where the tail begins, and the area of each layer under exp(-x²/2). */
export const TAIL_START = 4.0388498461095045;
const LAYER_AREA = 0.001226324646353088;
/** Normals made in one sweep, which bounds the queue of candidates to mend. */
const SWEEP = 1024;

/** Layer i is WIDTHS[i] wide, and lies wholly under the curve up to WIDTHS[i + 1]. */
const WIDTHS = memory.data((LAYERS + 2) * 8, 16);
const HEIGHTS = memory.data((LAYERS + 2) * 8, 16);
/** For each pair that holds a doubtful candidate: its address and its two layers, as u32. */
const QUEUE = memory.data(SWEEP * 8, 16);

function buildLayers(): void {
  setEntry(WIDTHS, 1, TAIL_START);
  setEntry(HEIGHTS, 1, Math.exp(-0.5 * TAIL_START * TAIL_START));
  setEntry(WIDTHS, 0, LAYER_AREA / entry(HEIGHTS, 1));
  for (let i = 2; i < LAYERS; i++) {
    const height = entry(HEIGHTS, i - 1) + LAYER_AREA / entry(WIDTHS, i - 1);
    setEntry(HEIGHTS, i, height);
    setEntry(WIDTHS, i, Math.sqrt(-2 * Math.log(height)));
  }
  setEntry(HEIGHTS, LAYERS, 1);
}
buildLayers();

function tail<Bits>(stream: Bits): f64 {
  let excess: f64;
  do excess = -Math.log(stream.uniform()) / TAIL_START;
  while (-2 * Math.log(stream.uniform()) < excess * excess);
  return TAIL_START + excess;
}

/** The exact test of a candidate from a layer; one that fails is replaced by a fresh draw. */
function settle<Bits>(candidate: f64, layer: i32, stream: Bits): f64 {
  while (abs(candidate) >= entry(WIDTHS, layer + 1)) {
    if (layer == 0) return copysign(tail(stream), candidate);
    const floor = entry(HEIGHTS, layer);
    const height = floor + stream.uniform() * (entry(HEIGHTS, layer + 1) - floor);
    if (height < Math.exp(-0.5 * candidate * candidate)) break;
    layer = (<i32>stream.bits()) & (LAYERS - 1);
    candidate = (2 * stream.uniform() - 1) * entry(WIDTHS, layer);
  }
  return candidate;
}

export function singleNormal(source: Source): f64 {
  const bits = source.bits();
  const layer = (<i32>bits) & (LAYERS - 1);
  const unit = (<f64>((<i64>bits) >> 11) + 0.5) * f64.EPSILON;
  return settle(unit * entry(WIDTHS, layer), layer, source);
}

function rotateLanes(lanes: v128, bits: i32): v128 {
  return v128.or(i32x4.shl(lanes, bits), i32x4.shr_u(lanes, 32 - bits));
}

/**
 * Stores a candidate in every slot and returns the end of the queue. Of a candidate's 64 bits,
 * the top 52 give its value and ten others its layer.
 */
function sweep(out: usize, end: usize, state: usize): usize {
  let s0 = v128.load(state);
  let s1 = v128.load(state, 16);
  let s2 = v128.load(state, 32);
  let s3 = v128.load(state, 48);
  const two = f64x2.splat(2);
  const three = f64x2.splat(3);
  let queue = QUEUE;
  do {
    const bits = i32x4.add(rotateLanes(i32x4.add(s0, s3), 7), s0);
    const shifted = i32x4.shl(s1, 9);
    s2 = v128.xor(s2, s0);
    s3 = v128.xor(s3, s1);
    s1 = v128.xor(s1, s2);
    s0 = v128.xor(s0, s3);
    s2 = v128.xor(s2, shifted);
    s3 = rotateLanes(s3, 11);

    // Reading the layers back from memory is cheaper than extracting them from their lanes.
    v128.store(out, bits);
    const layerA = load<i32>(out) & (LAYERS - 1);
    const layerB = load<i32>(out, 8) & (LAYERS - 1);
    const a = v128.load((<usize>layerA) << 3, WIDTHS, 8);
    const b = v128.load((<usize>layerB) << 3, WIDTHS, 8);
    const unit = f64x2.sub(v128.or(i64x2.shr_u(bits, 12), two), three);
    const candidates = f64x2.mul(unit, v128.shuffle<f64>(a, b, 0, 2));
    v128.store(out, candidates);
    if (i64x2.bitmask(f64x2.le(v128.shuffle<f64>(a, b, 1, 3), f64x2.abs(candidates)))) {
      store<u32>(queue, <u32>out);
      store<u32>(queue, layerA, 4);
      store<u32>(queue, layerB, 8);
      queue += 16;
    }
    out += 16;
  } while (out < end);
  v128.store(state, s0);
  v128.store(state, s1, 16);
  v128.store(state, s2, 32);
  v128.store(state, s3, 48);
  return queue;
}

/** Fills `out`, which is 16-byte aligned, with a positive, even `count` of normals. */
export function fillNormals(out: usize, count: i32, stream: Stream): void {
  const end = out + ((<usize>count) << 3);
  do {
    const queueEnd = sweep(out, min(end, out + SWEEP * 8), stream.state);
    for (let item = QUEUE; item < queueEnd; item += 16) {
      const pair = <usize>load<u32>(item);
      setEntry(pair, 0, settle(entry(pair, 0), load<i32>(item, 4), stream));
      setEntry(pair, 1, settle(entry(pair, 1), load<i32>(item, 8), stream));
    }
    out += SWEEP * 8;
  } while (out < end);
}
