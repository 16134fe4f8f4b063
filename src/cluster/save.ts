// Keeps a checkpoint up to date while a run goes on.

import type { Ledger } from "../run/ledger.js";
import { writeStored, type StoredRun } from "./stored.js";

const SAVE_MILLISECONDS = 1000;

export interface Saving {
  path: string;
  ledger: Ledger;
  /** Whether the file already holds what the ledger does. */
  isSaved: boolean;
  snapshot(): StoredRun;
  /** Stops the run, after a save has failed. */
  stop(): void;
}

/** Saves at the start, every second while `run` goes on, and at its end, if there is news. */
export async function whileSaving<T>(saving: Saving, run: () => Promise<T>): Promise<T> {
  const { path, ledger } = saving;
  let saved = saving.isSaved ? ledger.end : -1;
  let failure: unknown;
  const save = () => {
    if (failure) throw failure;
    if (ledger.end !== saved) writeStored(path, saving.snapshot());
    saved = ledger.end;
  };
  save();
  const timer = setInterval(() => {
    try {
      save();
    } catch (error) {
      failure = error;
      saving.stop();
    }
  }, SAVE_MILLISECONDS);
  try {
    return await run();
  } finally {
    clearInterval(timer);
    save();
  }
}
