// Threads, modules and the event loop in Node.

import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { availableParallelism } from "node:os";
import { pathToFileURL } from "node:url";
import { Worker } from "node:worker_threads";
import { messageOf } from "../base/errors.js";
import type { Thread, ThreadEvents } from "./platform.js";

export function coreCount(): number {
  return availableParallelism();
}

export function nextTask(): Promise<void> {
  return new Promise((resolve) => setImmediate(resolve));
}

/** A URL stays as it is; anything else is a path from the working directory. */
export function resolveModule(location: string): string {
  return /^[a-z][a-z\d+.-]+:/i.test(location) ? location : pathToFileURL(location).href;
}

/** The script of Stan's compiler. It throws where the package is not on the disk. */
export function readCompilerFile(): Buffer | undefined {
  return readFileSync(createRequire(import.meta.url).resolve("stanc3"));
}

/** Runs `source`, which defines `serve`. The wrapper is valid as a script and as a module. */
export function startThread(source: string, events: ThreadEvents): Thread {
  const worker = new Worker(
    `import("node:worker_threads").then(({ parentPort }) => { ${source}
     parentPort.on("message", serve((...reply) => parentPort.postMessage(...reply))); });`,
    // V8 would reserve 512 MB of addresses for code, and end the process if a limit forbids that.
    { eval: true, resourceLimits: { codeRangeSizeMb: 32 } },
  );
  worker.on("message", (message) => events.onMessage(message as never));
  worker.on("error", (error) => events.onFailure(messageOf(error)));
  worker.on("exit", (code) => events.onFailure(`it exited with code ${code}`));
  return {
    post: (message, transfer) => worker.postMessage(message, transfer as ArrayBuffer[]),
    terminate: () => {
      worker.unref();
      void worker.terminate();
    },
  };
}
