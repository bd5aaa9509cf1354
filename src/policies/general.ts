import { totalWidth, type Job } from '../model/job.js';
import { RunningOptimum } from '../optimum/running-optimum.js';
import { Double } from './double.js';
import { byDeadline, edf, looseBudget } from './edf.js';
import {
  laxity,
  type Decision,
  type PolicyInput,
  type Policy,
  type PolicyMemory,
  type PolicySetup,
  type Task,
} from './policy.js';
import { combined } from './split.js';

const RELEASED = 'preemptive/released';

/**
 * Any preemptible jobs, at a ratio of O(log n). A job is critical for as long as it has always been α-tight, and safe
 * from then on. Safe jobs run by EDF. Critical ones form chains, each spread over μ machines.
 */
export class General implements Policy {
  readonly #alpha: number;
  readonly #safe: Policy;
  /** The critical tasks of each machine, by deadline. */
  #machines: Task[][] = [];
  #released: number;

  constructor(setup: PolicySetup) {
    this.#alpha = setup.choice.alpha ?? 1 / 2;
    this.#safe = safePart(this.#alpha, setup);
    this.#released = setup.memory?.figures[RELEASED] ?? 0;
  }

  decide(input: PolicyInput): Decision {
    const { now, arrived } = input;
    const isSafe = (task: Task): boolean => this.#runUntilSafe(task, now) <= 0;
    const live = [...this.#machines.flat(), ...arrived].filter(({ ended }) => !ended);
    const critical = new Set(live.filter((task) => !isSafe(task)));

    this.#released += arrived.length;
    const spread = Math.max(1, Math.ceil(2 * Math.log2(this.#released)));
    const machines =
      arrived.length > 0 ? chains([...critical], now).flatMap((chain) => roundRobin(chain, spread)) : this.#machines;
    this.#machines = machines
      .map((tasks) => tasks.filter((task) => critical.has(task)))
      .filter((tasks) => tasks.length > 0);

    const run = this.#machines.flatMap((tasks) => tasks.filter((task, index) => index === 0 || task.pinned));
    const wakeAt = run.reduce((earliest, task) => Math.min(earliest, now + this.#runUntilSafe(task, now)), Infinity);
    return combined([
      this.#safe.decide({ ...input, arrived: live.filter(isSafe) }),
      { run, opened: totalWidth(run), wakeAt },
    ]);
  }

  memory(): PolicyMemory {
    const { epochs, figures } = this.#safe.memory();
    return { epochs, figures: this.#released === 0 ? figures : { ...figures, [RELEASED]: this.#released } };
  }

  #runUntilSafe({ remaining, deadline }: Task, now: number): number {
    return Math.ceil((remaining - this.#alpha * (deadline - now)) / (1 - this.#alpha) - 1e-9);
  }
}

/** A job that turns safe joins as a new one, with the time that it has left. */
function residue({ id, remaining, deadline, slots, parallelism }: Task, now: number): Job {
  return { id, release: now, duration: remaining, deadline, slots, parallelism, preemptible: true };
}

function safePart(alpha: number, setup: PolicySetup): Policy {
  const known = setup.choice.optimum;
  if (known === undefined)
    return new Double('preemptive/safe', setup, (m) => edf(() => looseBudget(m, alpha)), residue);

  // Residues have narrower windows than their jobs, so their optimum can be above the one given.
  const residues = new RunningOptimum(setup.horizon);
  return edf(({ now, arrived }) => {
    for (const task of arrived) residues.add(residue(task, now));
    const optimum = residues.at(now);
    return optimum === 0 ? 0 : looseBudget(Math.max(known, optimum), alpha);
  });
}

/** In a chain, the rest of each task's window fits into the laxity of the next. Each is in order of deadline. */
function chains(tasks: readonly Task[], now: number): Task[][] {
  const found: Task[][] = [];
  for (const task of tasks.toSorted(byDeadline).reverse()) {
    const chain = found.find(([earliest]) => earliest !== undefined && task.deadline - now <= laxity(earliest, now));
    if (chain === undefined) found.push([task]);
    else chain.unshift(task);
  }
  return found;
}

/** Spreading a chain round-robin leaves each task most of its laxity. */
function roundRobin(chain: readonly Task[], machines: number): Task[][] {
  return Array.from({ length: Math.min(machines, chain.length) }, (_, machine) =>
    chain.filter((_task, index) => index % machines === machine),
  );
}
