import { oneSlotJob, type WorkloadJob } from '../model/job.js';

/** The paper's lower-bound families, in whole seconds. Compute an instance's optimum: it is not always the paper's m. */

type Times = Pick<WorkloadJob, 'release' | 'duration' | 'deadline'>;

/**
 * No rule is within 8/7 of the optimum on equal run times. Each round leaves it more work than the last, and a burst
 * in the final one punishes it for having put that off. `m` is even.
 */
export function equalDurationFamily(m: number, rounds: number): WorkloadJob[] {
  const round = (release: number): Times[] => [
    ...copies(m, { release, duration: 2, deadline: release + 3 }),
    ...copies(release < 3 * (rounds - 1) ? m / 2 : 0, { release, duration: 2, deadline: release + 6 }),
  ];
  const last = 3 * (rounds - 1);
  const burst = copies(m, { release: last + 2, duration: 2, deadline: last + 4 });
  return numbered([...Array.from({ length: rounds }, (_, index) => round(3 * index)).flat(), ...burst]);
}

/**
 * Two machines are enough, and LLF fails on `c`. In each round a stream of short jobs with little laxity keeps one
 * more long job from finishing.
 */
export function leastLaxityFamily(c: number, rounds = c + 1): WorkloadJob[] {
  const end = c ** (rounds + 2);
  const jobs: Times[] = [];
  for (let [round, start] = [1, 0]; round <= rounds; round++) {
    const short = c ** (rounds - round);
    const length = c * (c - 1) * c * short;
    jobs.push({ release: start, duration: length, deadline: end });
    for (let release = start; release < start + length; release += c * short) {
      jobs.push(...copies(c, { release, duration: short, deadline: release + c * short }));
    }
    start += length;
  }
  return numbered(jobs);
}

/** J_k for m = 2: `n` jobs released together, on which a rule that sees only the order of deadlines needs n − 1. */
export function deadlineOrderedFamily(n: number, k = n - 2): WorkloadJob[] {
  return numbered(
    Array.from({ length: n }, (_, index) => ({
      release: 0,
      duration: 2 ** Math.max(0, index - 1),
      deadline: 2 ** (index < 2 + k ? k : n - 2),
    })),
  );
}

function copies(count: number, times: Times): Times[] {
  return Array.from({ length: count }, () => times);
}

function numbered(jobs: readonly Times[]): WorkloadJob[] {
  return jobs.map((times, index) => oneSlotJob(`job-${index + 1}`, { ...times, preemptible: true }));
}
