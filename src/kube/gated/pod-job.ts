import type { Reason } from '../../api/conditions.js';
import { isFinal, type DeadlineJobStatus } from '../../api/deadline-job-status.js';
import { GANG_LABEL, poolTaint } from '../../api/names.js';
import { sameJson } from '../../model/same-json.js';
import { firstAfter } from '../../model/time.js';
import type { PodNeeds, Resources } from '../../placement/needs.js';
import { maxResources } from '../../placement/resources.js';
import { isUnreadable, type JobSpec, type Unreadable } from '../../ports/records.js';
import { digest } from '../digest.js';
import { jobKey, type OwnerReference } from '../objects.js';
import type { SeenPod } from '../read-pod.js';
import type { SeenJob } from '../read-resources.js';
import { needsOfGroup } from './group-needs.js';
import type { Grouping } from './groups.js';
import { isReleased } from './gated-pod.js';
import type { Member } from './owner.js';
import type { Gating } from './read-gating.js';
import type { Placed } from './stored.js';
import { fieldsFor, termsOfGroup } from './terms.js';
import { LEFT_TO_OWNER, refusedUntil } from './window.js';

/** A pod that has succeeded keeps its slot this long for its Job's next, which another job would else take. */
const HANDOVER_SECONDS = 5;
/** A group's pods are made one by one, so some may be missing for this long without a warning. */
export const GATHERING_SECONDS = 10;
const SHORT = 'It starts with fewer pods than its group-size, since no more are coming.';

/** A gated pod, or a group of them, as the controller sees it. */
export interface PodJob extends SeenJob {
  readonly members: readonly { readonly uid: string; readonly name: string }[];
  readonly group: Placed['group'];
  readonly controller: OwnerReference | undefined;
  /** The key of the first pod's Job. */
  readonly job: string | undefined;
  readonly requests: Resources;
  readonly priority: number | undefined;
}

export interface Presented {
  readonly job: PodJob;
  /** Those that have a node. */
  readonly pods: readonly SeenPod[];
  /** When the passing of time alone would change it. */
  readonly changesAt: number;
}

export interface Context {
  readonly now: number;
  readonly previous: PodJob | undefined;
  /** The last that this process wrote. */
  readonly written: DeadlineJobStatus | undefined;
  readonly namespaceRefusal: (pool: string, namespace: string) => Reason | undefined;
}

export function isPodJob(job: object): job is PodJob {
  return 'members' in job;
}

/** The value of the label by which a disruption budget finds the pod. */
export function gangOf(pod: Pick<SeenPod, 'namespace' | 'uid'>): string {
  return `pod-${digest(jobKey(pod))}`;
}

export function presentPods(grouping: Grouping, context: Context): Presented {
  const { key, members } = grouping;
  const [{ pod: lead, owner }] = members;
  const placed = members.find(({ pod }) => pod.gating.placed)?.pod.gating.placed;
  const waitsUntil = Math.max(...members.map(({ pod }) => pod.createdAt)) + GATHERING_SECONDS;
  const { spec, refusal, changesAt } = placed ? asPlaced(placed, grouping) : specOf(grouping, waitsUntil, context.now);
  const status = context.written ?? storedStatus(members);
  const partOf = placed ? placed.partOf : owner?.plain && owner.name;
  const job: PodJob = {
    kind: 'Pod',
    uid: key,
    objectUid: lead.uid,
    namespace: lead.namespace,
    name: lead.name,
    version: '',
    generation: 0,
    deleting: false,
    template: '',
    spec,
    status,
    given: refusal ? { refusal } : givenOf(members, spec, context, context.now < waitsUntil),
    partOf,
    retries: owner?.retries,
    mayEnd: owner?.open === true && owner.mayEnd,
    // A plain Job has one budget for all of its pods.
    selector:
      partOf === undefined && isReleased(lead) && !lead.gating.gone
        ? { matchLabels: { [GANG_LABEL]: gangOf(lead) } }
        : undefined,
    members: members.map(({ pod: { uid, name } }) => ({ uid, name })),
    group: groupOf(members[0]),
    controller: lead.gating.controller,
    job: lead.gating.job,
    requests: members.map(({ pod }) => pod.requests).reduce(maxResources),
    priority: lead.priority,
  };
  const pods = members.flatMap((member) => presentPod(member, job, context.now) ?? []);
  const times = [grouping.size > 1 ? waitsUntil : undefined, changesAt, ...members.map(keptUntil)];
  return { job, pods, changesAt: firstAfter(context.now, times) };
}

