// A model from a module, named by a path or a URL.

import { mustBe } from "../base/check.js";
import { resolveModule } from "../platform/node.js";
import { importModel } from "./custom.js";
import type { Model } from "./model.js";

/**
 * Loads a module whose default export maps `data` to `defineModel`'s argument, and may add an
 * `observable`. Workers load it too, so `data` must survive `structuredClone`. A relative path
 * starts at the working directory in Node, and at the page in a browser.
 */
export async function loadModel(url: string | URL, data?: unknown): Promise<Model> {
  if (typeof url !== "string" && !(url instanceof URL)) mustBe("url", "a string or a URL", url);
  return importModel(resolveModule(String(url)), data);
}
