import * as names from '../api/names.js';
import { sameJson } from '../model/same-json.js';
import { fromTimestamp } from '../model/time.js';
import { footprint } from '../placement/pod-needs.js';
import type { PodRecord } from '../ports/records.js';
import { controllerOf, jobKey } from './objects.js';
import { progressOf } from './pod-progress.js';
import { isTerminal, type RawPod } from './pod-status.js';

export interface SeenPod extends PodRecord {
  /** The key of the plain Job that it belongs to, if Laxity placed that. */
  readonly plainJob: string | undefined;
}

const NO_FOOTPRINT = { requests: {}, hostPorts: [] };
const NO_PROGRESS = { startedAt: undefined, obstacle: undefined, outcome: undefined };

/** Other people's pods are kept only while they take room on a node. */
export function readPod(pod: RawPod, previous?: SeenPod): SeenPod | undefined {
  const { metadata, spec } = pod;
  const [owner, plainJob] = [ownerOf(pod), plainJobOf(pod)];
  const ours = owner !== undefined || plainJob !== undefined;
  const terminated = isTerminal(pod.status);
  if (!ours && (terminated || spec.nodeName === undefined)) return undefined;

  const record: SeenPod = {
    uid: metadata.uid,
    namespace: metadata.namespace ?? '',
    name: metadata.name,
    owner,
    plainJob,
    // A plain Job's room is counted once, for the Job.
    ...(plainJob === undefined ? footprint(spec) : NO_FOOTPRINT),
    daemon: isDaemon(pod),
    node: spec.nodeName ?? (owner && metadata.annotations?.[names.NODE_ANNOTATION]),
    needsBinding: spec.nodeName === undefined && spec.schedulerName === names.SCHEDULER_NAME,
    createdAt: fromTimestamp(metadata.creationTimestamp),
    ...(ours ? progressOf(pod) : NO_PROGRESS),
    terminated,
    stopping: stoppingOf(pod),
  };
  return previous !== undefined && sameJson(record, previous) ? previous : record;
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

function plainJobOf(pod: RawPod): string | undefined {
  const { namespace, labels } = pod.metadata;
  const controller = controllerOf(pod);
  return controller?.kind === 'Job' && labels?.[names.POOL_LABEL] !== undefined
    ? jobKey({ namespace, uid: controller.uid })
    : undefined;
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
