import assert from 'node:assert/strict';
import { oneSlotJob, simulate, type Run, type SimulationOptions, type WorkloadJob } from '../../src/index.js';

/** Jobs named a, b, c... from `[release, duration, deadline]`. */
export function jobsOf(times: number[][], extra = {}): WorkloadJob[] {
  return times.map(([release, duration, deadline], index) => ({
    ...oneSlotJob(String.fromCharCode(97 + index), { release, duration, deadline }),
    ...extra,
  }));
}

/** Simulates, checks the schedule, and gives each job's runs as `start-end`. */
export async function replay(jobs: readonly WorkloadJob[], options: SimulationOptions = {}) {
  const runs: Run[] = [];
  const result = await simulate(jobs, { ...options, onRun: (run) => runs.push(run) });
  const { late, peakNodes } = checkSchedule(jobs, runs, options);
  assert.equal(late.length, result.missed);
  assert.ok(peakNodes <= result.peakNodes);
  const times = Object.fromEntries(
    jobs.map(({ id }) => [
      id,
      [...new Set(runs.filter(({ job }) => job === id).map(({ start, end }) => `${start}-${end}`))].join(' '),
    ]),
  );
  return { ...result, runs, late, times };
}

/** Judges a schedule by its runs alone, sharing no code with what made it. */
export function checkSchedule(
  jobs: readonly WorkloadJob[],
  runs: readonly Run[],
  { slotsPerNode = 1, preemptionCost = 0 } = {},
) {
  const late: string[] = [];
  const changes: { time: number; node: string; slots: number }[] = [];
  for (const job of jobs) {
    const own = runs.filter((run) => run.job === job.id).sort((a, b) => a.start - b.start);
    const attempts = own.filter((_run, index) => index % job.parallelism === 0);
    own.forEach(({ start, end, node }, index) => {
      const first = attempts[Math.floor(index / job.parallelism)];
      assert.deepEqual([start, end], [first.start, first.end], `the pods of ${job.id} did not run together`);
      changes.push({ time: start, node, slots: job.slots }, { time: end, node, slots: -job.slots });
    });
    attempts.forEach(({ start }, index) =>
      assert.ok(start >= (attempts[index - 1]?.end ?? job.release), `${job.id} ran early or twice at once`),
    );
    assert.ok(job.preemptible || attempts.length === 1, `${job.id} was preempted`);
    const ran = own.reduce((total, { start, end }) => total + end - start, 0);
    if (preemptionCost === 0) assert.equal(ran, job.duration * job.parallelism, `${job.id} ran for the wrong time`);
    else
      assert.ok(
        ran >= (job.duration + (attempts.length - 1) * preemptionCost) * job.parallelism,
        `${job.id} ran too little`,
      );
    if (own.at(-1)!.end > job.deadline) late.push(job.id);
  }

  const used = new Map<string, number>();
  let peakNodes = 0;
  for (const { node, slots } of changes.sort((a, b) => a.time - b.time || a.slots - b.slots)) {
    used.set(node, (used.get(node) ?? 0) + slots);
    assert.ok(used.get(node)! <= slotsPerNode, `${node} was overfull`);
    if (used.get(node) === 0) used.delete(node);
    peakNodes = Math.max(peakNodes, used.size);
  }
  return { late, peakNodes };
}

/** The work that the jobs must do inside the intervals, by the definition. */
export function workInside(jobs: readonly WorkloadJob[], intervals: readonly (readonly number[])[]): number {
  return jobs.reduce((total, { release, deadline, duration, slots, parallelism }) => {
    const inside = intervals.reduce(
      (sum, [start, end]) => sum + Math.max(0, Math.min(end, deadline) - Math.max(start, release)),
      0,
    );
    return total + slots * parallelism * Math.max(0, duration - (deadline - release - inside));
  }, 0);
}

export const seeds = (count: number) => Array.from({ length: count }, (_, index) => index + 1);

export const REAL_TIMING = { nodeStartup: 120, podStartup: 5, idleTimeout: 30, safetyMargin: 60, preemptionCost: 30 };
