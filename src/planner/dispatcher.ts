import type { Policy } from '../policies/policy.js';
import type { PoolCapacity } from './capacity.js';
import { placingOrder } from './grant-order.js';
import type { Grants } from './latest-starts.js';
import type { Pass } from './pass.js';
import { place } from './placement.js';
import { Queue, type Service } from './queue/queue.js';
import type { TaskState } from './task-store.js';

/** Says which tasks go through the queue. Where all that were granted slots find some, none need to. */
export class Dispatcher {
  readonly #queue = new Queue();
  /** Granted tasks that the last pass found no slots for. */
  #leftWaiting: readonly TaskState[] = [];

  constructor(private readonly policy: Policy) {}

  /** For a full pool, whatever the policy has chosen. */
  serveAll({ usable, minSlots }: PoolCapacity, pass: Pass): Service {
    const tasks = pass.tasks.all.filter(({ placed, preempted }) => !placed || preempted);
    const policy = minSlots < usable.slots ? this.policy : undefined;
    const holdsUntil = (task: TaskState): number => policy?.holdsWhenFull?.(task) ?? -Infinity;
    return this.#queue.serve({ pass, capacity: usable, tasks, holdsUntil });
  }

  serveGranted({ granted, revoked }: Grants, { usable, fitted }: PoolCapacity, pass: Pass): Service {
    const placement = place(placingOrder(granted, fitted, pass), pass);
    const preemptions = revoked.filter(({ placed }) => placed);
    const [stuck] = [
      ...placement.unschedulable,
      ...this.#leftWaiting.filter((task) => task.running && !task.placed && !task.ended),
    ];
    if (stuck === undefined || preemptions.length > 0) return { placement, preemptions, wakeAt: Infinity };

    const tasks = [...granted, ...rivalsOf(stuck, pass)];
    const service = this.#queue.serve({ pass, capacity: usable, tasks, holdsUntil: () => -Infinity });
    this.#leftWaiting = granted.filter((task) => !service.placement.readyAt.has(task));
    return service;
  }
}

/** A pool can be full for the tasks that only some of its nodes suit. These are kept off a node as this one is. */
function rivalsOf({ id }: TaskState, { snapshot: { nodes, suits }, tasks }: Pass): TaskState[] {
  const node = nodes.find(({ name }) => suits?.(id, name) === false);
  return node === undefined
    ? []
    : tasks.released.filter((task) => !task.running && suits?.(task.id, node.name) === false);
}
