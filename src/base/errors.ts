// The one error type of the package.

export type ErrorCode =
  | "invalid-argument"
  | "invalid-data"
  | "too-large"
  | "unsupported"
  | "non-finite"
  | "gradient-mismatch"
  | "improper-density"
  | "multiple-modes"
  | "diverged"
  | "no-meeting"
  | "pilot-budget"
  | "aborted"
  | "worker-failed"
  | "wasm-unavailable"
  | "file"
  | "queue";

/** A failure whose message names the cause and the remedy. Branch on `code`. */
export class LangevinError extends Error {
  override readonly name = "LangevinError";
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string, options?: { cause?: unknown }) {
    super(message, options);
    this.code = code;
  }
}

export type WarningCode =
  | "late-meetings"
  | "slow-level-decay"
  | "heavy-tails"
  | "multiple-modes"
  | "level-cap"
  | "separation"
  | "strong-prior"
  | "few-replicates"
  | "unused-setting"
  | "left-out"
  | "kept-constants"
  | "old-syntax"
  | "failed-quantities"
  | "infinite-moment"
  | "discontinuity"
  | "solver-error"
  | "failed-solves"
  | "funnel"
  | "unsettled"
  | "pareto-k"
  | "recompiled"
  | "no-bound"
  | "divergences"
  | "max-depth"
  | "high-rhat"
  | "low-ess"
  | "nan-values"
  | "stopped-early"
  | "calling-thread";

export interface Warning {
  code: WarningCode;
  message: string;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
