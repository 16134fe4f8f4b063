// How the command ends: its exit codes, and Ctrl-C.

export const EXIT = { failed: 1, badInput: 2, interrupted: 130 } as const;

/** Aborts on the first Ctrl-C or SIGTERM. A second one ends the process as usual. */
export function interruption(): AbortSignal {
  const controller = new AbortController();
  let firstAt = 0;
  const onSignal = () => {
    // npm passes a terminal's Ctrl-C on, so one key press can arrive twice.
    if (controller.signal.aborted && performance.now() - firstAt > 500)
      process.exit(EXIT.interrupted);
    firstAt ||= performance.now();
    controller.abort();
  };
  process.on("SIGINT", onSignal).on("SIGTERM", onSignal);
  return controller.signal;
}
