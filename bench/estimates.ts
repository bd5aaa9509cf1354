import { simulate, type SimulationOptions, type WorkloadJob } from '../src/index.js';
import { AUTO, type Contender } from './baselines.js';
import { contest } from './contest.js';
import { traceOf, workloadsIn, type Inputs } from './inputs.js';

export default async function estimates(inputs: Inputs): Promise<void> {
  const atOnce: Contender = (jobs, options: SimulationOptions) =>
    simulate(jobs, { ...options, policy: { name: 'immediate' } });
  const contenders = { ...AUTO, 'at once': atOnce };
  await contest("Users' own estimates", [await traceOf(inputs, 'estimates')], contenders, {});

  const overrun = (job: WorkloadJob, index: number): WorkloadJob =>
    index % 10 === 0 ? { ...job, duration: Math.ceil(1.2 * job.duration) } : job;
  const overrunning = (await workloadsIn(inputs.folder)).map(({ name, jobs }) => ({ name, jobs: jobs.map(overrun) }));
  await contest('A tenth of the jobs overrun by 20%', overrunning, contenders, {});
}
