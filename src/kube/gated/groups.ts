import { groupBy } from '../../model/group-by.js';
import { jobKey } from '../objects.js';
import type { GroupJobs } from './group-jobs.js';
import { byAge, hasSucceeded, isActive, isReleased, type GatedPod } from './gated-pod.js';
import type { Member } from './owner.js';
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
export function groupingsOf(
  all: readonly Member[],
  adopts: (member: Member) => boolean,
  jobs: () => GroupJobs,
): Grouping[] {
  const sorted = all.toSorted((a, b) => byAge(a.pod, b.pod));
  const placed = sorted.filter(({ pod }) => isReleased(pod) || (pod.gating.placed !== undefined && isActive(pod)));
  const waiting = sorted.filter(isWaiting);

  const groupings = sorted.filter(adopts).map(alone);
  for (const members of groupBy(placed, ({ pod }) => pod.gating.placed?.job).values())
    groupings.push(
      ...(members.some(({ pod }) => isReleased(pod)) ? members.map(alone) : withUnwritten(members, waiting)),
    );
  return [...groupings, ...newGroupings(waiting, placed, jobs)];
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

/** The oldest make whole groups, so that a vacancy goes to the pod that was made for it. */
function newGroupings(waiting: readonly Member[], placed: readonly Member[], jobsOf: () => GroupJobs): Grouping[] {
  const [first] = waiting;
  if (first === undefined) return [];
  const size = groupSizeOf(first) ?? waiting.length;
  const group = (members: readonly Member[], startsShort?: Grouping['startsShort']): Grouping[] =>
    grouping({ key: jobKey((members[0] ?? first).pod) + (size > 1 ? '/group' : ''), size, startsShort }, members);
  const whole = waiting.length - (waiting.length % size);
  const groupings: Grouping[] = [];
  for (let start = 0; start < whole; start += size) groupings.push(...group(waiting.slice(start, start + size)));
  if (whole === waiting.length) return groupings;

  const jobs = jobsOf();
  const joinFrom = Math.max(whole, waiting.length - vacanciesOf(placed, jobs, size));
  const rest = waiting.slice(whole, joinFrom);
  const joining = waiting.slice(joinFrom).map((member): Grouping => ({ ...alone(member), joins: true }));
  return [...groupings, ...group(rest, whenShort(rest, placed, jobs, size)), ...joining];
}

/** In the groups that are running. A member that has succeeded leaves none. */
function vacanciesOf(placed: readonly Member[], { succeeded }: GroupJobs, size: number): number {
  const pods = placed.flatMap(({ pod, owner }) => (owner?.deleting === true ? [] : pod));
  const active = pods.filter(isActive);
  if (!active.some(isReleased)) return 0;
  const unfinished = new Set(active.map(({ gating }) => gating.placed?.job));
  const uncounted = pods.filter(
    (pod) => hasSucceeded(pod) && unfinished.has(pod.gating.placed?.job) && !succeeded.has(pod.gating.job ?? ''),
  );
  const present = [...succeeded.values()].reduce((sum, count) => sum + count, active.length + uncounted.length);
  return (size - (present % size)) % size;
}

/** No owner makes a pod again that has succeeded, so the rest of a group that has run may never be whole. */
function whenShort(
  members: readonly Member[],
  placed: readonly Member[],
  jobs: GroupJobs,
  size: number,
): Grouping['startsShort'] {
  if (jobs.owesPod) return undefined;
  const owners = members.flatMap(({ owner }) => owner ?? []);
  if (owners.length < members.length)
    return whenRetried(
      members.length,
      placed.map(({ pod }) => pod),
      size,
    );
  if (!owners.some(({ hasRun }) => hasRun)) return 'afterDeadline';
  return owners.every(({ width }) => width >= size) ? 'now' : 'afterGathering';
}

/** With no Job to count them, the only evidence is the pods that are still there. */
function whenRetried(count: number, earlier: readonly GatedPod[], size: number): Grouping['startsShort'] {
  const failed = earlier.filter((pod) => pod.terminated && !hasSucceeded(pod)).length;
  if (count === failed || (earlier.filter(hasSucceeded).length + count) % size === 0) return 'afterGathering';
  return failed > 0 ? 'afterDeadline' : undefined;
}

function alone(member: Member): Grouping {
  return { key: jobKey(member.pod), members: [member], size: 1 };
}

function grouping(rest: Omit<Grouping, 'members'>, [lead, ...others]: readonly Member[]): Grouping[] {
  return lead === undefined ? [] : [{ ...rest, members: [lead, ...others] }];
}
