// Checks a stored plan's joint change of variables, which the WASM runs as it is.

import * as check from "../base/check.js";
import { traitsOf } from "../models/kinds.js";
import { checksumOf } from "../models/latent.js";
import type { Model } from "../models/model.js";
import type { Plan } from "./plan.js";

export function checkLatent({ latent, rescaling }: Plan, model: Model): void {
  if (latent === undefined) return;
  check.object("plan.latent", latent, ["tape", "limits", "inputs", "checksum", "numbers"]);
  const tape = Array.from(check.list("plan.latent.tape", latent.tape), (field) =>
    check.numbers("A field of plan.latent.tape", field),
  );
  if (checksumOf({ ...latent, tape }) !== latent.checksum)
    check.invalid("plan.latent has been changed: its checksum is wrong. Tune a new plan.");
  // The map reaches no value past its limits, so they must be this model's.
  const limits = JSON.stringify(latent.limits);
  const hasOwnLimits = limits === "[]" || limits === JSON.stringify(model.program?.limits);
  const [dimension, count] = latent.inputs;
  if (!hasOwnLimits || dimension !== model.dimension || rescaling || !traitsOf(model).isUsers)
    check.invalid("plan.latent does not fit this model. Tune a new plan.");
  check.numbers("plan.latent.numbers", latent.numbers, count);
}
