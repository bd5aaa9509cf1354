import * as names from '../api/names.js';
import { sameJson } from '../model/same-json.js';
import { fromTimestamp } from '../model/time.js';
import type { Footprint } from '../placement/needs.js';
import { footprint, podNeeds, podRequests, type PodIdentity } from '../placement/pod-needs.js';
import { maxResources } from '../placement/resources.js';
import type { PodRecord } from '../ports/records.js';
import { readGating, type Gating } from './gated/read-gating.js';
import { controllerOf, jobKey } from './objects.js';
import { isGated, withoutPin } from './pinning.js';
import { progressOf } from './pod-progress.js';
import { allContainers, isTerminal, scheduledCondition, secondsOf, type RawPod } from './pod-status.js';

export interface SeenPod extends PodRecord {
  /** It has Laxity's scheduling gate. */
  readonly gated?: boolean;
  /** Set where someone else made it, and it may be Laxity's to place. */
  readonly gating?: Gating;
  /** Set in place of that on what the controller is given. */
  readonly ownedByOthers?: boolean;
}

const NO_PROGRESS = { startedAt: undefined, obstacle: undefined, outcome: undefined, needsBinding: false };

export function readPod(pod: RawPod, previous?: SeenPod): SeenPod | undefined {
  const owner = ownerOf(pod);
  if (owner !== undefined) {
    const record = { ...ownRecord(pod, pod.metadata.annotations?.[names.NODE_ANNOTATION], previous), owner };
    return unlessSame(record, previous);
  }
  const gating = readGating(pod, previous?.gating, previous?.terminated === false);
  if (gating !== undefined) return withGating(ownRecord(pod, gating.placed?.node, previous), pod, gating, previous);

  // Other people's pods are kept only while they take room on a node, or the scheduler keeps room for them.
  const node = pod.spec.nodeName ?? pod.status?.nominatedNodeName;
  if (node === undefined || isTerminal(pod.status)) return undefined;
  return unlessSame(recordOf(pod, { node, daemon: isDaemon(pod), ...NO_PROGRESS }), previous);
}

function unlessSame(record: SeenPod, previous: SeenPod | undefined): SeenPod {
  return previous !== undefined && sameJson(record, previous) ? previous : record;
}

function ownRecord(pod: RawPod, meantFor: string | undefined, previous: SeenPod | undefined): SeenPod {
  const node = pod.spec.nodeName ?? meantFor;
  return recordOf(pod, { node, daemon: false, ...ownProgressOf(pod, meantFor, previous) });
}

function recordOf(pod: RawPod, state: Pick<SeenPod, 'node' | 'daemon' | keyof typeof NO_PROGRESS>): SeenPod {
  const { metadata } = pod;
  return {
    uid: metadata.uid,
    name: metadata.name,
    owner: undefined,
    ...footprintOf(pod),
    namespace: metadata.namespace ?? '',
    createdAt: fromTimestamp(metadata.creationTimestamp),
    ...state,
    terminated: isTerminal(pod.status),
    stopping: stoppingOf(pod),
  };
}

/** Its containers may be restarted in place, which is no new start. */
function withGating(record: SeenPod, pod: RawPod, gating: Gating, previous: SeenPod | undefined): SeenPod {
  const restarted = allContainers(pod.status ?? {}).some(({ restartCount = 0 }) => restartCount > 0);
  const startedAt = previous?.startedAt ?? (restarted ? secondsOf(pod.status?.startTime) : record.startedAt);
  return { ...record, startedAt, gating, needs: gating.held ? podNeeds(pod.spec, identityOf(pod)) : undefined };
}

function identityOf({ metadata: { namespace, labels, name }, status }: RawPod): PodIdentity {
  return { namespace, labels, name, resourceClaimStatuses: status?.resourceClaimStatuses };
}

/** While a pod is being made smaller, it holds what it had. */
function footprintOf(pod: RawPod): Footprint {
  const taken = footprint(pod.spec, identityOf(pod));
  const containers = pod.status?.containerStatuses?.filter(({ resources }) => resources !== undefined) ?? [];
  if (containers.length === 0) return taken;
  return { ...taken, requests: maxResources(taken.requests, podRequests({ ...pod.spec, containers })) };
}

function ownProgressOf(
  pod: RawPod,
  meantFor: string | undefined,
  previous: SeenPod | undefined,
): ReturnType<typeof progressOf> & Pick<SeenPod, 'needsBinding'> & Partial<SeenPod> {
  const { nodeName, schedulerName } = pod.spec;
  const progress = progressOf(pod);
  if (nodeName !== undefined) {
    const boundAt = secondsOf(scheduledCondition(pod.status)?.lastTransitionTime);
    return { ...progress, needsBinding: false, boundAt, misplaced: nodeName !== (meantFor ?? nodeName) };
  }
  const gated = isGated(pod);
  const needsBinding = meantFor !== undefined && (gated || schedulerName === names.SCHEDULER_NAME);
  const asked = needsBinding ? podNeeds(pod.spec, identityOf(pod)) : undefined;
  const needs = asked && { ...asked, affinity: withoutPin(asked.affinity, meantFor ?? '') };
  // The condition's own time is that of the pod's creation, if it was gated.
  const refused = progress.obstacle?.reason === 'Unschedulable';
  const refusedAt = refused ? (previous?.refusedAt ?? Math.floor(Date.now() / 1000)) : undefined;
  return { ...progress, needsBinding, needs, gated, unbound: true, refusedAt };
}

function ownerOf(pod: RawPod): PodRecord['owner'] {
  const { namespace, annotations = {} } = pod.metadata;
  const controller = controllerOf(pod);
  if (controller?.apiVersion !== names.API_VERSION || controller.kind !== 'DeadlineJob') return undefined;
  const attempt = Number(annotations[names.ATTEMPT_ANNOTATION]);
  const index = Number(annotations[names.INDEX_ANNOTATION]);
  const valid = Number.isSafeInteger(attempt) && Number.isSafeInteger(index);
  return valid ? { job: jobKey({ namespace, uid: controller.uid }), attempt, index } : undefined;
}

function isDaemon(pod: RawPod): boolean {
  const kind = controllerOf(pod)?.kind;
  return kind === 'DaemonSet' || kind === 'Node' || pod.metadata.labels?.[names.PLACEHOLDER_LABEL] !== undefined;
}

function stoppingOf({
  metadata: { deletionTimestamp, deletionGracePeriodSeconds = 0 },
}: RawPod): PodRecord['stopping'] {
  if (deletionTimestamp === undefined) return undefined;
  const until = fromTimestamp(deletionTimestamp);
  return { since: until - deletionGracePeriodSeconds, until };
}
