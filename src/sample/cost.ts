// What a model's gradient costs, and how many of them a stage of `sample` may spend.

import { traitsOf } from "../models/kinds.js";
import type { Model } from "../models/model.js";
import { usualBudget } from "../pilot/probe/budget.js";

/** In multiplications. A program's own count is truer than its size, by which `estimate` goes. */
export function gradientWork(model: Model): number {
  return Math.max(traitsOf(model).work, model.program?.work ?? 0);
}

export function budgetOf(model: Model): number {
  return usualBudget(gradientWork(model), model.dimension);
}
