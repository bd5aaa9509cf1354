import type { Reason } from '../../api/conditions.js';
import { isFinal, type DeadlineJobStatus } from '../../api/deadline-job-status.js';
import { GANG_LABEL, poolTaint } from '../../api/names.js';
import { sameJson } from '../../model/same-json.js';
import { firstAfter } from '../../model/time.js';
import type { PodNeeds, Resources } from '../../placement/needs.js';
import { needsOfNext } from '../../placement/pod-needs.js';
import { maxResources } from '../../placement/resources.js';
import { isUnreadable, type JobSpec, type Unreadable } from '../../ports/records.js';
import { digest } from '../digest.js';
import type { OwnerReference } from '../objects.js';
import type { SeenPod } from '../read-pod.js';
import type { SeenJob } from '../read-resources.js';
import type { Grouping } from './groups.js';
import { hasSucceeded, isReleased, type Member } from './member.js';
import type { Gating } from './read-gating.js';
import { fieldsFor, termsOfGroup } from './terms.js';
import { LEFT_TO_OWNER, refusedUntil } from './window.js';

/** A pod that has succeeded keeps its slot this long for its Job's next, which another job would else take. */
const HANDOVER_SECONDS = 5;
/** A group's pods are made one by one, so some may be missing for this long without a warning. */
const GATHERING_SECONDS = 10;

/** A gated pod, or a group of them, as the controller sees it. */
export interface PodJob extends SeenJob {
  readonly members: readonly { readonly uid: string; readonly name: string }[];
  readonly group: string | undefined;
  readonly controller: OwnerReference | undefined;
  /** The key of the first pod's Job. */
  readonly job: string | undefined;
  readonly requests: Resources;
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

/** The value of the label by which a disruption budget finds the job's pods. */
export function gangOf(key: string): string {
  return `pod-${digest(key)}`;
}

export function presentPods(grouping: Grouping, context: Context): Presented {
  const { key, members } = grouping;
  const [{ pod: lead, owner }] = members;
  const placed = members.find(({ pod }) => pod.gating.placed)?.pod.gating.placed;
  const { spec, refusal } = specOf(grouping);
  const status = context.written ?? storedStatus(members);
  const partOf = placed ? placed.partOf : owner?.plain && owner.name;
  const waitsUntil = Math.max(...members.map(({ pod }) => pod.createdAt)) + GATHERING_SECONDS;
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
    selector: partOf === undefined && !lead.gating.gone ? { matchLabels: { [GANG_LABEL]: gangOf(key) } } : undefined,
    members: members.map(({ pod: { uid, name } }) => ({ uid, name })),
    group: groupOf(members[0]),
    controller: lead.gating.controller,
    job: lead.gating.job,
    requests: members.map(({ pod }) => pod.requests).reduce(maxResources),
  };
  const pods = members.flatMap((member) => presentPod(member, job, context.now) ?? []);
  const times = [job.group === undefined ? undefined : waitsUntil, ...members.map(keptUntil)];
  return { job, pods, changesAt: firstAfter(context.now, times) };
}

export function groupOf(member: Member): string | undefined {
  const { placed } = member.pod.gating;
  const group = placed ? placed.group : fieldsFor(member).group;
  return group === '' ? undefined : group;
}

function specOf({ members, joins }: Grouping): { readonly spec: JobSpec | Unreadable; readonly refusal?: Reason } {
  const terms = members.find(({ pod }) => pod.gating.placed)?.pod.gating.placed?.terms;
  if (terms !== undefined) {
    const parallelism = members.some(({ pod }) => isReleased(pod)) ? members.length : terms.parallelism;
    return { spec: { ...LEFT_TO_OWNER, ...terms, parallelism, startTimeout: terms.startTimeout ?? Infinity } };
  }
  const [lead] = members;
  const spec = termsOfGroup(members);
  if (!isUnreadable(spec)) return { spec: joins ? { ...spec, parallelism: 1, atOnce: true } : spec };
  const { nextRun, createdAt: release = 0 } = lead.owner ?? {};
  return nextRun ? refusedUntil(nextRun, spec, { pool: fieldsFor(lead).pool, release }) : { spec };
}

/** The first pod has it, and all of them once it is final. */
function storedStatus(members: Grouping['members']): DeadlineJobStatus | undefined {
  const status = members.map(({ pod }) => pod.gating.status).find(isFinal) ?? members[0].pod.gating.status;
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
  if (members.length < spec.parallelism) {
    const message = `Group ${groupOf(members[0]) ?? ''} starts when all of its ${spec.parallelism} pods are there.`;
    return gathering ? {} : { refusal: { reason: 'GroupIncomplete', message } };
  }
  const [first, ...others] = members.flatMap(({ pod }) => pod.needs ?? []);
  const needs = first && inPool(others.length === 0 ? first : others.reduce(needsOfBoth, needsOfNext(first)), spec);
  // What is worked out from the needs is remembered for as long as they are the same object.
  return { needs: sameJson(needs, previous?.given?.needs) ? previous?.given?.needs : needs };
}

/** A group is planned as pods that are alike. Each is checked against its node by its own needs before it is released. */
function needsOfBoth(a: PodNeeds, b: PodNeeds): PodNeeds {
  return {
    ...a,
    requests: maxResources(a.requests, b.requests),
    nodeSelector: { ...a.nodeSelector, ...b.nodeSelector },
    affinity: a.affinity.length > 0 ? a.affinity : b.affinity,
    tolerations: a.tolerations.filter((own) => b.tolerations.some((other) => sameJson(own, other))),
  };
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

function keptUntil({ pod, owner, followed }: Member): number | undefined {
  const { endSeenAt } = pod.gating;
  const kept = followed && owner?.open === true && hasSucceeded(pod) && endSeenAt !== undefined;
  return kept ? endSeenAt + HANDOVER_SECONDS : undefined;
}
