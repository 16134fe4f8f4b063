// The user's words for the pilot's coordinates and points.

import type { Vector } from "../../math/vector.js";
import { describePoint } from "../../wasm/faults.js";
import type { Probe } from "./probe.js";

export const MOST_NAMED = 4;

export function listNames(names: string[]): string {
  const more = names.length > MOST_NAMED ? ` and ${names.length - MOST_NAMED} more` : "";
  return names.slice(0, MOST_NAMED).join(", ") + more;
}

export function nameCoordinate({ traits }: Probe, index: number): string {
  const name = traits.coordinates[index];
  return traits.isCode ? `${name} (index ${index})` : name;
}

/** Where a coordinate is among the user's values, or −1 if it is not reported. */
export function placeOf({ model, traits }: Probe, index: number): number {
  return model.names.indexOf(traits.coordinates[index]);
}

/** A point of the loaded transform, on the user's scale. It shows the coordinate in question. */
export function describeAt(probe: Probe, z: Vector, index = 0): string {
  const place = Math.max(0, placeOf(probe, index));
  return describePoint(probe.model, probe.userPoint(z), place);
}
