import TinyQueue from 'tinyqueue';

interface Timer {
  readonly key: string;
  readonly time: number;
}

/** The keys that need a decision, each with the events that came for it. A key has at most one timer. */
export class WorkQueue<Event> {
  readonly #due = new Set<string>();
  readonly #events = new Map<string, Event[]>();
  readonly #times = new Map<string, number>();
  #timers = new TinyQueue<Timer>([], earliestFirst);

  constructor(private readonly onAdd: () => void) {}

  /** `-Infinity` if a key is due. */
  get nextTime(): number {
    return this.#due.size > 0 ? -Infinity : this.#nextTimer();
  }

  add(key: string, event?: Event): void {
    this.#due.add(key);
    if (event !== undefined && !this.#events.get(key)?.push(event)) this.#events.set(key, [event]);
    this.onAdd();
  }

  /** Replaces the key's timer. `Infinity` cancels it. */
  addAt(key: string, time: number): void {
    if (time === Infinity) {
      this.#times.delete(key);
    } else if (this.#times.get(key) !== time) {
      this.#times.set(key, time);
      this.#timers.push({ key, time });
      // Replaced timers that lie far ahead would otherwise pile up.
      if (this.#timers.length < 4 * this.#times.size + 1024) return;
      this.#timers = new TinyQueue(
        [...this.#times].map(([key, time]) => ({ key, time })),
        earliestFirst,
      );
    }
  }

  /** Their events wait for `take`. Any beyond `most` stay due. */
  popDue(now: number, most = Infinity): readonly string[] {
    while (this.#nextTimer() <= now) {
      const { key = '' } = this.#timers.pop() ?? {};
      this.#times.delete(key);
      this.#due.add(key);
    }
    const keys: string[] = [];
    for (const key of this.#due) if (keys.push(key) >= most) break;
    for (const key of keys) this.#due.delete(key);
    return keys;
  }

  take(key: string): readonly Event[] {
    const events = this.#events.get(key) ?? [];
    this.#events.delete(key);
    this.#due.delete(key);
    return events;
  }

  #nextTimer(): number {
    for (let next = this.#timers.peek(); next !== undefined; next = this.#timers.peek()) {
      if (this.#times.get(next.key) === next.time) return next.time;
      this.#timers.pop();
    }
    return Infinity;
  }
}

function earliestFirst(a: Timer, b: Timer): number {
  return a.time - b.time;
}
