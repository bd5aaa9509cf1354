import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { Random } from '../src/generators/random.js';
import { workingDays } from '../src/generators/working-days.js';
import { oneSlotJob, simulate, type WorkloadJob } from '../src/index.js';
import { DAY, HOUR, MINUTE } from '../src/model/time.js';
import { estimatedWorkloads, preemptible, traceOf, type Inputs } from './inputs.js';
import { percentile, report, timed } from './report.js';

/** How many jobs wait at least, and after how many passes to stop if they still do. */
const BACKLOGS = [
  { waiting: 10_000, passes: Infinity },
  { waiting: 100_000, passes: 1_000 },
];

type Backlog = (typeof BACKLOGS)[number];

export default async function scale(inputs: Inputs): Promise<void> {
  const { name, jobs } = await traceOf(inputs, 'trace');
  const [{ peakNodes, missed }, seconds] = await timed(() => simulate(jobs));
  report(
    `Simulating all of ${name}`,
    ['jobs', 'peak nodes', 'missed', 'seconds'],
    [[jobs.length, peakNodes, missed, seconds.toFixed(1)]],
  );
  report(
    "Seconds to simulate jobs with users' own limits",
    ['workload', 'true durations', "users' limits", 'ratio'],
    await timesWithLimits(inputs),
  );

  const rows = [];
  for (const backlog of BACKLOGS) {
    const batch = jobsFor(backlog);
    rows.push([backlog.waiting, 'no', ...(await passTimes(batch, backlog))]);
    rows.push([backlog.waiting, 'yes', ...(await passTimes(preemptible(batch), backlog))]);
  }
  report(
    'Milliseconds for a planning pass: as the batch is taken in, and afterwards',
    ['waiting', 'preemptible', 'longest at first', 'passes', 'median', '99th percentile', 'longest'],
    rows,
  );
  report('Megabytes of heap over a simulated year', ['day', 'MB'], await heapOverYear());
}

async function timesWithLimits(inputs: Inputs): Promise<string[][]> {
  const rows = [];
  for (const { name, jobs } of await estimatedWorkloads(inputs)) {
    const [, told] = await timed(() => simulate(jobs.map((job) => ({ ...job, estimate: job.duration }))));
    const [, limited] = await timed(() => simulate(jobs));
    rows.push([name, told.toFixed(2), limited.toFixed(2), (limited / told).toFixed(1)]);
  }
  return rows;
}

/** A great batch, and then a stream of jobs of every urgency. */
function jobsFor({ waiting }: Backlog): WorkloadJob[] {
  const random = new Random(1);
  const job = (index: number, release: number, laxity: number): WorkloadJob => {
    const duration = random.between(10 * MINUTE, 4 * HOUR);
    return oneSlotJob(`job-${index}`, { release, duration, deadline: release + duration + laxity });
  };
  const batch = waiting + waiting / 10;
  return Array.from({ length: batch + 1_000 }, (_, index) =>
    index < batch
      ? job(index, 0, random.between(DAY, 7 * DAY))
      : job(index, random.between(1, 12 * HOUR), random.between(0, DAY)),
  );
}

async function passTimes(jobs: readonly WorkloadJob[], backlog: Backlog): Promise<(string | number)[]> {
  const [first, times]: [number[], number[]] = [[], []];
  const over = new Error('enough has been measured');
  let [began, waiting] = [Infinity, Infinity];
  await simulate(jobs, {
    observer: (observation) => {
      if (observation.kind !== 'planned' || observation.reading.jobs.waiting === 0) return;
      [began, waiting] = [Math.min(began, observation.time), observation.reading.jobs.waiting];
      (observation.time === began ? first : times).push(1000 * (observation.reading.planSeconds ?? 0));
    },
    pace: () =>
      waiting < backlog.waiting || times.length >= backlog.passes ? Promise.reject(over) : Promise.resolve(),
  }).catch((error: unknown) => {
    if (error !== over) throw error;
  });
  const later = [0.5, 0.99, 1].map((share) => percentile(times, share).toFixed(1));
  return [percentile(first, 1).toFixed(0), times.length, ...later];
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
