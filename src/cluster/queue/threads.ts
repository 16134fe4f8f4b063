// A worker's threads, which all of its runs share.
//
// A thread holds one run, since a module may keep state. To pass to another run it is ended and
// started anew, so runs take turns that are long beside that cost.

import type { Lane } from "../../run/pool.js";

/** A run, as the threads know it. */
export interface Tenant {
  createLane(): Lane;
}

const SHORTEST_TURN_MILLISECONDS = 2000;
/** A turn lasts at least this many times as long as its thread took to start. */
const TURN_PER_START = 10;
/** A run keeps its thread through a gap this long between two chunks. */
const GAP_MILLISECONDS = 250;

interface Request {
  tenant: Tenant;
  task(lane: Lane): Promise<void>;
  reject(error: unknown): void;
}

interface Seat {
  tenant: Tenant;
  lane: Lane;
  turnEnds: number;
  freedAt: number;
  /** What the thread is busy with. */
  request?: Request;
}

export class Threads {
  private readonly seats = new Set<Seat>();
  private waiting: Request[] = [];
  private timer?: ReturnType<typeof setTimeout>;

  constructor(readonly count: number) {}

  /** Waits for a thread that holds the run, and lends it to `task`. First come, first served. */
  use<T>(tenant: Tenant, task: (lane: Lane) => Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      this.waiting.push({ tenant, task: (lane) => task(lane).then(resolve), reject });
      this.dispatch();
    });
  }

  /** Ends the threads of a run, and rejects all that it has asked for. */
  dismiss(tenant: Tenant): void {
    const error = new Error("the run was dismissed");
    for (const request of this.waiting) if (request.tenant === tenant) request.reject(error);
    this.waiting = this.waiting.filter((request) => request.tenant !== tenant);
    for (const seat of this.seats) {
      if (seat.tenant !== tenant) continue;
      seat.request?.reject(error);
      this.vacate(seat);
    }
    this.dispatch();
  }

  private vacate(seat: Seat): void {
    seat.lane.close();
    this.seats.delete(seat);
  }

  private dispatch(): void {
    this.waiting = this.waiting.filter((request) => !this.place(request));
    clearTimeout(this.timer);
    if (this.waiting.length > 0) this.timer = setTimeout(() => this.dispatch(), GAP_MILLISECONDS);
  }

  /** Starts on a request, if a thread can be had for it. */
  private place(request: Request): boolean {
    const { tenant } = request;
    const now = performance.now();
    const free = [...this.seats].filter((seat) => !seat.request);
    const own = free.find((seat) => seat.tenant === tenant);
    if (!own && this.seats.size >= this.count) {
      const due = free.find(
        (seat) => now > Math.min(seat.turnEnds, seat.freedAt + GAP_MILLISECONDS),
      );
      if (!due) return false;
      this.vacate(due);
    }
    const seat = own ?? { tenant, lane: tenant.createLane(), turnEnds: now, freedAt: now };
    this.seats.add(seat);
    void this.work(seat, request, !own);
    return true;
  }

  private async work(seat: Seat, request: Request, isNew: boolean): Promise<void> {
    seat.request = request;
    try {
      if (isNew) {
        const started = performance.now();
        await seat.lane.start();
        const now = performance.now();
        seat.turnEnds =
          now + Math.max(SHORTEST_TURN_MILLISECONDS, TURN_PER_START * (now - started));
      }
      // A lane that was closed would start a thread again, outside the count.
      if (this.seats.has(seat)) await request.task(seat.lane);
    } catch (error) {
      request.reject(error);
    }
    seat.request = undefined;
    seat.freedAt = performance.now();
    this.dispatch();
  }
}
