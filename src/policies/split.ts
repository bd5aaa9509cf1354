import { isLoose } from '../model/job.js';
import type { Decision, PolicyInput, Policy, PolicyMemory, Task } from './policy.js';

/** Gives loose and tight jobs to two policies on separate machines. */
export function looseOrTight(alpha: number, loose: Policy, tight: Policy): Policy {
  return split((task) => isLoose(task, alpha), loose, tight);
}

/** Gives the jobs that pass a test to one policy and the rest to another, on separate machines. */
export function split(test: (task: Task) => boolean, passing: Policy, failing: Policy): Policy {
  const parts = [passing, failing];
  const used = new Set<Policy>();
  const partOf = (task: Task): Policy => (test(task) ? passing : failing);

  const decidePart = (part: Policy, input: PolicyInput): Decision[] => {
    const arrived = input.arrived.filter((task) => partOf(task) === part);
    const announced = input.announced.filter((task) => partOf(task) === part);
    // A part opens its machines with its first job.
    if (arrived.length + announced.length > 0) used.add(part);
    return used.has(part) ? [part.decide({ ...input, arrived, announced })] : [];
  };
  return {
    decide: (input: PolicyInput) => combined(parts.flatMap((part) => decidePart(part, input))),
    memory: () => combinedMemory(parts.map((part) => part.memory())),
    holdsUntil: (task) => partOf(task).holdsUntil?.(task) ?? -Infinity,
    holdsWhenFull: (task) => partOf(task).holdsWhenFull?.(task) ?? -Infinity,
  };
}

export function combined(decisions: readonly Decision[]): Decision {
  return {
    run: ([] as Task[]).concat(...decisions.map(({ run }) => run)),
    opened: decisions.reduce((total, { opened }) => total + opened, 0),
    planned: decisions.length === 1 ? decisions[0]?.planned : undefined,
    wakeAt: Math.min(...decisions.map(({ wakeAt }) => wakeAt)),
  };
}

export function combinedMemory(memories: readonly PolicyMemory[]): PolicyMemory {
  return {
    epochs: memories.flatMap(({ epochs }) => epochs),
    figures: Object.fromEntries(memories.flatMap(({ figures }) => Object.entries(figures))),
  };
}
