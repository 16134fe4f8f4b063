// From a file's bytes to its text.

import { LangevinError } from "../base/errors.js";

export const MOST_BYTES = 200e6;
export const LINE_BREAK = /\r\n?|\n/g;

export function refuse(message: string): never {
  throw new LangevinError("invalid-data", message);
}

export function countBreaks(text: string): number {
  return text.match(LINE_BREAK)?.length ?? 0;
}

export function checkSize(bytes: number): void {
  if (bytes <= MOST_BYTES) return;
  throw new LangevinError("too-large", `The input is over the limit of ${MOST_BYTES / 1e6} MB.`);
}

/** The characters of windows-1252 at 0x80 to 0x9F, which some releases of Node leave as controls. */
const WINDOWS = "€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ";

function decodeAs(bytes: Uint8Array, encoding: string): string | null {
  let decoder: TextDecoder;
  try {
    decoder = new TextDecoder(encoding, { fatal: true });
  } catch {
    refuse(`The encoding "${encoding}" is not known. Try utf-8, windows-1250 or shift_jis.`);
  }
  try {
    const text = decoder.decode(bytes);
    if (decoder.encoding !== "windows-1252") return text;
    return text.replace(/[\x80-\x9f]/g, (control) => WINDOWS[control.charCodeAt(0) - 0x80]);
  } catch {
    return null;
  }
}

/** UTF-16 shows by its byte-order mark, or else by the zero bytes of its ASCII characters. */
function wideEncoding(bytes: Uint8Array): string | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "utf-16be";
  const start = bytes.subarray(0, 4096);
  const zeros = [0, 0];
  start.forEach((byte, i) => (zeros[i % 2] += Number(byte === 0)));
  // Stray NULs are few, and a run of them fills both halves of a pair.
  const [fewer, more] = zeros.toSorted((a, b) => a - b);
  if (more < 2 || more < 3 * fewer) return undefined;
  // Text in other scripts has fewer zeros, but it is no UTF-8 either.
  const share = more / (start.length / 2);
  const isWide = share > 0.25 || (share > 0.05 && decodeAs(bytes, "utf-8") === null);
  return isWide ? ["utf-16be", "utf-16le"][zeros.indexOf(more)] : undefined;
}

export function decode(bytes: Uint8Array, notes: string[], given?: string): string {
  checkSize(bytes.length);
  const start = String.fromCharCode(...bytes.subarray(0, 4));
  if (["PK\x03\x04", "\xd0\xcf\x11\xe0"].includes(start) || start.startsWith("\x1f\x8b")) {
    refuse("The file is a spreadsheet or an archive. Save or unpack it as CSV.");
  }
  const encoding = given ?? wideEncoding(bytes);
  let text = decodeAs(bytes, encoding ?? "utf-8");
  if (text === null && !encoding) {
    notes.push(
      "The file is not UTF-8, so it was read as windows-1252. If names look wrong, give --encoding.",
    );
    text = decodeAs(bytes, "windows-1252");
  }
  if (text === null) {
    refuse(`The file is not text in ${encoding ?? "UTF-8"}. Save it as UTF-8, or give --encoding.`);
  }
  const nul = text.indexOf("\0");
  if (nul >= 0) {
    refuse(
      `Line ${1 + countBreaks(text.slice(0, nul))} holds a NUL byte (0x00), which text never does. ` +
        "Remove it. If the file is not damaged or binary, save it as UTF-8, or give --encoding.",
    );
  }
  // Old DOS programs end a file with Ctrl-Z.
  return (text.endsWith("\x1a") ? text.slice(0, -1) : text).replace(/^\ufeff+/, "");
}
