// What differs between Node and a browser. The browser build swaps node.ts for browser.ts.

/** A worker thread, with no more than the pool needs. */
export interface Thread {
  post(message: unknown, transfer?: ArrayBufferLike[]): void;
  terminate(): void;
}

export interface ThreadEvents {
  onMessage(message: never): void;
  /** The thread could not start, or it died. */
  onFailure(reason: string): void;
}
