// The pilot's third question: how should the chains move? Each tuner also has reduce/ fit the
// control variates to its pace.

import type { Plan } from "../../plan/plan.js";
import { unusedSettings } from "../../plan/settings.js";
import type { Work } from "../../base/work.js";
import { chooseMethod, type Evidence } from "../method.js";
import type { Probe } from "../probe/probe.js";
import type { Request } from "../request.js";
import type { Geometry } from "../shape/index.js";
import { tuneEuler } from "./euler.js";
import { tuneHamiltonian } from "./hamiltonian.js";
import { tuneMetropolis } from "./metropolis.js";
import { tuneFollmer } from "./schrodinger-follmer.js";
import { tuneUbu } from "./ubu.js";

const TUNERS = {
  euler: tuneEuler,
  mala: tuneMetropolis,
  "random-walk": tuneMetropolis,
  "schrodinger-follmer": tuneFollmer,
  trajectories: tuneHamiltonian,
};

function whyLevels({ traits }: Probe, { settings }: Request): string | undefined {
  if (!traits.isUsers) return "the built-in models are smooth";
  if (!traits.hasLogDensity) return "a Metropolis test would need a log density";
  const isFixed = settings.precondition === false || unusedSettings(settings, "mala").length > 0;
  return isFixed ? "the settings call for it" : undefined;
}

export function* pace(probe: Probe, geometry: Geometry, request: Request): Work<Plan> {
  probe.budget.stage = "pace";
  let evidence: Evidence = {
    asked: request.method,
    discontinuity: geometry.discontinuity,
    needsLevels: whyLevels(probe, request),
    hasFunnel: geometry.hasFunnel,
    hasScales: Boolean(geometry.transform.latent) && !geometry.isNearlyGaussian,
    hasWarps: Boolean(geometry.transform.warps?.length),
    hasModeJumps: geometry.modes !== undefined,
  };
  const keepsLevels = (more: Evidence) =>
    chooseMethod((evidence = { ...evidence, ...more })).kernel === "ubu";
  const first = probe.decisions.length;
  const onLevels = keepsLevels({}) ? yield* tuneUbu(probe, geometry, request, keepsLevels) : null;
  const { kernel, reason } = chooseMethod(evidence);
  // What was chosen for levels that were then given up is no part of the plan.
  const kept = probe.decisions.splice(first);
  probe.decide("method", `${kernel}, since ${reason}`, {
    "steps in a block on levels": evidence.steps,
  });
  if (kernel !== "ubu") return yield* TUNERS[kernel](probe, geometry, request);
  probe.decisions.push(...kept);
  return onLevels!;
}
