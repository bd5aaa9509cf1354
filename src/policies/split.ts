import { isLoose } from '../model/job.js';
import type { Decision, Moment, Policy, PolicyMemory, Task } from './policy.js';

/** Gives loose and tight jobs to two policies on separate machines. */
export function looseOrTight(alpha: number, loose: Policy, tight: Policy): Policy {
  return split((task) => isLoose(task, alpha), loose, tight);
}

/** Gives the jobs that pass a test to one policy and the rest to another, on separate machines. */
export function split(test: (task: Task) => boolean, passing: Policy, failing: Policy): Policy {
  const parts = [passing, failing];
  const used = new Set<Policy>();
  const partOf = (task: Task): Policy => (test(task) ? passing : failing);

  const decidePart = (part: Policy, moment: Moment): Decision[] => {
    const arrived = moment.arrived.filter((task) => partOf(task) === part);
    const announced = moment.announced.filter((task) => partOf(task) === part);
    // A part opens its machines with its first job.
    if (arrived.length + announced.length > 0) used.add(part);
    return used.has(part) ? [part.decide({ ...moment, arrived, announced })] : [];
  };
  return {
    decide: (moment) => combined(parts.flatMap((part) => decidePart(part, moment))),
    memory: () => combinedMemory(parts),
    holdsUntil: (task) => partOf(task).holdsUntil?.(task) ?? -Infinity,
  };
}

export function combined(decisions: readonly Decision[]): Decision {
  return {
    run: ([] as Task[]).concat(...decisions.map(({ run }) => run)),
    opened: decisions.reduce((total, { opened }) => total + opened, 0),
    wakeAt: Math.min(...decisions.map(({ wakeAt }) => wakeAt)),
  };
}

export function combinedMemory(parts: readonly Pick<Policy, 'memory'>[]): PolicyMemory {
  const memories = parts.map((part) => part.memory());
  return {
    epochs: memories.flatMap(({ epochs }) => epochs),
    figures: Object.fromEntries(memories.flatMap(({ figures }) => Object.entries(figures))),
  };
}
