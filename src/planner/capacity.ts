import type { Capacity, Room, SpotCapacity, Task } from '../policies/policy.js';
import type { Pass } from './pass.js';
import { place } from './placement.js';
import type { Bounds, Placer } from './placer.js';
import { PreemptionTrial } from './preemption-trial.js';
import { allocatedBy, grantOrder } from './grant-order.js';
import type { TaskState } from './task-store.js';
import type { UsableCapacity } from './usable-capacity.js';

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
  #placer: Placer | undefined;
  #preemptions: PreemptionTrial | undefined;

  constructor(
    private readonly pass: Pass,
    readonly usable: UsableCapacity,
    readonly spot?: SpotCapacity,
  ) {
    const { settings, nodes } = pass.snapshot;
    let lostSlots = 0;
    for (const node of nodes) {
      const takesWork = (node.state === 'ready' || node.state === 'starting') && !node.spot;
      if (node.state !== 'spare') lostSlots += takesWork ? (node.foreignSlots ?? 0) : pass.slotsPerNode;
    }
    this.#unusableNodes = Math.ceil(lostSlots / pass.slotsPerNode);
    this.slotsPerNode = pass.slotsPerNode;
    this.maxSlots = usable.slots;
    this.minSlots = settings.useSpare === true ? this.maxSlots : settings.minNodes * this.slotsPerNode;
  }

  /** A spread leaves a getter out, so a policy that passes on `{ ...capacity, seat }` still has its `seat` called. */
  get tryPlace(): Capacity['tryPlace'] {
    return this.#tryPlace;
  }

  readonly #tryPlace = ({ id }: Task, slotLimit: number, sharedUntil?: number): boolean => {
    const task = this.pass.tasks.get(id);
    const fits = this.#try(task, { nodeLimit: this.#nodeLimit(slotLimit), sharedUntil });
    if (!fits) [this.refused, this.firstRefused] = [true, this.firstRefused ?? task];
    return fits;
  };

  readonly seat = this.#tryPlace;

  readonly tryFill = ({ id }: Task): boolean =>
    this.slotsPerNode > 1 && this.#try(this.pass.tasks.get(id), { nodeLimit: 0, outlasted: true });

  /** A spread leaves this out too, so it cannot start a task that a replaced `seat` would refuse. */
  tryPreempt({ id }: Task, candidates: readonly Task[], { slotLimit, ...room }: Room): readonly Task[] | undefined {
    const { pass } = this;
    const task = pass.tasks.get(id);
    if (task === undefined) return undefined;
    this.#preemptions ??= new PreemptionTrial(this.#trial, pass);
    const limits = { by: allocatedBy(task, pass), nodeLimit: this.#nodeLimit(slotLimit), ...room };
    const victims = this.#preemptions.place(task, candidates, limits);
    if (victims !== undefined) this.fitted.push(task);
    return victims;
  }

  get #trial(): Placer {
    return (this.#placer ??= place(grantOrder(this.pass.tasks.granted, this.pass), this.pass).placer);
  }

  #nodeLimit(slotLimit: number): number {
    return Math.ceil(slotLimit / this.slotsPerNode) + this.#unusableNodes;
  }

  #try(task: TaskState | undefined, bounds: Omit<Bounds, 'by'>): boolean {
    const { pass } = this;
    const fits =
      task !== undefined && this.#trial.place(task, { by: allocatedBy(task, pass), ...bounds }) !== undefined;
    if (fits) this.fitted.push(task);
    return fits;
  }
}
