// The random bits of a Stan program's `_rng` functions.
//
// A draw is a function of its key, a whole number, so the order of the draws does not matter. A
// negative key stands for the next draws of one fixed sequence, which serves transformed data.

import { GOLDEN, scramble } from "./stream";

@unmanaged
export class Source {
  /** Stored runs depend on the sequence's draws, so no sampler may change what it makes of them. */
  isSequence: bool;
  /** The state of SplitMix64, for a key. */
  private position: u64;
  /** The state of Doty-Humphrey's small fast counting generator, sfc32, for the sequence. */
  private a: u32;
  private b: u32;
  private c: u32;
  private counter: u32;

  open(key: f64): Source {
    this.isSequence = key < 0;
    this.position = scramble(<u64>key);
    return this;
  }

  restart(seed: u32): void {
    this.a = 0;
    this.b = seed;
    this.c = 0;
    this.counter = 1;
    for (let i = 0; i < 20; i++) this.word();
  }

  private word(): u32 {
    const word = this.a + this.b + this.counter++;
    this.a = this.b ^ (this.b >> 9);
    this.b = this.c + (this.c << 3);
    this.c = rotl<u32>(this.c, 21) + word;
    return word;
  }

  bits(): u64 {
    return scramble((this.position += GOLDEN));
  }

  /** Uniform on the open interval (0, 1). */
  uniform(): f64 {
    if (!this.isSequence) return (<f64>(<i64>(this.bits() >> 12)) + 0.5) * f64.EPSILON;
    const high = <f64>(this.word() >> 6);
    return (high * 67108864 + <f64>(this.word() >> 6) + 0.5) * f64.EPSILON;
  }

  exponential(): f64 {
    return -Math.log(this.uniform());
  }
}

const SOURCE = changetype<Source>(memory.data(offsetof<Source>(), 8));

export function sourceOf(key: f64): Source {
  return SOURCE.open(key);
}

/** Goes to the start of the sequence with this seed. */
export function restartSequence(seed: u32): void {
  SOURCE.restart(seed);
}
restartSequence(1);

/** Another key, unrelated to that of any other pair. It has 52 bits, so sums with it are exact. */
export function deriveKey(key: f64, branch: f64): f64 {
  return <f64>(scramble(scramble(<u64>key + GOLDEN) + <u64>branch) >> 12);
}
