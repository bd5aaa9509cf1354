import TinyQueue from 'tinyqueue';

interface Appointment<Item> {
  readonly item: Item;
  readonly time: number;
}

/** What needs another look, and when. An item has at most one appointment, and may be due at once besides. */
export class Agenda<Item> {
  #due = new Set<Item>();
  readonly #times = new Map<Item, number>();
  #appointments = new TinyQueue<Appointment<Item>>([], earliestFirst);

  get hasDue(): boolean {
    return this.#due.size > 0;
  }

  markDue(item: Item): void {
    this.#due.add(item);
  }

  /** Replaces the item's appointment. `Infinity` cancels it. */
  schedule(item: Item, time: number): void {
    if (time === Infinity) {
      this.#times.delete(item);
    } else if (this.#times.get(item) !== time) {
      this.#times.set(item, time);
      this.#appointments.push({ item, time });
      this.#dropReplaced();
    }
  }

  nextTime(): number {
    for (let next = this.#appointments.peek(); next !== undefined; next = this.#appointments.peek()) {
      if (this.#times.get(next.item) === next.time) return next.time;
      this.#appointments.pop();
    }
    return Infinity;
  }

  takeDue(now: number): Iterable<Item> {
    while (this.nextTime() <= now) {
      const appointment = this.#appointments.pop();
      if (appointment === undefined) break;
      this.#times.delete(appointment.item);
      this.#due.add(appointment.item);
    }
    if (this.#due.size === 0) return [];
    const due = this.#due;
    this.#due = new Set();
    return due;
  }

  /** A replaced appointment far ahead would otherwise keep its item in memory until then. */
  #dropReplaced(): void {
    if (this.#appointments.length < 4 * this.#times.size + 1024) return;
    const current = [...this.#times].map(([item, time]) => ({ item, time }));
    this.#appointments = new TinyQueue(current, earliestFirst);
  }
}

function earliestFirst(a: Appointment<unknown>, b: Appointment<unknown>): number {
  return a.time - b.time;
}
