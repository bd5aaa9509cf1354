import { deadlineJobStatus, isFinal, type DeadlineJobStatus } from '../../api/deadline-job-status.js';
import type { Estimate } from '../../durations/estimate.js';
import type { ClusterView } from '../../placement/cluster-state.js';
import type { JobRecord, JobSpec, NodeRecord } from '../../ports/records.js';
import type { CallState } from '../values/back-off.js';
import type { JobEvent } from '../values/events.js';
import { estimateOf, type NodeInfo, type PoolInfo } from '../values/info.js';
import { podsOf, type JobPod } from '../values/job-pods.js';
import { withConfirmedCredit } from './credit.js';
import type { JobState, UnderWay } from './state.js';

export interface JobOptions {
  /** Writes only the statuses that record an attempt's end. For replays, in which no one reads the others. */
  readonly skipProgressStatus?: boolean;
  /** The most unfinished jobs that a pool takes, in place of the stated limit. */
  readonly maxLiveJobs?: number;
  /** How long a failed attempt can hold up the next, in place of what it takes to give up a node. */
  readonly recoverySeconds?: number;
}

/** All that a decision about a job reads. */
export interface JobInput {
  readonly events: readonly JobEvent[];
  readonly record: JobRecord;
  readonly spec: JobSpec;
  readonly pods: readonly JobPod[];
  /** Absent if there is no such pool. */
  readonly pool: PoolInfo | undefined;
  /** That of the calls that admit the job and make, bind and delete its pods. */
  readonly call: CallState;
  readonly context: JobContext;
}

interface JobContext {
  /** How many jobs count towards the pool's limit. */
  readonly jobsInPool: number;
  readonly nodes: ReadonlyMap<string, NodeRecord>;
  readonly cluster: ClusterView;
  /** By the Node's name. */
  readonly poolNodes: ReadonlyMap<string, NodeInfo> | undefined;
  readonly options: JobOptions;
}

/** The input and the state together, with what follows from them. */
export interface JobFacts extends JobInput {
  readonly state: JobState;
  /** The stored status, or the one on its way there. */
  readonly status: DeadlineJobStatus;
  readonly finished: boolean;
  readonly estimate: Estimate;
  readonly underWay: UnderWay | undefined;
  /** Those of the attempt under way. */
  readonly attemptPods: readonly JobPod[];
}

export const NEW_STATUS = deadlineJobStatus.parse({ phase: 'Waiting' });

export function toJob(input: JobInput, state: JobState): JobFacts {
  const { events, record, spec, pods, pool, call, context } = input;
  const { attempt } = state;
  const status = withConfirmedCredit(attempt.phase === 'Ending' ? attempt.status : statusOf(record), pods);
  const underWay = 'number' in attempt ? attempt : undefined;
  const made = underWay === undefined ? [] : podsOf(pods, underWay.number);
  // A gated pod goes only to wait again. One that is deleted is reported as ended.
  const attemptPods = record.kind === 'Pod' ? made.filter(({ gone }) => !gone) : made;
  const finished = isFinal(status);
  const estimate =
    state.estimated?.estimate ?? estimateOf({ spec, namespace: record.namespace, needs: undefined }, pool?.durations);
  // Each field is named, since a spread that adds fields is many times slower.
  return { events, record, spec, pods, pool, call, context, state, status, finished, estimate, underWay, attemptPods };
}

function statusOf({ status = NEW_STATUS, progress }: JobRecord): DeadlineJobStatus {
  return progress === undefined || isFinal(status) ? status : { ...status, ...progress.fields };
}

/** A resumed Job's pods are in the plan in its place. */
export function isOutOfPlan({ finished, record }: JobFacts): boolean {
  return finished || record.progress?.pods !== undefined;
}

export function update(job: JobFacts, changes: Partial<JobState>): JobFacts {
  return toJob(job, { ...job.state, ...changes });
}

/** `unschedulable` nodes run their pods but take no new one. A `dead` node's machine is known to be gone. */
export function healthOf(
  job: JobFacts,
  name: string | undefined,
): 'schedulable' | 'unschedulable' | 'unreachable' | 'dead' {
  const node = name === undefined ? undefined : job.context.nodes.get(name);
  const info = node && job.context.poolNodes?.get(node.name);
  if (node === undefined || info?.machine.state === 'failed') return 'dead';
  if (!node.ready) return 'unreachable';
  return node.cordoned || node.deleting || info?.view.state === 'removing' ? 'unschedulable' : 'schedulable';
}
