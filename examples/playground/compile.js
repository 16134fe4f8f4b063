// One compilation in a worker of its own, since only ending the worker can interrupt it.

/**
 * @param {{ code: string, files: { name: string, text: string }[], variables?: string[] }} request
 * @param {string[]} notes Gains what the reading of the data decided.
 * @param {AbortSignal} signal
 * @returns {Promise<{ model: import("unbiased-langevin").Model, data: object }>}
 */
export function compile(request, notes, signal) {
  const worker = new Worker(new URL("stan-worker.js", import.meta.url), { type: "module" });
  return new Promise((resolve, reject) => {
    signal.addEventListener("abort", () => reject(signal.reason));
    worker.onerror = ({ message = "its worker could not start" }) =>
      reject(new Error(`The compiler failed: ${message}.`));
    worker.onmessage = ({ data }) => {
      notes.push(...data.notes);
      if (data.model) resolve(data);
      else reject(new Error(data.failure));
    };
    worker.postMessage(request);
  }).finally(() => worker.terminate());
}
