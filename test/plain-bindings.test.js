// The build's rewriting of array patterns keeps what code means.

import { parseAst } from "rollup/parseAst";
import { expect, test } from "vitest";
import { withPlainBindings } from "../scripts/plain-bindings.js";

const rewrite = (code) => withPlainBindings(code, parseAst(code));
const run = (code) => new Function(`const seen = []; ${code}; return seen;`)();

test.each([
  "const [a, b] = [1, 2]; seen.push(a, b, 'σ²𝜇'); const [c] = [3]; seen.push(c);",
  "let [a, b] = [1, 2]; if (a) [a, b] = [b, a]; else a = 5; seen.push(a, b);",
  "let i = 0; const x = [7, 8]; [i, x[i]] = [1, 5]; seen.push(i, x);",
  "for (let [i, j] = [0, 4]; i < j; i++) [j] = [j - 1], seen.push(j);",
  "const [f, y] = [() => { const [p,\n q] = [1,\n 2]; return p + q; },\n 4]; seen.push(f(), y);",
  "const [a, b] = [seen.push(1), seen.push(2)]; seen.push(a, b);",
])("%s", (code) => {
  const rewritten = rewrite(code);
  expect(rewritten).not.toBe(code);
  expect(rewritten.split("\n")).toHaveLength(code.split("\n").length);
  expect(run(rewritten)).toEqual(run(code));
});

test.each([
  "const [a = 1, b] = [undefined, 2];",
  "const [a, ...b] = [1, 2];",
  "const [a, b] = [...x, 2];",
  "const [, b] = [f(), 2];",
  "const [a] = [1, f()];",
  "const [a] = [(f(), 1)];",
  "var [a, b] = [b, a];",
  "f(([a, b] = [b, a]));",
])("%s stays", (code) => expect(rewrite(code)).toBe(code));
