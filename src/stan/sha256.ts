// SHA-256 (FIPS 180-4). A page served over plain HTTP has no crypto.subtle, and that has no streams.

const PRIMES: number[] = [];
for (let n = 2; PRIMES.length < 64; n++) if (PRIMES.every((p) => n % p !== 0)) PRIMES.push(n);

const fraction = (x: number): number => (x % 1) * 2 ** 32;
const ROUNDS = Int32Array.from(PRIMES, (p) => fraction(Math.cbrt(p)));
const START = Int32Array.from(PRIMES.slice(0, 8), (p) => fraction(Math.sqrt(p)));

const rotate = (x: number, by: number): number => (x >>> by) | (x << (32 - by));

/** The digest of a message that is a whole number of big-endian words of 32 bits. */
export class Sha256 {
  private readonly state = START.slice();
  private readonly block = new Int32Array(64);
  private words = 0;

  add(word: number): void {
    this.block[this.words++ & 15] = word;
    if ((this.words & 15) === 0) this.compress();
  }

  /** In hexadecimal. Nothing may be added afterwards. */
  finish(): string {
    const bits = 32 * this.words;
    this.add(0x80000000);
    while ((this.words & 15) !== 14) this.add(0);
    this.add(bits / 2 ** 32);
    this.add(bits);
    return Array.from(this.state, (word) => (word >>> 0).toString(16).padStart(8, "0")).join("");
  }

  private compress(): void {
    const { block, state } = this;
    for (let i = 16; i < 64; i++) {
      const far = block[i - 15];
      const near = block[i - 2];
      const first = rotate(far, 7) ^ rotate(far, 18) ^ (far >>> 3);
      const second = rotate(near, 17) ^ rotate(near, 19) ^ (near >>> 10);
      block[i] = block[i - 16] + first + block[i - 7] + second;
    }
    let { 0: a, 1: b, 2: c, 3: d, 4: e, 5: f, 6: g, 7: h } = state;
    for (let i = 0; i < 64; i++) {
      const choice = (e & f) ^ (~e & g);
      const majority = (a & b) ^ (a & c) ^ (b & c);
      const carry =
        h + (rotate(e, 6) ^ rotate(e, 11) ^ rotate(e, 25)) + choice + ROUNDS[i] + block[i];
      const top = (rotate(a, 2) ^ rotate(a, 13) ^ rotate(a, 22)) + majority;
      h = g;
      g = f;
      f = e;
      e = (d + carry) | 0;
      d = c;
      c = b;
      b = a;
      a = (carry + top) | 0;
    }
    [a, b, c, d, e, f, g, h].forEach((word, i) => (state[i] += word));
  }
}
