import type { Job } from '../model/job.js';
import { RunningOptimum } from '../optimum/running-optimum.js';
import type { Peak } from '../optimum/witness.js';
import type { Decision, Epoch, PolicyInput, Policy, PolicyMemory, PolicySetup, Task } from './policy.js';
import { combined } from './split.js';

/** A policy that is told the optimum. */
export type SemiOnline = (optimum: number) => Policy;

/** What a task counts as towards the optimum that is doubled on. */
export type Measure = (task: Task, now: number) => Job;

interface OpenEpoch {
  epoch: Epoch;
  readonly policy: Policy;
  tasks: Task[];
  arrived: Task[];
}

/**
 * Makes a semi-online policy online, at four times its ratio. An epoch begins whenever the optimum has more than
 * doubled, runs the policy for twice the optimum on machines of its own, and keeps the jobs released in it.
 */
export class Double implements Policy {
  readonly #optimum: RunningOptimum;
  #peak: Peak;
  #open: OpenEpoch[];
  #epochsBegun: number;

  constructor(
    private readonly part: string,
    { horizon, memory }: PolicySetup,
    private readonly semiOnline: SemiOnline,
    private readonly measure: Measure = (task) => task,
  ) {
    const figure = (name: string): number => memory?.figures[`${part}/${name}`] ?? 0;
    this.#peak = { time: figure('optimumAt'), machines: figure('optimum') };
    this.#optimum = new RunningOptimum(horizon, [this.#peak]);
    this.#open = (memory?.epochs ?? []).filter((epoch) => epoch.part === part).map((epoch) => this.#opened(epoch));
    this.#epochsBegun = this.#open.at(-1)?.epoch.number ?? 0;
  }

  decide(input: PolicyInput): Decision {
    const { now, arrived } = input;
    for (const task of arrived) this.#optimum.add(this.measure(task, now));
    const optimum = this.#optimum.at(now);
    if (optimum !== this.#peak.machines) this.#peak = { time: now, machines: optimum };
    if (arrived.length > 0) this.#admit(arrived, Math.max(1, optimum), now);

    const latest = optimum > 0 ? this.#open.at(-1) : undefined;
    for (const open of this.#open) open.tasks = [...open.tasks, ...open.arrived].filter(({ ended }) => !ended);
    this.#open = this.#open.filter((open) => open === latest || open.tasks.length > 0);
    return combined(this.#open.map((open) => decideEpoch(open, input)));
  }

  memory(): PolicyMemory {
    const { time, machines } = this.#peak;
    return {
      epochs: this.#open.map(({ epoch }) => epoch),
      figures: machines === 0 ? {} : { [`${this.part}/optimum`]: machines, [`${this.part}/optimumAt`]: time },
    };
  }

  #admit(arrived: readonly Task[], optimum: number, now: number): void {
    const atLastStart = this.#open.at(-1)?.epoch.optimum ?? 0;
    // The optimum falls only when a peak leaves the horizon.
    const begins = optimum > 2 * atLastStart || 2 * optimum < atLastStart;
    if (begins)
      this.#open.push(this.#opened({ part: this.part, number: ++this.#epochsBegun, start: now, optimum, machines: 0 }));
    for (const task of arrived) {
      // After a restart, tasks arrive again and go back to the epochs of their releases.
      const own =
        begins && !task.running
          ? undefined
          : this.#open.findLast(({ epoch }) => epoch.start <= this.measure(task, now).release);
      (own ?? this.#open.at(-1))?.arrived.push(task);
    }
  }

  #opened(epoch: Epoch): OpenEpoch {
    return { epoch, policy: this.semiOnline(2 * epoch.optimum), tasks: [], arrived: [] };
  }
}

function decideEpoch(open: OpenEpoch, input: PolicyInput): Decision {
  const decision = open.policy.decide({ ...input, arrived: open.arrived, announced: [] });
  open.arrived = [];
  if (decision.opened > open.epoch.machines) open.epoch = { ...open.epoch, machines: decision.opened };
  return decision;
}

/** The policy on the optimum that the user gave, or else under Double. */
export function knownOrDoubled(part: string, setup: PolicySetup, semiOnline: SemiOnline): Policy {
  const { optimum } = setup.choice;
  return optimum === undefined ? new Double(part, setup, semiOnline) : semiOnline(optimum);
}
