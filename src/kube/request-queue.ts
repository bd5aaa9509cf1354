const PRIORITIES = ['binding', 'action', 'status', 'trial', 'event'] as const;

/**
 * An `action` makes work start or stop, and goes before the writes that only report on it. A `binding` ends one. A
 * `trial` is for a job that can wait. Thousands come at once, and a job's next write waits for its last `status`.
 */
export type Priority = (typeof PRIORITIES)[number];

/** While actions keep coming, with gaps shorter than this, reports only trickle: they would slow the server down. */
const BURST_GAP_MS = 100;
const TRICKLE_GAP_MS = 50;

/** Lets a bounded number of requests be in flight, the most urgent first, and none while the server asks for rest. */
export class RequestQueue {
  readonly #waiting: Record<Priority, Set<() => void>> = {
    binding: new Set(),
    action: new Set(),
    status: new Set(),
    trial: new Set(),
    event: new Set(),
  };
  /** Halved when the server is overloaded, and won back slowly. */
  #limit: number;
  #inFlight = 0;
  readonly #lastSent = { action: -Infinity, report: -Infinity };
  #retry: NodeJS.Timeout | undefined;
  #pause: { readonly until: number; readonly timer: NodeJS.Timeout } | undefined;

  constructor(private readonly concurrency: number) {
    this.#limit = concurrency;
  }

  async run<T>(priority: Priority, send: () => Promise<T>): Promise<T> {
    await new Promise<void>((resolve) => {
      this.#waiting[priority].add(resolve);
      this.#admit();
    });
    try {
      return await send();
    } finally {
      this.#inFlight--;
      if (this.#pause === undefined) this.#limit = Math.min(this.concurrency, this.#limit + 1 / this.#limit);
      this.#admit();
    }
  }

  backOff(ms: number): void {
    const until = performance.now() + ms;
    if (this.#pause === undefined) this.#limit = Math.max(1, this.#limit / 2);
    else if (this.#pause.until >= until) return;
    clearTimeout(this.#pause?.timer);
    const timer = setTimeout(() => {
      this.resume();
    }, ms);
    this.#pause = { until, timer };
  }

  resume(): void {
    clearTimeout(this.#pause?.timer);
    this.#pause = undefined;
    this.#admit();
  }

  #reportsMustWait(): boolean {
    const now = performance.now();
    if (now - this.#lastSent.action > BURST_GAP_MS || now - this.#lastSent.report > TRICKLE_GAP_MS) return false;
    this.#retry ??= setTimeout(() => {
      this.#retry = undefined;
      this.#admit();
    }, TRICKLE_GAP_MS);
    return true;
  }

  #admit(): void {
    for (const priority of PRIORITIES) {
      for (const start of this.#waiting[priority]) {
        if (this.#pause !== undefined || this.#inFlight + 1 > this.#limit) return;
        const kind = priority === 'binding' || priority === 'action' ? 'action' : 'report';
        if (kind === 'report' && this.#reportsMustWait()) return;
        this.#lastSent[kind] = performance.now();
        this.#waiting[priority].delete(start);
        this.#inFlight++;
        start();
      }
    }
  }
}
