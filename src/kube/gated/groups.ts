import { groupBy } from '../../model/group-by.js';
import { jobKey } from '../objects.js';
import { byAge, hasSucceeded, isActive, isReleased, type GatedPod, type Member } from './member.js';
import { groupSizeOf } from './terms.js';

/** Pods that are planned as one job, oldest first. */
export interface Grouping {
  readonly key: string;
  readonly members: readonly [Member, ...Member[]];
  /** How many it should have. */
  readonly size: number;
  /** It joins a group that has begun, and so does not wait. */
  readonly joins?: boolean;
  /** Set if it has too few and no more are known to be coming: when it starts as it is. */
  readonly startsShort?: 'now' | 'afterGathering' | 'afterDeadline';
}

/**
 * Divides the pods of one group name and scope, or one pod with none, into jobs. A group is one job until its first
 * gate is lifted. Then each pod is its own, since they end and are replaced one by one. `adopts` says which pods run
 * with no placement.
 */
export function groupingsOf(all: readonly Member[], adopts: (member: Member) => boolean): Grouping[] {
  const sorted = all.toSorted((a, b) => byAge(a.pod, b.pod));
  const placed = sorted.filter(({ pod }) => isReleased(pod) || (pod.gating.placed !== undefined && isActive(pod)));
  const waiting = sorted.filter(isWaiting);

  const groupings = sorted.filter(adopts).map(alone);
  for (const members of groupBy(placed, ({ pod }) => pod.gating.placed?.job).values())
    groupings.push(
      ...(members.some(({ pod }) => isReleased(pod)) ? members.map(alone) : withUnwritten(members, waiting)),
    );
  return [...groupings, ...newGroupings(waiting, placed, sorted)];
}

function isWaiting({ pod, owner }: Member): boolean {
  const { held, placed, job } = pod.gating;
  return held && placed === undefined && isActive(pod) && (job === undefined || owner?.open === true);
}

/** A group's placement is written pod by pod, and it stays whole meanwhile. Takes those pods out of `waiting`. */
function withUnwritten(members: readonly Member[], waiting: Member[]): Grouping[] {
  const placed = members[0]?.pod.gating.placed;
  if (placed === undefined) return [];
  const size = placed.terms.parallelism;
  const start = waiting.findIndex(({ pod }) => byAge(pod, placed.group?.first ?? pod) >= 0);
  const rest = start < 0 ? [] : waiting.splice(start, size - members.length);
  return grouping(
    { key: placed.job, size },
    [...members, ...rest].sort((a, b) => byAge(a.pod, b.pod)),
  );
}

function newGroupings(waiting: readonly Member[], placed: readonly Member[], all: readonly Member[]): Grouping[] {
  const [first] = waiting;
  if (first === undefined) return [];
  const size = groupSizeOf(first) ?? waiting.length;
  const vacancies = vacanciesOf(placed, size);
  const groupings = waiting.slice(0, vacancies).map((member): Grouping => ({ ...alone(member), joins: true }));
  for (let start = vacancies; start < waiting.length; start += size) {
    const members = waiting.slice(start, start + size);
    const key = jobKey((members[0] ?? first).pod) + (size > 1 ? '/group' : '');
    const startsShort = members.length < size ? whenShort(members, all, size) : undefined;
    groupings.push(...grouping({ key, size, startsShort }, members));
  }
  return groupings;
}

/** In the groups that are running. A member that has succeeded leaves none. */
function vacanciesOf(placed: readonly Member[], size: number): number {
  const pods = placed.flatMap(({ pod, owner }) => (owner?.deleting === true ? [] : pod));
  const unfinished = new Set(pods.filter(isActive).map(({ gating }) => gating.placed?.job));
  const present = pods.filter((pod) => isActive(pod) || (hasSucceeded(pod) && unfinished.has(pod.gating.placed?.job)));
  return pods.some((pod) => isActive(pod) && isReleased(pod)) ? (size - (present.length % size)) % size : 0;
}

/** No owner makes a pod again that has succeeded, so the rest of a group that has run may never be whole. */
function whenShort(members: readonly Member[], all: readonly Member[], size: number): Grouping['startsShort'] {
  const owners = members.flatMap(({ owner }) => owner ?? []);
  if (owners.length < members.length) {
    const earlier = all.flatMap(({ pod }) => (isReleased(pod) ? pod : []));
    return areRetries(members.length, earlier, size) ? 'afterGathering' : undefined;
  }
  if (all.some(({ awaitsPod }) => awaitsPod)) return undefined;
  if (!owners.some(({ hasRun }) => hasRun)) return 'afterDeadline';
  return owners.every(({ width }) => width >= size) ? 'now' : 'afterGathering';
}

/** With no Job to count them, the only evidence is the pods that are still there. */
function areRetries(count: number, earlier: readonly GatedPod[], size: number): boolean {
  const [latest] = earlier.toSorted((a, b) => (b.gating.placed?.at ?? 0) - (a.gating.placed?.at ?? 0));
  const failed = earlier.filter(
    (pod) => pod.gating.placed?.job === latest?.gating.placed?.job && pod.terminated && !hasSucceeded(pod),
  );
  return (failed.length > 0 && count >= failed.length) || (earlier.filter(hasSucceeded).length + count) % size === 0;
}

function alone(member: Member): Grouping {
  return { key: jobKey(member.pod), members: [member], size: 1 };
}

function grouping(rest: Omit<Grouping, 'members'>, [lead, ...others]: readonly Member[]): Grouping[] {
  return lead === undefined ? [] : [{ ...rest, members: [lead, ...others] }];
}
