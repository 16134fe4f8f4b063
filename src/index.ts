// The public interface of the library, in Node and in the browser.

export { createDensity } from "./density.js";
export { LangevinError } from "./base/errors.js";
export { estimate, estimateSync, tune, tuneSync } from "./estimate.js";
export { defineModel } from "./models/custom.js";
export { doubleWell, ginzburgLandau } from "./models/fields.js";
export { gaussian } from "./models/gaussian.js";
export { loadModel } from "./models/load.js";
export { logisticRegression } from "./models/logistic.js";
export { quantile } from "./result/marginals.js";
export { sample } from "./sample.js";
export { createSampler } from "./sampler.js";

export type { Density } from "./density.js";
export type { ErrorCode, Warning, WarningCode } from "./base/errors.js";
export type { GinzburgLandauOptions } from "./models/fields.js";
export type { GaussianOptions } from "./models/gaussian.js";
export type { LogisticOptions } from "./models/logistic.js";
export type { CustomObservable, Model, ModelDefinition, Observable } from "./models/model.js";
export type { EstimateOptions, PilotProgress, Progress, TuneOptions } from "./plan/options.js";
export type { Method, Plan } from "./plan/plan.js";
export type { LevelSummary, Marginal, MeetingTimes, Result } from "./result/result.js";
export type { Fit } from "./sample/fit.js";
export type { SampleOptions, SampleProgress } from "./sample/options.js";
export type { Sampler, SamplerOutput } from "./sampler.js";
export type { Settings } from "./plan/settings.js";
