// A time limit on Redis, whose client waits for ever while the server is away.

/** Rejects if `promise` takes too long. */
export async function within<T>(milliseconds: number, promise: Promise<T>): Promise<T> {
  let timer: ReturnType<typeof setTimeout> | undefined;
  const late = new Promise<never>((_, reject) => {
    timer = setTimeout(() => reject(new Error("no answer in time")), milliseconds);
  });
  return Promise.race([promise, late]).finally(() => clearTimeout(timer));
}

/** For tidying up: waits no longer than this, and does not mind a failure. */
export async function tryFor(milliseconds: number, promise?: Promise<unknown>): Promise<void> {
  if (promise) await within(milliseconds, promise).catch(() => {});
}
