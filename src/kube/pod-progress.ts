import { MAIN_CONTAINERS_ANNOTATION } from '../api/names.js';
import { fromTimestamp } from '../model/time.js';
import { isSidecar } from '../placement/pod-needs.js';
import type { PodRecord } from '../ports/records.js';
import { isOwnGate } from './pinning.js';
import { outcomeOf } from './pod-outcome.js';
import { allContainers, scheduledCondition, secondsOf, startOf, type PodStatus, type RawPod } from './pod-status.js';

const ROUTINE_WAITS = ['ContainerCreating', 'PodInitializing'];
/** The scheduler's words for what is no fault of the node. */
const CLAIM_ON_ITS_WAY = /waiting for ephemeral volume controller|unbound immediate|ResourceClaim not created yet/;

/** How far a pod has come. */
export function progressOf(pod: RawPod): Pick<PodRecord, 'init' | 'startedAt' | 'obstacle' | 'outcome' | 'clockLag'> {
  const { metadata, status = {} } = pod;
  const names = metadata.annotations?.[MAIN_CONTAINERS_ANNOTATION]?.split(',');
  const main = (status.containerStatuses ?? []).filter(({ name }) => names?.includes(name) ?? true);
  const starts = main.map(startOf);
  const startedAt = main.length > 0 && starts.every((start) => start !== undefined) ? Math.max(...starts) : undefined;
  const outcome = outcomeOf(status, main);
  return {
    init: initOf(pod),
    startedAt,
    outcome,
    obstacle:
      startedAt === undefined && outcome === undefined ? (schedulingObstacleOf(pod) ?? obstacleOf(status)) : undefined,
    // No kubelet takes up a pod before it is made.
    clockLag: Math.max(0, fromTimestamp(metadata.creationTimestamp) - (secondsOf(status.startTime) ?? Infinity)),
  };
}

/** A sidecar runs whether or not the pod gets anywhere, so it does not count. */
function initOf({ spec, status }: RawPod): PodRecord['init'] {
  const sidecars = (spec.initContainers ?? []).filter(isSidecar).map(({ name }) => name);
  let init: PodRecord['init'];
  for (const container of status?.initContainerStatuses ?? []) {
    const start = startOf(container);
    if (start === undefined || sidecars.includes(container.name)) continue;
    const { terminated } = container.state ?? {};
    const endedAt = terminated && (secondsOf(terminated.finishedAt) ?? start);
    init = { startedAt: init?.startedAt ?? start, endedAt, seconds: (init?.seconds ?? 0) + (endedAt ?? start) - start };
  }
  return init;
}

function schedulingObstacleOf({ metadata, spec, status }: RawPod): PodRecord['obstacle'] {
  const gates = (spec.schedulingGates ?? []).flatMap(({ name }) => (isOwnGate(name) ? [] : name));
  if (gates.length > 0)
    return {
      reason: 'SchedulingGated',
      message: `Pod ${metadata.name} waits for the scheduling gate ${gates.join(', ')}.`,
    };
  const { reason, message = 'The scheduler cannot place the pod.' } = scheduledCondition(status) ?? {};
  if (spec.nodeName || (reason !== 'Unschedulable' && reason !== 'SchedulerError')) return undefined;
  return { reason: CLAIM_ON_ITS_WAY.test(message) ? 'ClaimNotReady' : reason, message };
}

function obstacleOf(status: PodStatus): PodRecord['obstacle'] {
  for (const { name, state } of allContainers(status)) {
    const { reason, message = reason } = state?.waiting ?? {};
    if (reason === undefined || ROUTINE_WAITS.includes(reason)) continue;
    return {
      reason: reason === 'ImagePullBackOff' ? 'ErrImagePull' : reason,
      message: `Container ${name} cannot start: ${message ?? ''}`,
    };
  }
  return undefined;
}
