// Compiles the embedded WASM, once for each thread.

import { LangevinError, messageOf } from "../errors.js";
import base64 from "../generated/wasm.js";

let compiled: WebAssembly.Module | undefined;

function decode(): Uint8Array<ArrayBuffer> {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return bytes;
}

export function compiledModule(): WebAssembly.Module {
  try {
    return (compiled ??= new WebAssembly.Module(decode()));
  } catch (cause) {
    throw new LangevinError(
      "wasm-unavailable",
      "WebAssembly with SIMD could not be compiled. On a page with a Content-Security-Policy, add " +
        `'wasm-unsafe-eval' to script-src; otherwise use a newer browser. (${messageOf(cause)})`,
      { cause },
    );
  }
}
