import { agreeableNonPreemptive } from '../agreeable.js';
import { General } from '../general.js';
import type { Decision, PolicyInput, Policy, PolicyMemory, PolicySetup, Task } from '../policy.js';
import { combined, combinedMemory, split } from '../split.js';
import { CONSTANTS, type Constants } from './constants.js';
import { ResourceLevelling } from './resource-levelling.js';

/** Resource levelling, and the paper's policies for any job that would take it past four times the optimum. */
export class Auto implements Policy {
  readonly #levelling: ResourceLevelling;
  readonly #guard: Policy;
  readonly #known: number;

  constructor(setup: PolicySetup, constants: Constants = CONSTANTS) {
    const memory = setup.memory && renamed(setup.memory, GUARD, '');
    const online = { ...setup, choice: { name: setup.choice.name }, memory };
    this.#levelling = new ResourceLevelling(setup, constants);
    this.#guard = split(({ preemptible }) => preemptible, new General(online), agreeableNonPreemptive(online));
    this.#known = setup.choice.optimum ?? 0;
  }

  decide(input: PolicyInput): Decision {
    const { decision, rejected } = this.#levelling.decide({ ...input, optimum: Math.max(input.optimum, this.#known) });
    const guarded = this.#guard.decide({ ...input, arrived: rejected, announced: [] });
    // The guard's machines are not kept open for jobs that may never come.
    return guarded.run.length === 0 && guarded.wakeAt === Infinity ? decision : combined([decision, guarded]);
  }

  memory(): PolicyMemory {
    return combinedMemory([this.#levelling.memory(), renamed(this.#guard.memory(), '', GUARD)]);
  }

  holdsUntil(task: Task): number {
    return this.#levelling.holdsUntil(task);
  }

  holdsWhenFull(task: Task): number {
    return this.#levelling.holdsWhenFull(task);
  }
}

/** Keeps the guard's epochs apart from those of a policy that hands only some of its jobs to `auto`. */
const GUARD = 'guard/';

/** The part of the memory under one prefix, moved under another. */
function renamed({ epochs, figures }: PolicyMemory, from: string, to: string): PolicyMemory {
  const rename = (name: string): string => to + name.slice(from.length);
  const kept = Object.entries(figures).filter(([name]) => name.startsWith(from));
  return {
    epochs: epochs.filter(({ part }) => part.startsWith(from)).map((epoch) => ({ ...epoch, part: rename(epoch.part) })),
    figures: Object.fromEntries(kept.map(([name, value]) => [rename(name), value])),
  };
}
