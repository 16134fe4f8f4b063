// Compiles the embedded WASM, once for each thread.

import { LangevinError, messageOf } from "../base/errors.js";
import packed from "../generated/wasm.js";

let compiled: WebAssembly.Module | undefined;

/** The table gives each byte's code, of one or two characters. scripts/build-wasm.js writes both. */
function unpack({ table, text }: typeof packed): Uint8Array<ArrayBuffer> {
  const byteOf = new Int16Array(128 * 128).fill(-1);
  table.split("$").forEach((code, byte) => {
    byteOf[code.charCodeAt(0) + 128 * (code.charCodeAt(1) || 0)] = byte;
  });
  const bytes = new Uint8Array(text.length);
  let length = 0;
  for (let i = 0; i < text.length; i++) {
    const first = text.charCodeAt(i);
    bytes[length++] = byteOf[byteOf[first] < 0 ? first + 128 * text.charCodeAt(++i) : first];
  }
  return bytes.subarray(0, length);
}

export function compiledModule(): WebAssembly.Module {
  try {
    return (compiled ??= new WebAssembly.Module(unpack(packed)));
  } catch (cause) {
    throw new LangevinError(
      "wasm-unavailable",
      "WebAssembly with SIMD could not be compiled. On a page with a Content-Security-Policy, add " +
        `'wasm-unsafe-eval' to script-src; otherwise use a newer browser. (${messageOf(cause)})`,
      { cause },
    );
  }
}
