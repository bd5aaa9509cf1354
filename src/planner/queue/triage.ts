import type { TaskState } from '../task-store.js';
import { byWorth, priorityOf } from './entry.js';
import { usualOrder, type Order } from './order.js';
import { Schedule, type Backlog, type Mode } from './schedule.js';

/** Giving a task up leaves a gap, which the next round closes. */
const ROUNDS = 4;
/** After this much effort, a search tries no other lead, and no single task again. */
const EFFORT = { leads: 200_000, singleTasks: 40_000 };

export interface Verdict {
  readonly order: Order;
  readonly schedule: Schedule;
}

/**
 * Looks for the order that loses the fewest deadlines, those of the highest priority first, with the fewest
 * preemptions. That is NP-hard, so it tries what is likely to help. The present order stands unless another is better.
 */
export class Triage {
  /** What the search has cost, as timetables count it. */
  effort = 0;
  #best: Verdict;
  readonly #usual: Order;

  constructor(
    private readonly backlog: Backlog,
    present: Order | undefined,
  ) {
    this.#usual = usualOrder(backlog.capacity.slots / backlog.pass.slotsPerNode);
    this.#best = this.#follow(present ?? this.#usual);
  }

  search(): Verdict {
    const leads = [...new Set([this.#usual.lead, 0, 1])];
    for (const lead of leads) {
      if (this.#losesAvoidably()) this.#improve({ ...this.#usual, lead });
      if (this.effort > EFFORT.leads) break;
    }
    for (let before: Verdict | undefined; before !== this.#best && this.effort < EFFORT.singleTasks;) {
      before = this.#best;
      for (const task of [...before.order.givenUp].sort(byWorth).reverse())
        if (this.effort < EFFORT.singleTasks && this.#best.schedule.lost.has(task)) this.#revive(task);
    }
    for (const { preemptor } of this.#best.schedule.preemptions) {
      if (this.effort > EFFORT.leads) break;
      const patient = new Set([...this.#best.order.patient, preemptor]);
      for (const lead of leads) if (this.#preemptsFor(preemptor)) this.#improve({ ...this.#usual, lead, patient });
    }
    return this.#best;
  }

  #losesAvoidably(): boolean {
    const { lost, givenUp } = this.#best.schedule;
    return [...givenUp].some((task) => lost.has(task));
  }

  #preemptsFor(task: TaskState): boolean {
    return this.#best.schedule.preemptions.some(({ preemptor }) => preemptor === task);
  }

  #improve(first: Order): void {
    let order = first;
    for (let round = 1; round <= ROUNDS; round++) {
      const { givenUp } = this.#run(order, 'exchange');
      const ahead = this.#outranking(order, givenUp);
      if (ahead.size > order.ahead.size && round < ROUNDS) {
        order = { ...first, ahead };
        continue;
      }
      order = { ...order, givenUp };
      const settled = this.#try(order).givenUp.size === givenUp.size;
      if (settled || this.effort > EFFORT.leads) return;
    }
  }

  /** A task that was given up beside one of a lower priority goes ahead, with all that rank as high and are due as soon. */
  #outranking({ ahead }: Order, givenUp: ReadonlySet<TaskState>): ReadonlySet<TaskState> {
    const { tasks } = this.backlog;
    const lowest = tasks.reduce((least, task) => Math.min(least, priorityOf(task)), Infinity);
    const dueBy = new Map<number, number>();
    for (const task of givenUp) {
      const priority = priorityOf(task);
      if (priority > lowest) dueBy.set(priority, Math.max(task.view.deadline, dueBy.get(priority) ?? -Infinity));
    }
    const limits = [...dueBy];
    const goesAhead = (task: TaskState): boolean =>
      limits.some(([priority, deadline]) => priorityOf(task) >= priority && task.view.deadline <= deadline);
    return limits.length === 0 ? ahead : new Set([...ahead, ...tasks.filter(goesAhead)]);
  }

  /** Tries a task that was given up in its usual place again, and then before the others. */
  #revive(task: TaskState): void {
    const { order } = this.#best;
    const givenUp = new Set([...order.givenUp].filter((other) => other !== task));
    this.#try({ ...order, givenUp, booked: undefined });
    this.#try({ ...order, givenUp, booked: undefined, ahead: new Set([...order.ahead, task]) });
  }

  #try(order: Order): Order {
    const verdict = this.#follow(order);
    if (compare(verdict.schedule, this.#best.schedule) < 0) this.#best = verdict;
    return verdict.order;
  }

  #follow(order: Order): Verdict {
    const schedule = this.#run(order, 'plain');
    return { order: { ...order, givenUp: schedule.givenUp }, schedule };
  }

  #run(order: Order, mode: Mode): Schedule {
    const schedule = new Schedule(this.backlog, order, mode).finish();
    this.effort += schedule.timetable.effort;
    return schedule;
  }
}

/** Negative if `a` is the better. */
function compare(a: Schedule, b: Schedule): number {
  const balance = new Map<number, number>();
  for (const task of a.lost) balance.set(priorityOf(task), (balance.get(priorityOf(task)) ?? 0) + 1);
  for (const task of b.lost) balance.set(priorityOf(task), (balance.get(priorityOf(task)) ?? 0) - 1);
  const [, losses] = [...balance].sort(([x], [y]) => y - x).find(([, count]) => count !== 0) ?? [];
  return losses ?? a.preemptions.length - b.preemptions.length;
}
