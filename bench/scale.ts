import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { Random } from '../src/generators/random.js';
import { workingDays } from '../src/generators/working-days.js';
import { oneSlotJob, simulate, type WorkloadJob } from '../src/index.js';
import { DAY, HOUR, MINUTE } from '../src/model/time.js';
import { preemptible, traceOf, type Inputs } from './inputs.js';
import { percentile, report, timed } from './report.js';

const BACKLOG = 10_000;

export default async function scale(inputs: Inputs): Promise<void> {
  const { name, jobs } = await traceOf(inputs, 'trace');
  const [{ peakNodes, missed }, seconds] = await timed(() => simulate(jobs));
  report(
    `Simulating all of ${name}`,
    ['jobs', 'peak nodes', 'missed', 'seconds'],
    [[jobs.length, peakNodes, missed, seconds.toFixed(0)]],
  );

  const rows = [
    ['not preemptible', ...(await passTimes(backlog()))],
    ['preemptible', ...(await passTimes(preemptible(backlog())))],
  ];
  report(
    `Milliseconds for a planning pass with at least ${BACKLOG} jobs waiting`,
    ['jobs', 'passes', 'median', '99th percentile', 'longest'],
    rows,
  );
  report('Megabytes of heap over a simulated year', ['day', 'MB'], await heapOverYear());
}

/** A great batch, and then a stream of jobs of every urgency. */
function backlog(): WorkloadJob[] {
  const random = new Random(1);
  const job = (index: number, release: number, laxity: number): WorkloadJob => {
    const duration = random.between(10 * MINUTE, 4 * HOUR);
    return oneSlotJob(`job-${index}`, { release, duration, deadline: release + duration + laxity });
  };
  return Array.from({ length: BACKLOG + 2_000 }, (_, index) =>
    index < BACKLOG + 1_000
      ? job(index, 0, random.between(DAY, 7 * DAY))
      : job(index, random.between(1, 12 * HOUR), random.between(0, DAY)),
  );
}

async function passTimes(jobs: readonly WorkloadJob[]): Promise<(string | number)[]> {
  const times: number[] = [];
  const over = new Error('the backlog has shrunk');
  let waiting = Infinity;
  await simulate(jobs, {
    observer: (observation) => {
      if (observation.kind !== 'planned' || observation.reading.jobs.waiting === 0) return;
      waiting = observation.reading.jobs.waiting;
      times.push(1000 * (observation.reading.planSeconds ?? 0));
    },
    pace: () => (waiting < BACKLOG ? Promise.reject(over) : Promise.resolve()),
  }).catch((error: unknown) => {
    if (error !== over) throw error;
  });
  return [times.length, ...[0.5, 0.99, 1].map((share) => percentile(times, share).toFixed(1))];
}

async function heapOverYear(): Promise<number[][]> {
  setFlagsFromString('--expose-gc');
  const collect = runInNewContext('gc') as () => void;
  const rows: number[][] = [];
  const pace = (next: number): Promise<void> => {
    const day = 60 * (rows.length + 1);
    if (next >= day * DAY) {
      collect();
      rows.push([day, Math.round(process.memoryUsage().heapUsed / 2 ** 20)]);
    }
    return Promise.resolve();
  };
  await simulate(workingDays(0, 365), { pace });
  return rows;
}
