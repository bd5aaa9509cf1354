import { findCondition } from '../../api/conditions.js';
import { isFinal } from '../../api/deadline-job-status.js';
import type { Condition } from '../../api/fields.js';
import { isPodJob } from '../../kube/gated/pod-job.js';
import { toTimestamp } from '../../model/time.js';
import { isUnreadable, type JobRecord, type PoolRecord } from '../../ports/records.js';
import { formatColumns } from '../output.js';
import { specOf, type ClusterReader } from './reader.js';

export interface Overview {
  readonly pools: readonly Pick<PoolRecord, 'name' | 'spec' | 'status'>[];
  readonly jobs: readonly (Pick<JobRecord, 'kind' | 'namespace' | 'name' | 'status'> & {
    readonly pool?: string;
    readonly deadline?: string;
    /** Of gated pods, which stand under the name of the first. */
    readonly group?: string;
  })[];
}

export interface Scope {
  readonly pool?: string;
  readonly allNamespaces?: boolean;
  readonly finished?: boolean;
}

export async function overview(cluster: ClusterReader, { pool, allNamespaces, finished }: Scope): Promise<Overview> {
  const pools = (await cluster.pools())?.filter(({ name }) => name === (pool ?? name));
  if (pool !== undefined && pools?.length === 0) throw new Error(`there is no DeadlinePool named ${pool}`);
  const jobs = (await cluster.jobs(allNamespaces === true ? undefined : cluster.namespace))
    .filter(({ partOf }) => partOf === undefined)
    .filter((job) => (finished === true || !isFinal(job.status)) && (pool === undefined || specOf(job)?.pool === pool))
    .sort((a, b) => (specOf(a)?.deadline ?? 0) - (specOf(b)?.deadline ?? 0));
  return {
    pools: (pools ?? []).map(({ name, spec, status }) => ({
      name,
      spec,
      status: status && { ...status, memory: undefined },
    })),
    jobs: jobs.map((job) => {
      const { kind, namespace, name, status } = job;
      const jobSpec = specOf(job);
      const [deadline, group] = [jobSpec && toTimestamp(jobSpec.deadline), isPodJob(job) ? job.group?.name : undefined];
      return { kind, namespace, name, group, pool: jobSpec?.pool, deadline, status };
    }),
  };
}

export function formatOverview({ pools, jobs }: Overview, { allNamespaces }: Scope): string {
  const poolTable = formatColumns(pools, {
    pool: ({ name }) => name,
    ready: ({ status }) => findCondition(status?.conditions, 'Ready')?.status,
    policy: ({ spec }) => (isUnreadable(spec) ? undefined : spec.policy.name),
    nodes: ({ status }) => status?.nodes?.total,
    max: ({ spec }) => (isUnreadable(spec) ? undefined : spec.maxNodes),
    optimum: ({ status }) => status?.optimum,
    'at once': ({ status }) => status?.immediateNodes,
    running: ({ status }) => status?.jobs?.running,
    waiting: ({ status }) => status?.jobs?.waiting,
    'at risk': ({ status }) => status?.jobs?.atRisk,
  });
  const onTrack = ({ status }: Overview['jobs'][number]): Condition | undefined =>
    findCondition(status?.conditions, 'OnTrack') ?? findCondition(status?.conditions, 'Accepted');
  const jobTable = formatColumns(jobs, {
    ...(allNamespaces === true && { namespace: ({ namespace }) => namespace }),
    job: ({ kind, name }) => (kind === 'DeadlineJob' ? name : `${kind.toLowerCase()}/${name}`),
    ...(jobs.some(({ group }) => group !== undefined) && { group: ({ group }) => group }),
    pool: ({ pool }) => pool,
    phase: ({ status }) => status?.phase,
    'on track': (job) => onTrack(job)?.status,
    start: ({ status }) => status?.plannedStart ?? status?.startTime,
    deadline: ({ deadline }) => deadline,
    reason: (job) => onTrack(job)?.reason,
  });
  return [...(pools.length === 0 ? [] : [poolTable]), jobs.length === 0 ? 'No jobs.' : jobTable].join('\n\n');
}
