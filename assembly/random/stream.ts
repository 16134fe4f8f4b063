// Random bits: one stream for each (seed, replicate).

export const GOLDEN: u64 = 0x9e3779b97f4a7c15;

/** The SplitMix64 finaliser, a bijection on 64 bits. */
export function scramble(word: u64): u64 {
  word = (word ^ (word >> 30)) * 0xbf58476d1ce4e5b9;
  word = (word ^ (word >> 27)) * 0x94d049bb133111eb;
  return word ^ (word >> 31);
}

/**
 * Five xoshiro128++ generators. Four run side by side in i32x4 lanes and feed the bulk normal
 * sampler; the fifth gives single draws.
 */
export class Stream {
  /** Four vectors of lane state, then the four words of the fifth generator. */
  state: usize = heap.alloc(80);

  /** Replicates count from 0. The pilot takes negative numbers, so the two never overlap. */
  seed(seed: u64, replicate: i64): void {
    for (let i: u64 = 0; i < 10; i++) {
      const key = scramble(seed + (i + 1) * GOLDEN);
      store<u64>(this.state + <usize>i * 8, scramble(key + scramble((<u64>replicate) ^ key)));
    }
  }

  private word(): u32 {
    const state = this.state + 64;
    const s0 = load<u32>(state);
    const s1 = load<u32>(state, 4);
    const s2 = load<u32>(state, 8) ^ s0;
    const old3 = load<u32>(state, 12);
    const s3 = old3 ^ s1;
    store<u32>(state, s0 ^ s3);
    store<u32>(state, s1 ^ s2, 4);
    store<u32>(state, s2 ^ (s1 << 9), 8);
    store<u32>(state, rotl<u32>(s3, 11), 12);
    return rotl<u32>(s0 + old3, 7) + s0;
  }

  bits(): u64 {
    const low = <u64>this.word();
    return ((<u64>this.word()) << 32) | low;
  }

  /** Uniform on the open interval (0, 1). */
  uniform(): f64 {
    return (<f64>(this.bits() >> 12) + 0.5) * f64.EPSILON;
  }
}
