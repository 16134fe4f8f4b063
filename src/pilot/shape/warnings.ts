// What exploration leaves in doubt, in words.

import type { Warning } from "../../base/errors.js";
import { listNames } from "../probe/names.js";
import { rowsToModel } from "../probe/preconditioner.js";
import type { Probe } from "../probe/probe.js";
import type { Adapted } from "./adapt.js";
import { findFunnel } from "./funnel.js";

export function shapeWarnings(probe: Probe, { sample, unsettled }: Adapted): Warning[] {
  const warnings: Warning[] = [];
  const neck =
    sample && probe.traits.isUsers
      ? findFunnel(
          rowsToModel(sample.preconditioner, sample.draws.positions, 1),
          rowsToModel(sample.preconditioner, sample.draws.gradients, -1),
        )
      : -1;
  if (neck >= 0) {
    const name = probe.traits.coordinates[neck];
    probe.budget.suspects = ` The density has a funnel, whose width ${name} sets.`;
    const message =
      `The density has a funnel: ${name} sets how narrow other parameters are. Chains seldom enter its ` +
      "neck, so the error bars may be too small. Write those parameters in non-centred form" +
      `${probe.traits.isCode ? ", or write the model in Stan, where groups are rescaled for you" : ""}.`;
    warnings.push({ code: "funnel", message });
  }
  if (unsettled.length > 0) {
    const message =
      `The pilot had to move on while the width of ${listNames(unsettled)} was still changing, so ` +
      "part of the density may not have been seen. Check that it is proper, or raise settings.pilotBudget.";
    warnings.push({ code: "unsettled", message });
  }
  return warnings;
}
