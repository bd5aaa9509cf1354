import TinyQueue from 'tinyqueue';
import { width, type Job } from '../model/job.js';
import { edf } from './edf.js';
import type { PolicyInput, Policy, PolicySetup } from './policy.js';

/** EDF on ⌈factor · ρ(t)⌉ machines, where ρ is the most work per second whose windows lie inside one interval. */
export function edfByDensity(part: string, factor: number, { horizon, memory }: PolicySetup): Policy {
  const figures = { machines: `${part}/machines`, since: `${part}/machinesAt` };
  let machines = memory?.figures[figures.machines] ?? 0;
  let since = memory?.figures[figures.since] ?? 0;
  let busyPeriod: Job[] = [];

  // ρ is the least speed at which one machine meets every deadline, so the budget grows until that machine does.
  const budget = ({ now, arrived }: PolicyInput): number => {
    if (arrived.length === 0) return machines;
    const before = machines;
    if (now - since > horizon) [machines, since] = [0, now];
    const jobs = [...busyPeriod, ...arrived].sort((a, b) => a.release - b.release);
    let start: number | undefined;
    while ((start = lastBusyPeriod(jobs, machines / factor)) === undefined) machines++;
    // What a machine had finished before it fell idle cannot matter to a faster one.
    busyPeriod = jobs.slice(start);
    if (machines !== before) since = now;
    return machines;
  };
  const policy = edf(budget);
  return {
    decide: (input) => policy.decide(input),
    memory: () => ({ epochs: [], figures: { [figures.machines]: machines, [figures.since]: since } }),
  };
}

/** Plays EDF on one machine. Gives the index of the last job that found it idle, or nothing if a deadline is missed. */
function lastBusyPeriod(jobs: readonly Job[], speed: number): number | undefined {
  const queue = new TinyQueue<{ deadline: number; seconds: number }>([], (a, b) => a.deadline - b.deadline);
  let start = 0;
  for (const [index, job] of jobs.entries()) {
    if (queue.length === 0) start = index;
    queue.push({ deadline: job.deadline, seconds: (job.duration * width(job)) / speed });
    const until = jobs[index + 1]?.release ?? Infinity;
    for (let time = job.release, next = queue.peek(); next !== undefined && time < until; next = queue.peek()) {
      if (time + next.seconds > next.deadline) return undefined;
      const worked = Math.min(next.seconds, until - time);
      time = worked < next.seconds ? until : time + worked;
      next.seconds -= worked;
      if (next.seconds === 0) queue.pop();
    }
  }
  return start;
}
