import { simulate, type SimulationOptions, type WorkloadJob } from '../src/index.js';
import { AUTO, type Contender } from './baselines.js';
import { contest } from './contest.js';
import { boundOf, estimatedWorkloads, traceOf, workloadsIn, type Inputs, type NamedWorkload } from './inputs.js';
import { report } from './report.js';

function withOptions(own: SimulationOptions): Contender {
  return (jobs, options) => simulate(jobs, { ...options, ...own });
}

const AT_ONCE = { 'at once': withOptions({ policy: { name: 'immediate' } }) };

const BY_DECLARATION: Record<string, Contender> = {
  "users' limits": simulate,
  'true durations': (jobs, options) =>
    simulate(
      jobs.map((job) => ({ ...job, estimate: job.duration })),
      options,
    ),
  'no durations': withOptions({ withoutDurations: true }),
  ...AT_ONCE,
};

export default async function estimates(inputs: Inputs): Promise<void> {
  const estimated = await estimatedWorkloads(inputs);
  await contest("Users' own limits", estimated, BY_DECLARATION, {});
  await underCaps(estimated);
  await contest("A trace with users' own limits", [await traceOf(inputs, 'estimates')], BY_DECLARATION, {});

  const workloads = await workloadsIn(inputs.folder);
  const overrun = (job: WorkloadJob, index: number): WorkloadJob =>
    index % 10 === 0 ? { ...job, duration: Math.ceil(1.2 * job.duration) } : job;
  const overrunning = workloads.map(({ name, jobs }) => ({ name, jobs: jobs.map(overrun) }));
  await contest('A tenth of the jobs overrun by 20%', overrunning, { ...AUTO, ...AT_ONCE }, {});

  const reserving = {
    'no durations': withOptions({ withoutDurations: true }),
    'one retry': withOptions({ reserveRetries: 1 }),
  };
  await contest('With no durations, and with room for a retry', workloads, reserving, {});
}

async function underCaps(workloads: readonly NamedWorkload[]): Promise<void> {
  const rows = [];
  for (const times of [1.25, 1.5]) {
    let late = 0;
    for (const workload of workloads)
      late += (await simulate(workload.jobs, { maxNodes: Math.ceil(times * boundOf(workload)) })).missed;
    rows.push([times, late]);
  }
  report("Late jobs with users' own limits", ['maxNodes / bound', 'late'], rows);
}
