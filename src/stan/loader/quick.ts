// Starts stanc3 from its package's file, several times sooner than an import does. Most of a first
// call would go on unpacking every signature of Stan's library, and on laying out a tree as text. So
// the script is edited as it is loaded: it unpacks the signatures that it looks up, and hands over
// the tree itself. What it accepts and what it says are unchanged. The edits name the pinned
// version's variables, and any other file is left alone.

import type { Tree } from "../mir.js";
import { deferredList, isDeferred, readSignatures, type OCaml } from "./signatures.js";

type Package = typeof import("stanc3");

/** `treeOf` runs `call`, which asks `stanc` for "debug-mir", and gives the tree in place of the text. */
export interface Compiler {
  stanc: Package["stanc"];
  treeOf(call: () => string | undefined): Tree | undefined;
}

/** Of stanc3 2.40.0's dist/index.cjs, which holds the script as a template literal. */
const FILE_BYTES = 3_550_808;
const SCRIPT = ["var stanc_default = `", "`;\n\n// src/index.ts"];
/** Around the signatures, which are a template literal within that one. */
const SIGNATURES = ["amW(function(a){return Ae(\\`", "\\`)})[1]}]"];

/** Each piece of the script, which occurs once, and what it becomes. */
const EDITS = [
  // The type checker's copy of a function's signatures
  ["h(function(a){return[0,[2,a],vQ]},a[2])", "host.deferredList(()=>$&)"],
  // Its search for functions that are declared and not defined, which the library's never are
  ["if(1-a)s[23].call(null,function(a,b){", "$&if(host.isDeferred(b))return;"],
  // The printing of the tree, and three parts of it that are not read
  ["oE([1,[0,[1,[0,Qt,", "(host.take??oE)([1,[0,[1,[0,Qt,"],
  ["Qn,[0,z(h_,d)", "Qn,[0,z(h_,host.take?0:d)"],
  ["Qm,[0,z(h_,c)", "Qm,[0,z(h_,host.take?0:c)"],
  ["Qp,[0,z(h_,f)", "Qp,[0,z(h_,host.take?0:f)"],
];

const [BACKSLASH, LETTER_X] = [0x5c, 0x78];
const ESCAPED = new Uint8Array(128).map((_, code) => code);
[..."0btnvfr"].forEach((letter, i) => {
  ESCAPED[letter.charCodeAt(0)] = "\0\b\t\n\v\f\r".charCodeAt(i);
});

/** The outer literal escapes only backslashes and backticks. */
function unescapeOnce(text: Buffer): string {
  const bytes = Buffer.allocUnsafe(text.length);
  let length = 0;
  for (let at = 0; at < text.length; at++)
    bytes[length++] = text[at] === BACKSLASH ? text[++at] : text[at];
  return bytes.toString("latin1", 0, length);
}

/** The bytes of a literal that lies within another, so that its backslashes are escaped again. */
function unescapeTwice(text: Uint8Array): Uint8Array {
  const bytes = new Uint8Array(text.length);
  let length = 0;
  for (let at = 0; at < text.length;) {
    let byte = text[at++];
    if (byte === BACKSLASH) {
      byte = text[at + 1];
      at += 2;
      if (byte === LETTER_X) {
        const high = text[at++];
        const low = text[at++];
        byte = 16 * ((high & 15) + 9 * (high >> 6)) + (low & 15) + 9 * (low >> 6);
      } else byte = byte === BACKSLASH ? text[at++] : ESCAPED[byte];
    }
    bytes[length++] = byte;
  }
  return bytes;
}

/** An atom is [0, its UTF-8 as characters], and a list is [1, its members]. */
function treeFrom(sexp: OCaml): Tree {
  const content = (sexp as OCaml[])[1];
  if (typeof content === "string") {
    if (!/[^\0-\x7f]/.test(content)) return content;
    return new TextDecoder().decode(Uint8Array.from(content, (byte) => byte.charCodeAt(0)));
  }
  const members: Tree[] = [];
  for (let cell = content; typeof cell === "object"; cell = cell[2] as OCaml[])
    members.push(treeFrom(cell[1]));
  return members;
}

/** Undefined for any file but the pinned one. */
export function quickCompiler(file: Buffer): (Compiler & { signatures(): string }) | undefined {
  if (file.length !== FILE_BYTES) return undefined;
  const [start, end] = [file.indexOf(SCRIPT[0]), file.lastIndexOf(SCRIPT[1])];
  const [from, to] = [file.indexOf(SIGNATURES[0]), file.lastIndexOf(SIGNATURES[1])];
  if (Math.min(start, end, from, to) < 0) return undefined;
  let script =
    unescapeOnce(file.subarray(start + SCRIPT[0].length, from)) +
    "xZ(qh(host.signatures()))}]" +
    unescapeOnce(file.subarray(to + SIGNATURES[1].length, end));
  if (!EDITS.every(([piece]) => script.includes(piece))) return undefined;
  for (const [piece, edited] of EDITS) script = script.replace(piece, edited);

  const host = {
    deferredList,
    isDeferred,
    signatures: () => readSignatures(unescapeTwice(file.subarray(from + SIGNATURES[0].length, to))),
    take: undefined as ((sexp: OCaml) => string) | undefined,
  };
  const module = { exports: {} as Package };
  new Function("module", "host", script)(module, host);
  return {
    stanc: module.exports.stanc,
    signatures: module.exports.dump_stan_math_signatures,
    treeOf(call) {
      let tree: Tree | undefined;
      host.take = (sexp) => ((tree = treeFrom(sexp)), "");
      try {
        return call() === undefined ? undefined : tree;
      } finally {
        host.take = undefined;
      }
    },
  };
}
