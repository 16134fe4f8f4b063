// Model modules that tests write for themselves.

import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";

const MODEL = `import { pull } from "./helper.mjs";
export default () => ({ dimension: 1, gradLogDensity: (x, out) => void (out[0] = pull(x[0])) });
`;

/**
 * Always the same module, beside a helper that sets how steep its density is below zero.
 * @param {string} folder
 * @param {number | string} steepness A number, or an expression that may use `fs`.
 * @returns {string} The module's path.
 */
export function moduleWithHelper(folder, steepness) {
  mkdirSync(folder, { recursive: true });
  const helper = `import fs from "node:fs";
export const pull = (x) => (x < 0 ? -(${steepness}) * x : -x);\n`;
  writeFileSync(join(folder, "helper.mjs"), helper);
  writeFileSync(join(folder, "model.mjs"), MODEL);
  return join(folder, "model.mjs");
}
