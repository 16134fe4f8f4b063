// Digests of a program's text and of its data, which no change to the compiler alters.
//
// Checkpoints and shards keep them, so the recipes, which docs/formats.md gives, must not change.

import { Sha256 } from "./sha256.js";
import type { Source } from "./stanc.js";
import { scalars, type Value } from "./values.js";

/** Leaves out what editors and version control change unasked. */
function plain(text: string): string {
  return text
    .replace(/^\ufeff/, "")
    .replace(/\r\n/g, "\n")
    .trimEnd();
}

/** The program, and then the name and the text of each file that it, or such a file, mentions. */
function textsOf({ code, includes = {} }: Source): string[] {
  const texts = [code];
  const used = new Set<string>();
  for (const text of texts) {
    for (const name of Object.keys(includes)) {
      if (used.has(name) || !text.includes(name)) continue;
      used.add(name);
      texts.push(includes[name]);
    }
  }
  return [code, ...[...used].sort().flatMap((name) => [name, includes[name]])];
}

export function digestText(source: Source): string {
  const hash = new Sha256();
  for (const text of textsOf(source).map(plain)) {
    hash.add(text.length);
    for (let i = 0; i < text.length; i++) hash.add(text.charCodeAt(i));
  }
  return hash.finish();
}

/** Takes the variables of the data block as the program reads them, whatever form they came in. */
export class DataDigest {
  private readonly hash = new Sha256();
  private readonly bits = new DataView(new ArrayBuffer(8));

  add(value: Value): void {
    const { hash, bits } = this;
    const numbers = scalars(value) as number[];
    hash.add(numbers.length);
    for (const number of numbers) {
      // An engine may write any of the many NaNs.
      if (Number.isNaN(number)) bits.setBigUint64(0, 0x7ff8n << 48n);
      else bits.setFloat64(0, number);
      hash.add(bits.getInt32(0));
      hash.add(bits.getInt32(4));
    }
  }

  finish(): string {
    return this.hash.finish();
  }
}
