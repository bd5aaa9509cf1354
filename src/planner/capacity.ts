import type { Capacity, Task } from '../policies/policy.js';
import type { Pass } from './pass.js';
import { place } from './placement.js';
import type { Placer } from './placer.js';
import { allocatedBy, grantOrder } from './queue.js';
import type { TaskState } from './task-store.js';

/** The pool's slots during one pass, on which the policy tries tasks out before it decides. */
export class PoolCapacity implements Capacity {
  readonly slotsPerNode: number;
  readonly minSlots: number;
  readonly maxSlots: number;
  /** The tasks that fitted, in the order in which the policy tried them. */
  readonly fitted: TaskState[] = [];
  /** Whether the policy tried a task that did not fit. */
  refused = false;
  /** The first of those, if the planner knows it. */
  firstRefused: TaskState | undefined;
  /** Nodes that count towards a limit and take no work. */
  readonly #unusableNodes: number;
  #trial: Placer | undefined;

  constructor(private readonly pass: Pass) {
    const { settings, nodes, canOrder } = pass.snapshot;
    let usable = 0;
    for (const { state } of nodes) if (state === 'ready' || state === 'starting' || state === 'spare') usable++;
    this.#unusableNodes = nodes.length - usable;
    this.slotsPerNode = pass.slotsPerNode;
    this.maxSlots = Math.min(settings.maxNodes, canOrder ? Infinity : usable) * this.slotsPerNode;
    this.minSlots = settings.useSpare === true ? this.maxSlots : settings.minNodes * this.slotsPerNode;
  }

  /** A spread leaves a getter out, so a policy that passes on `{ ...capacity, seat }` still has its `seat` called. */
  get tryPlace(): Capacity['tryPlace'] {
    return this.#tryPlace;
  }

  readonly #tryPlace = ({ id }: Task, slotLimit: number): boolean => {
    const { pass } = this;
    if (this.#trial === undefined) {
      const granted = pass.tasks.released.filter(({ grantedAt }) => grantedAt !== undefined);
      this.#trial = place(grantOrder(granted, pass), pass).placer;
    }
    const task = pass.tasks.get(id);
    const nodeLimit = Math.ceil(slotLimit / this.slotsPerNode) + this.#unusableNodes;
    const fits = task !== undefined && this.#trial.place(task, allocatedBy(task, pass), nodeLimit) !== undefined;
    if (fits) this.fitted.push(task);
    else [this.refused, this.firstRefused] = [true, this.firstRefused ?? task];
    return fits;
  };

  readonly seat = this.#tryPlace;
}
