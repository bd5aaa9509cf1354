import { findCondition } from '../../api/conditions.js';
import { isFinal } from '../../api/deadline-job-status.js';
import { toTimestamp } from '../../model/time.js';
import { isUnreadable, type JobRecord, type PoolRecord } from '../../ports/records.js';
import { formatTable } from '../output.js';
import { specOf, type ClusterReader } from './reader.js';

export interface Overview {
  readonly pools: readonly {
    readonly name: string;
    readonly spec: PoolRecord['spec'];
    readonly status: PoolRecord['status'];
  }[];
  readonly jobs: readonly (Pick<JobRecord, 'kind' | 'namespace' | 'name' | 'status'> & {
    readonly pool?: string;
    readonly deadline?: string;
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
      return { kind, namespace, name, pool: jobSpec?.pool, deadline: jobSpec && toTimestamp(jobSpec.deadline), status };
    }),
  };
}

export function formatOverview({ pools, jobs }: Overview, { allNamespaces }: Scope): string {
  const poolRows = pools.map(({ name, spec, status }) => {
    const { nodes, optimum, immediateNodes, jobs: counts } = status ?? {};
    const settings = isUnreadable(spec) ? undefined : spec;
    const ready = findCondition(status?.conditions, 'Ready')?.status;
    return [
      name,
      ready,
      settings?.policy.name,
      nodes?.total,
      settings?.maxNodes,
      optimum,
      immediateNodes,
      counts?.running,
      counts?.waiting,
      counts?.atRisk,
    ];
  });
  const jobRows = jobs.map(({ kind, namespace, name, pool, deadline, status }) => {
    const onTrack = findCondition(status?.conditions, 'OnTrack') ?? findCondition(status?.conditions, 'Accepted');
    const start = status?.plannedStart ?? status?.startTime;
    return [
      ...(allNamespaces === true ? [namespace] : []),
      kind === 'Job' ? `job/${name}` : name,
      pool,
      status?.phase,
      onTrack?.status,
      start,
      deadline,
      onTrack?.reason,
    ];
  });
  const table = (header: string[], rows: (string | number | undefined)[][]): string =>
    formatTable(
      header,
      rows.map((row) => row.map((cell) => cell ?? '-')),
    );
  const jobHeader = [
    ...(allNamespaces === true ? ['namespace'] : []),
    'job',
    'pool',
    'phase',
    'on track',
    'start',
    'deadline',
    'reason',
  ];
  return [
    ...(pools.length === 0
      ? []
      : [
          table(
            ['pool', 'ready', 'policy', 'nodes', 'max', 'optimum', 'at once', 'running', 'waiting', 'at risk'],
            poolRows,
          ),
        ]),
    jobs.length === 0 ? 'No jobs.' : table(jobHeader, jobRows),
  ].join('\n\n');
}
