// From a file's bytes to its text.

import { LangevinError } from "../errors.js";

export const MOST_BYTES = 200e6;

export function refuse(message: string): never {
  throw new LangevinError("invalid-data", message);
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
  const zero = bytes.subarray(0, 200).indexOf(0);
  return zero < 0 ? undefined : ["utf-16be", "utf-16le"][zero % 2];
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
  if (text === null || text.includes("\0")) {
    refuse(`The file is not text in ${encoding ?? "UTF-8"}. Save it as UTF-8, or give --encoding.`);
  }
  // Old DOS programs end a file with Ctrl-Z.
  return (text.endsWith("\x1a") ? text.slice(0, -1) : text).replace(/^\ufeff+/, "");
}