export function groupOf(member: Member): Placed['group'] {
  const { pod, owner } = member;
  if (pod.gating.placed) return pod.gating.placed.group;
  const { group: name = '' } = fieldsFor(member);
  const scope = owner?.scope ?? pod.gating.job ?? '';
  return name === '' ? undefined : { name, scope, first: { createdAt: pod.createdAt, name: pod.name } };
}

type Terms = Readonly<{ spec: JobSpec | Unreadable; refusal?: Reason; changesAt?: number }>;

function asPlaced({ terms }: Placed, { size }: Grouping): Terms {
  const { duration, startTimeout = Infinity } = terms;
  return { spec: { ...LEFT_TO_OWNER, ...terms, duration, parallelism: size, startTimeout } };
}

function specOf({ members, size, joins, startsShort }: Grouping, gatheredAt: number, now: number): Terms {
  const [lead] = members;
  const spec = termsOfGroup(members);
  if (isUnreadable(spec)) {
    const { nextRun, createdAt: release = 0 } = lead.owner ?? {};
    return nextRun ? refusedUntil(nextRun, spec, { pool: fieldsFor(lead).pool, release }) : { spec };
  }
  const times = { now, afterGathering: gatheredAt, afterDeadline: Math.max(gatheredAt, spec.deadline + 1) };
  const changesAt = startsShort && times[startsShort];
  if (now >= (changesAt ?? Infinity))
    return { spec: { ...spec, parallelism: members.length, windowNote: [spec.windowNote, SHORT].join(' ').trim() } };
  return { spec: { ...spec, parallelism: size, atOnce: joins ?? spec.atOnce }, changesAt };
}

function storedStatus(members: Grouping['members']): DeadlineJobStatus | undefined {
  const { status } = members[0].pod.gating;
  const nodes = members.flatMap(({ pod }) => pod.gating.placed?.node ?? []);
  return status && nodes.length > 0 && status.attempts > 0 ? { ...status, nodes } : status;
}

function givenOf(
  members: Grouping['members'],
  spec: JobSpec | Unreadable,
  { namespaceRefusal, previous }: Context,
  gathering: boolean,
): SeenJob['given'] {
  if (isUnreadable(spec)) return {};
  const gated = members.find(({ pod }) => pod.obstacle?.reason === 'SchedulingGated')?.pod.obstacle;
  const refusal = namespaceRefusal(spec.pool, members[0].pod.namespace) ?? gated;
  if (refusal !== undefined) return { refusal };
  const group = `Group ${groupOf(members[0])?.name ?? ''}`;
  if (members.length < spec.parallelism) {
    const message = `${group} starts when all of its ${spec.parallelism} pods are there.`;
    return gathering ? {} : { refusal: { reason: 'GroupIncomplete', message } };
  }
  const shared = needsOfGroup(members.flatMap(({ pod }) => pod.needs ?? []));
  if (typeof shared === 'string')
    return {
      refusal: { reason: 'DoesNotFit', message: `${group} needs nodes that suit all of its pods, but ${shared}.` },
    };
  const [needs, before] = [shared && inPool(shared, spec), previous?.given?.needs];
  // What is worked out from the needs is remembered for as long as they are the same object.
  return { needs: sameJson(needs, before) ? before : needs };
}

function inPool(needs: PodNeeds, { pool }: JobSpec): PodNeeds {
  return { ...needs, tolerations: [...needs.tolerations, poolTaint(pool)] };
}

function presentPod(member: Member, { uid, status, spec }: PodJob, now: number): SeenPod | undefined {
  const { gating, ...pod } = member.pod;
  const { placed, held } = gating;
  if ((held && placed === undefined) || isUnreadable(spec)) return undefined;
  return {
    ...pod,
    ownedByOthers: true,
    owner: { job: uid, attempt: attemptOf(gating, status), index: placed?.index ?? 0 },
    createdAt: placed?.at ?? pod.createdAt,
    needs: pod.needs && inPool(pod.needs, spec),
    // Its owner waits for every container, sidecars too.
    outcome: pod.terminated ? pod.outcome : undefined,
    terminated: pod.terminated && now >= (keptUntil(member) ?? now),
  };
}

/** A placement that was being taken back stands once the gate is lifted. */
function attemptOf({ placed, held }: Gating, status: DeadlineJobStatus | undefined): number {
  const least = held || isFinal(status) ? 1 : (status?.endedAttempts ?? 0) + 1;
  return Math.max(placed?.attempt ?? 1, least);
}

function keptUntil({ pod, followed }: Member): number | undefined {
  const { endSeenAt } = pod.gating;
  return followed && endSeenAt !== undefined ? endSeenAt + HANDOVER_SECONDS : undefined;
}
