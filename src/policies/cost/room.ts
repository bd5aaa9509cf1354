import { width } from '../../model/job.js';
import { MINUTE } from '../../model/time.js';
import { latestStart, type PolicyInput, type Task } from '../policy.js';

/** The share of the nodes beyond the commitment that is kept for urgent tasks which are yet to come. */
const HEADROOM = 1 / 4;

/** A reclaimed machine may count towards `maxNodes` for this long, with its notice and its shutdown. */
const LINGER = 5 * MINUTE;

/** What `maxNodes` leaves for tasks that start before they must, during one decision. */
export class Room {
  /** The slots that tasks have or are ordered for them, on nodes of any kind. */
  used = 0;
  readonly #chosen = new Set<Task>();
  readonly #headroom: number;
  /** For the tasks on spot that could not wait for their reclaimed nodes to go. */
  #fallbacks = 0;

  /** `pending` are the tasks that have no slots, released or not, the most urgent first. */
  constructor(
    private readonly pending: readonly Task[],
    private readonly input: PolicyInput,
    paidSlots: number,
  ) {
    const { maxSlots, slotsPerNode } = input.capacity;
    const share = HEADROOM * (maxSlots - paidSlots);
    // In a pool that needs more than that anyway, work that is put off comes back on top of the next burst.
    this.#headroom = input.optimum - paidSlots > share ? 0 : Math.floor(share / slotsPerNode) * slotsPerNode;
  }

  take(task: Task): void {
    this.#chosen.add(task);
    this.used += width(task);
  }

  /** For a task that has spot nodes. */
  keepFallback(task: Task): void {
    this.#fallbacks += this.#fallbackOf(task);
  }

  /** Whether it was given slots in this decision. */
  has(task: Task): boolean {
    return this.#chosen.has(task);
  }

  /** Whether the task leaves enough for the more urgent ones that fall due while it runs. */
  allows(task: Task, { headroom = false, onSpot = false } = {}): boolean {
    const { capacity, now } = this.input;
    if (capacity.maxSlots === Infinity) return true;
    const fallbacks = this.#fallbacks + (onSpot ? this.#fallbackOf(task) : 0);
    const kept = Math.max(fallbacks, headroom && this.used > 0 ? this.#headroom : 0);
    let free = capacity.maxSlots - this.used - width(task) - kept;
    for (const other of this.pending) {
      if (free < 0 || other === task || latestStart(other) >= now + task.remaining) break;
      if (!this.#chosen.has(other)) free -= width(other);
    }
    return free >= 0;
  }

  #fallbackOf(task: Task): number {
    const { capacity, now } = this.input;
    const lost = task.preemptible ? 0 : Math.max(0, task.duration - task.remaining);
    return now + lost + LINGER > (capacity.spot?.lastStart(task) ?? Infinity) ? width(task) : 0;
  }
}
