// From text to JSON, with a fault placed by its line.

import { messageOf } from "../base/errors.js";
import { countBreaks, refuse } from "./decode.js";

/** `source` names the file in a message. */
export function parseJson(text: string, source: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    const message = messageOf(error).replace(
      /at position (\d+).*/,
      (_, position: string) => `on line ${1 + countBreaks(text.slice(0, Number(position)))}`,
    );
    refuse(`${source} is not valid JSON: ${message}`);
  }
}
