import { MAIN_CONTAINERS_ANNOTATION } from '../api/names.js';
import type { PodOutcome, PodRecord } from '../controller/records.js';
import { fromTimestamp } from '../model/time.js';
import type { PodSpec } from '../placement/pod-needs.js';
import type { KubeCondition, KubeObject } from './objects.js';

interface Termination {
  readonly exitCode: number;
  readonly reason?: string;
  readonly startedAt?: string | null;
  readonly finishedAt?: string | null;
}

interface ContainerStatus {
  readonly name: string;
  readonly state?: {
    readonly waiting?: { readonly reason?: string; readonly message?: string };
    readonly running?: { readonly startedAt?: string };
    readonly terminated?: Termination;
  };
}

interface PodStatus {
  readonly phase?: string;
  readonly reason?: string;
  readonly message?: string;
  readonly conditions?: readonly KubeCondition[];
  readonly initContainerStatuses?: readonly ContainerStatus[];
  readonly containerStatuses?: readonly ContainerStatus[];
}

export interface RawPod extends KubeObject {
  readonly spec: PodSpec & { readonly nodeName?: string; readonly schedulerName?: string };
  readonly status?: PodStatus;
}

const ROUTINE_WAITS = ['ContainerCreating', 'PodInitializing'];
/** Reasons for which the cluster, not the job, ends a pod, where no DisruptionTarget condition says so. */
const DISRUPTIONS = ['Shutdown', 'NodeShutdown', 'Terminated', 'NodeLost', 'Preempting'];

/** How far a pod has come, judged by its main containers: an injected sidecar may run on for ever. */
export function progressOf({ metadata, status = {} }: RawPod): Pick<PodRecord, 'startedAt' | 'obstacle' | 'outcome'> {
  const all = status.containerStatuses ?? [];
  const names = metadata.annotations?.[MAIN_CONTAINERS_ANNOTATION]?.split(',');
  const main = all.filter(({ name }) => names?.includes(name) ?? true);
  const starts = main.map(({ state }) => secondsOf(state?.running?.startedAt ?? state?.terminated?.startedAt));
  const startedAt = main.length > 0 && starts.every((start) => start !== undefined) ? Math.max(...starts) : undefined;
  const outcome = outcomeOf(status, main);
  return {
    startedAt,
    outcome,
    obstacle: startedAt === undefined && outcome === undefined ? obstacleOf(status) : undefined,
  };
}

function outcomeOf(status: PodStatus, main: readonly ContainerStatus[]): PodOutcome | undefined {
  const ends = main.flatMap(({ state }) => state?.terminated ?? []);
  const finishes = ends.flatMap(({ finishedAt }) => secondsOf(finishedAt) ?? []);
  const at = finishes.length > 0 ? Math.max(...finishes) : undefined;
  const disruption = disruptionOf(status);
  const clean =
    status.phase === 'Succeeded' || (main.length > 0 && ends.length === main.length && !main.some(hasFailed));

  // A program that saves its work on SIGTERM exits with 0 as well.
  if (clean && (at ?? Infinity) < (disruption?.at ?? Infinity))
    return { result: 'succeeded', at, reason: 'Completed', message: 'exit code 0' };
  if (!clean && status.phase !== 'Failed' && !main.some(hasFailed)) return undefined;
  if (disruption !== undefined) return { ...disruption, result: 'disrupted', at };
  return clean ? { result: 'succeeded', at, reason: 'Completed', message: 'exit code 0' } : failureOf(status, main, at);
}

function disruptionOf({ conditions, reason = '', message }: PodStatus): Omit<PodOutcome, 'result'> | undefined {
  const target = conditions?.find(({ type, status }) => type === 'DisruptionTarget' && status === 'True');
  if (target === undefined)
    return DISRUPTIONS.includes(reason) ? { at: -Infinity, reason, message: message ?? reason } : undefined;
  return {
    at: secondsOf(target.lastTransitionTime),
    reason: target.reason ?? 'Disrupted',
    message: target.message ?? 'it was disrupted',
  };
}

function failureOf(status: PodStatus, main: readonly ContainerStatus[], at: number | undefined): PodOutcome {
  const { reason, message = '', initContainerStatuses = [], containerStatuses = [] } = status;
  const everRan = [...initContainerStatuses, ...containerStatuses].some(
    ({ state }) => secondsOf(state?.terminated?.startedAt) !== undefined,
  );
  if (reason !== undefined)
    return { result: everRan || reason === 'DeadlineExceeded' ? 'failed' : 'rejected', at, reason, message };

  // The termination message is left out: it is the program's own output.
  const culprit = [...main, ...initContainerStatuses].find(hasFailed);
  const end = culprit?.state?.terminated;
  const cause =
    culprit && end
      ? `container ${culprit.name} exited with code ${end.exitCode} (${end.reason ?? 'Error'})`
      : 'it failed';
  return { result: 'failed', at, reason: end?.reason ?? 'Error', message: cause };
}

function obstacleOf({
  conditions,
  initContainerStatuses = [],
  containerStatuses = [],
}: PodStatus): PodRecord['obstacle'] {
  const unschedulable = conditions?.find(({ type, reason }) => type === 'PodScheduled' && reason === 'Unschedulable');
  if (unschedulable !== undefined)
    return { reason: 'Unschedulable', message: unschedulable.message ?? 'The scheduler cannot place the pod.' };
  for (const { name, state } of [...initContainerStatuses, ...containerStatuses]) {
    const { reason, message = reason } = state?.waiting ?? {};
    if (reason === undefined || ROUTINE_WAITS.includes(reason)) continue;
    return {
      reason: reason === 'ImagePullBackOff' ? 'ErrImagePull' : reason,
      message: `Container ${name} cannot start: ${message ?? ''}`,
    };
  }
  return undefined;
}

function hasFailed({ state }: ContainerStatus): boolean {
  return (state?.terminated?.exitCode ?? 0) !== 0;
}

/** A container that never started is given no time, or the first second of 1970. */
function secondsOf(timestamp: string | null | undefined): number | undefined {
  const seconds = timestamp ? fromTimestamp(timestamp) : 0;
  return seconds > 0 ? seconds : undefined;
}
