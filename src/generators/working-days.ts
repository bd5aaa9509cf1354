import { oneSlotJob, type WorkloadJob } from '../model/job.js';
import { DAY, HOUR, MINUTE } from '../model/time.js';
import { Random } from './random.js';

/** A made-up team's batch work from the midnight `start`: nightly reports, test runs in office hours, and training. */
export function workingDays(start: number, days: number, seed = 1): WorkloadJob[] {
  const random = new Random(seed);
  const jobs: WorkloadJob[] = [];
  const add = (name: string, release: number, minutes: [number, number], due: (duration: number) => number): void => {
    const duration = random.between(minutes[0] * MINUTE, minutes[1] * MINUTE);
    const preemptible = name === 'training';
    jobs.push(oneSlotJob(`${name}-${jobs.length + 1}`, { release, duration, deadline: due(duration), preemptible }));
  };

  for (let midnight = start; midnight < start + days * DAY; midnight += DAY) {
    for (let report = 0; report < 60; report++) add('report', midnight, [10, 70], () => midnight + 7 * HOUR);
    for (let push = 0; push < 8; push++) {
      const release = midnight + random.between(9 * HOUR, 18 * HOUR);
      for (let shard = random.between(4, 12); shard > 0; shard--)
        add('tests', release, [4, 20], () => release + 90 * MINUTE);
    }
    for (let run = 0; run < 8; run++) {
      const release = midnight + random.between(8 * HOUR, 17 * HOUR);
      add('training', release, [120, 360], (duration) => release + duration + 12 * HOUR);
    }
  }
  return jobs.sort((a, b) => a.release - b.release);
}
