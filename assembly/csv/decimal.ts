// Numbers as decimal text, laid out as C's %g does, but for whole numbers, which keep every digit.

/** The powers of ten that bring any f64 to 17 digits or fewer lie within this reach of 10⁰. */
const REACH: i32 = 344;
const LOW_60: u64 = 0x0fffffffffffffff;
const LARGEST_WHOLE: f64 = 1e15;

const enum Character {
  Plus = 43,
  Minus = 45,
  Point = 46,
  Zero = 48,
  E = 101,
}

/** "inf" and "nan", first letter lowest. */
const INF: u32 = 0x666e69;
const NAN: u32 = 0x6e616e;

/** The upper half of a b, short by at most 2. */
function highProduct(a: u64, b: u64): u64 {
  const crossed = (((a >> 32) * (b & 0xffffffff)) >> 32) + (((b >> 32) * (a & 0xffffffff)) >> 32);
  return (a >> 32) * (b >> 32) + crossed;
}

/** Writes the last `count` digits of a number, with a point after the first `whole` if more follow. */
function writeDigits(out: usize, digits: u64, count: i32, whole: i32): usize {
  for (let i = count - 1; i >= 0; i--) {
    const rest = digits / 10;
    store<u8>(out + i + i32(i >= whole), Character.Zero + <i32>(digits - 10 * rest));
    digits = rest;
  }
  if (whole >= count) return out + count;
  store<u8>(out + whole, Character.Point);
  return out + count + 1;
}

export class DecimalWriter {
  /** For each power of ten, its leading 64 bits and the power of two that they are scaled by. */
  private powers: usize = heap.alloc((2 * REACH + 1) << 4) + (REACH << 4);
  private limit: u64 = 1;

  /** `precision` is the count of significant digits, from 1 to 17. */
  constructor(private precision: i32) {
    for (let i = 0; i < precision; i++) this.limit *= 10;
    this.tabulate(1);
    this.tabulate(-1);
  }

  /** Returns the end of the text, which is at most 24 bytes long. */
  write(out: usize, value: f64): usize {
    store<u8>(out, Character.Minus);
    out += usize(value < 0);
    const size = abs(value);
    if (!isFinite(size)) {
      store<u32>(out, isNaN(size) ? NAN : INF);
      return out + 3;
    }
    if (size == floor(size) && size < LARGEST_WHOLE) {
      let count = 1;
      for (let next: f64 = 10; next <= size; next *= 10) count++;
      return writeDigits(out, <u64>size, count, count);
    }

    const bits = reinterpret<u64>(size);
    const biased = <i32>(bits >> 52);
    const fraction = (bits & 0xfffffffffffff) | (u64(biased > 0) << 52);
    const leading = fraction << clz(fraction);
    const twos = max(biased, 1) - 1075 - <i32>clz(fraction);
    // log₁₀ 2 in 18 bits gives the decimal exponent, or one less.
    let tens = ((twos + 63) * 78913) >> 18;
    let digits = this.round(leading, twos, tens);
    if (digits >= this.limit) digits = this.round(leading, twos, ++tens);
    return this.layOut(out, digits, tens);
  }

  @inline private layOut(out: usize, digits: u64, tens: i32): usize {
    const isPlain = tens >= -4 && tens < this.precision;
    const whole = isPlain ? max(tens + 1, 1) : 1;
    let count = this.precision - (isPlain ? min(tens, 0) : 0);
    for (; count > whole && digits % 10 == 0; count--) digits /= 10;
    out = writeDigits(out, digits, count, whole);
    if (isPlain) return out;
    store<u8>(out, Character.E);
    store<u8>(out + 1, tens < 0 ? Character.Minus : Character.Plus);
    return writeDigits(out + 2, abs(tens), abs(tens) < 100 ? 2 : 3, 3);
  }

  /** The digits of leading × 2^twos, if its first digit stands for 10^tens. */
  @inline private round(leading: u64, twos: i32, tens: i32): u64 {
    const power = this.powers + ((this.precision - 1 - tens) << 4);
    const shift = -(twos + load<i32>(power, 8) + 64);
    return ((highProduct(leading, load<u64>(power)) >> (shift - 1)) + 1) >> 1;
  }

  /** Walks from 10⁰ up or down, in 120 bits. */
  private tabulate(direction: i32): void {
    let high: u64 = 1 << 59;
    let low: u64 = 0;
    let twos = -63;
    for (let i = 0; i <= REACH; i++) {
      const power = this.powers + ((direction * i) << 4);
      store<u64>(power, (high << 4) | (low >> 56));
      store<i32>(power, twos, 8);
      const factor: u64 = direction > 0 ? 10 : 16;
      high = high * factor + ((low * factor) >> 60);
      low = (low * factor) & LOW_60;
      if (direction < 0) {
        low = (((high % 10) << 60) | low) / 10;
        high /= 10;
        twos -= 4;
      }
      for (; high > LOW_60; high >>= 1, twos++) low = (low >> 1) | ((high & 1) << 59);
    }
  }
}
