// Threads, modules and the event loop in a browser.

import type { Thread, ThreadEvents } from "./platform.js";

export function coreCount(): number {
  return navigator.hardwareConcurrency || 1;
}

/** A message is not throttled, as a timer is in a background tab. */
export function nextTask(): Promise<void> {
  return new Promise((resolve) => {
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => {
      port1.close();
      resolve();
    };
    port2.postMessage(null);
  });
}

export function resolveModule(path: string): string {
  return new URL(path, globalThis.document?.baseURI ?? globalThis.location?.href).href;
}

/** A page can only import Stan's compiler. */
export function readCompilerFile(): undefined {
  return undefined;
}

/** Runs `source`, which defines `serve`, from a blob, so that no file has to be served. */
export function startThread(source: string, events: ThreadEvents): Thread {
  const script = `${source}
    const receive = serve((...reply) => postMessage(...reply));
    onmessage = (event) => receive(event.data);`;
  const url = URL.createObjectURL(new Blob([script], { type: "text/javascript" }));
  let worker: Worker | undefined;
  const fail = (detail?: string) =>
    events.onFailure(
      `${detail || "the browser refused it"}; a Content-Security-Policy must allow worker-src blob:`,
    );
  try {
    worker = new Worker(url, { type: "module" });
    worker.onmessage = (event) => events.onMessage(event.data as never);
    worker.onerror = (event) => fail(event.message);
  } catch (error) {
    queueMicrotask(() => fail(String(error)));
  }
  return {
    post: (message, transfer = []) => worker?.postMessage(message, transfer as ArrayBuffer[]),
    terminate: () => {
      worker?.terminate();
      URL.revokeObjectURL(url);
    },
  };
}
