// The constraints that fail a draw's generated quantities, and those that end the run.

import { addWall, effects, type Effects } from "../effects.js";
import { and, equal } from "../graph/logic.js";
import { sum, type Real } from "../graph/real.js";
import { generation } from "./context.js";

/** The sum of the failures that have been counted, and how many of each constraint's those are. */
const counted = new WeakMap<Effects, { total: Real; lengths: Map<string, number> }>();

/** The truth that no constraint has failed so far. Stan would have stopped at the first that did. */
export function isUnfailed(): Real {
  const state = counted.get(effects) ?? { total: 0, lengths: new Map<string, number>() };
  counted.set(effects, state);
  const terms = [state.total];
  for (const [description, hits] of effects.walls) {
    for (let i = state.lengths.get(description) ?? 0; i < hits.length; i++) terms.push(hits[i]);
    state.lengths.set(description, hits.length);
  }
  return equal((state.total = sum(terms)), 0);
}

/** Ends the run with this message at a draw where `isHit` holds, unless that draw had failed already. */
export function addFatal(message: string, isHit: Real): void {
  generation!.fatal.add(message);
  addWall(message, and(isHit, isUnfailed()));
}
