// stanc3's table of Stan's functions, read a function at a time. The table is an OCaml list of
// names with their signatures, in the format of OCaml's Marshal module, and it has a quarter of a
// million objects, of which a program needs a few thousand.

/** As js_of_ocaml holds it. A block is its tag and then its fields, and a list is 0 or [0, head, tail]. */
export type OCaml = number | string | OCaml[];

const HEADER_BYTES = 20;
/** A first byte from these on opens a short string, is a small integer, or opens a small block. */
const [STRING, INTEGER, BLOCK] = [0x20, 0x40, 0x80];
/** These refer to an earlier object, by a distance of one, two or four bytes. */
const [SHARED_8, SHARED_32] = [4, 6];
const LONG_STRING = 9;

const deferred = new WeakSet<OCaml[]>();

export function isDeferred(list: OCaml): boolean {
  return deferred.has(list as OCaml[]);
}

/** A list that is not empty, and is made when it is first read. */
export function deferredList(make: () => OCaml): OCaml {
  const cell: OCaml[] = [0];
  deferred.add(cell);
  const fill = (): OCaml[] => {
    const [, head, tail] = make() as OCaml[];
    return Object.defineProperties(cell, { 1: { value: head }, 2: { value: tail } });
  };
  const field = (i: number) => ({ get: () => fill()[i], configurable: true, enumerable: true });
  return Object.defineProperties(cell, { 1: field(1), 2: field(2) });
}

class Marshalled {
  /** Where each object starts. Blocks and strings are numbered as they come. */
  private readonly starts: Int32Array;
  private readonly shared = new Map<number, OCaml>();
  private at = HEADER_BYTES;
  private count = 0;

  constructor(private readonly bytes: Uint8Array) {
    this.starts = new Int32Array(new DataView(bytes.buffer, bytes.byteOffset).getUint32(8));
  }

  /** The pairs of the outermost list, with each one's second member deferred. */
  pairs(): OCaml {
    const found: OCaml[] = [];
    while (this.bytes[this.at] !== INTEGER) {
      // A cell of the list, and the pair that it holds.
      this.starts[this.count++] = this.at++;
      this.starts[this.count++] = this.at++;
      const name = this.read();
      const [at, count] = [this.at, this.count];
      found.push([0, name, deferredList(() => this.readFrom(at, count))]);
      this.skip();
    }
    return found.reduceRight((tail, head) => [0, head, tail], 0);
  }

  private skip(): void {
    const { bytes, starts } = this;
    let { at, count } = this;
    for (let pending = 1; pending > 0; pending--) {
      const code = bytes[at++];
      if (code >= BLOCK) {
        starts[count++] = at - 1;
        pending += (code >> 4) & 7;
      } else if (code < INTEGER) at += 1 << (code - SHARED_8);
    }
    [this.at, this.count] = [at, count];
  }

  private readFrom(at: number, count: number): OCaml {
    const outer = [this.at, this.count];
    [this.at, this.count] = [at, count];
    const value = this.read();
    [this.at, this.count] = outer;
    return value;
  }

  /** A loop follows each block's last field, since a list may be thousands long. */
  private read(): OCaml {
    const holder: OCaml[] = [];
    let last = holder;
    while (this.bytes[this.at] >= BLOCK) {
      const code = this.bytes[this.at++];
      const block: OCaml[] = [code & 15];
      this.count++;
      for (let field = (code >> 4) & 7; field > 1; field--) block.push(this.read());
      last.push(block);
      last = block;
    }
    last.push(this.readLeaf());
    return holder[0];
  }

  private readLeaf(): OCaml {
    const { bytes } = this;
    const code = bytes[this.at++];
    if (code >= INTEGER) return code - INTEGER;
    if (code >= STRING || code === LONG_STRING) {
      this.starts[this.count++] = this.at - 1;
      const length = code >= STRING ? code - STRING : bytes[this.at++];
      return String.fromCharCode(...bytes.subarray(this.at, (this.at += length)));
    }
    if (code < SHARED_8 || code > SHARED_32) throw new Error(`Marshal's code ${code} is unknown.`);
    let distance = 0;
    for (let i = 1 << (code - SHARED_8); i > 0; i--) distance = 256 * distance + bytes[this.at++];
    const object = this.count - distance;
    if (!this.shared.has(object))
      this.shared.set(object, this.readFrom(this.starts[object], object));
    return this.shared.get(object)!;
  }
}

export function readSignatures(bytes: Uint8Array): OCaml {
  return new Marshalled(bytes).pairs();
}
