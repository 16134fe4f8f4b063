// The models that the speed comparisons run on.

import { doubleWell, ginzburgLandau, logisticRegression, type Model } from "../../src/index.js";
import { realTable, syntheticTable } from "../tables.js";

export const MODELS: Record<string, () => Model | null> = {
  "double well, d = 100": () => doubleWell({ dimension: 100 }),
  "lattice, 10³": () => ginzburgLandau({ side: 10 }),
  "logistic, 100 × 5": () => logisticRegression(syntheticTable(100, 5)),
  "logistic, 1000 × 49": () => logisticRegression(syntheticTable(1000, 49)),
  Pima: () => fromTable(realTable("Pima")),
  "German credit": () => fromTable(realTable("German credit")),
};

function fromTable(table: ReturnType<typeof realTable>): Model | null {
  return table && logisticRegression(table);
}
