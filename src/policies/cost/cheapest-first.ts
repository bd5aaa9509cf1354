import {
  NO_MEMORY,
  type Decision,
  type Policy,
  type PolicyInput,
  type PolicyMemory,
  type StartReason,
  type Task,
  type Wait,
} from '../policy.js';
import { Purchase } from './purchase.js';

/** What `auto` is where the objective is cost: each task waits for the cheapest capacity that it can. See docs/cost.md. */
export class CheapestFirst implements Policy {
  /** With those that are announced. */
  #tasks: Task[] = [];
  #waits: ReadonlyMap<Task, Wait> = new Map();
  /** A task starts some time after it is chosen, so these outlast the decision. */
  readonly #reasons = new WeakMap<Task, StartReason>();

  constructor(private readonly committedSlots: number) {}

  decide(input: PolicyInput): Decision {
    this.#tasks = [...new Set([...this.#tasks, ...input.announced, ...input.arrived])].filter(({ ended }) => !ended);
    const purchase = new Purchase(this.#tasks, input, this.committedSlots, this.#reasons);
    const decision = purchase.decide();
    this.#waits = purchase.waits;
    return decision;
  }

  memory(): PolicyMemory {
    return NO_MEMORY;
  }

  waitOf(task: Task): Wait | undefined {
    return this.#waits.get(task);
  }

  reasonFor(task: Task): StartReason | undefined {
    return this.#reasons.get(task);
  }
}
