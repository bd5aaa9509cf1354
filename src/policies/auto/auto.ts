import { agreeableNonPreemptive } from '../agreeable.js';
import { General } from '../general.js';
import type { Decision, PolicyInput, Policy, PolicyMemory, PolicySetup, Task } from '../policy.js';
import { combined, combinedMemory, split } from '../split.js';
import { ResourceLevelling } from './resource-levelling.js';

/** Resource levelling, and the paper's policies for any job that would take it past four times the optimum. */
export class Auto implements Policy {
  readonly #levelling: ResourceLevelling;
  readonly #guard: Policy;
  readonly #known: number;

  constructor(setup: PolicySetup) {
    const online = { ...setup, choice: { name: setup.choice.name }, memory: underPrefix(setup.memory) };
    this.#levelling = new ResourceLevelling(setup);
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
    const { epochs, figures } = this.#guard.memory();
    const guard = {
      epochs: epochs.map((epoch) => ({ ...epoch, part: GUARD + epoch.part })),
      figures: Object.fromEntries(Object.entries(figures).map(([name, value]) => [GUARD + name, value])),
    };
    return combinedMemory([this.#levelling, { memory: () => guard }]);
  }

  holdsUntil(task: Task): number {
    return this.#levelling.holdsUntil(task);
  }
}

/** Keeps the guard's epochs apart from those of a policy that hands only some of its jobs to `auto`. */
const GUARD = 'guard/';

function underPrefix(memory: PolicyMemory | undefined): PolicyMemory {
  const epochs = (memory?.epochs ?? []).filter(({ part }) => part.startsWith(GUARD));
  const figures = Object.entries(memory?.figures ?? {}).filter(([name]) => name.startsWith(GUARD));
  return {
    epochs: epochs.map((epoch) => ({ ...epoch, part: epoch.part.slice(GUARD.length) })),
    figures: Object.fromEntries(figures.map(([name, value]) => [name.slice(GUARD.length), value])),
  };
}
