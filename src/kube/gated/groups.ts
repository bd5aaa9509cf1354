import { groupBy } from '../../model/group-by.js';
import { jobKey } from '../objects.js';
import { byAge, hasSucceeded, isActive, isReleased, type GatedPod, type Member } from './member.js';
import { groupSizeOf } from './terms.js';

/** Pods that are planned as one job, oldest first. */
export interface Grouping {
  readonly key: string;
  readonly members: readonly [Member, ...Member[]];
  /** It joins a group that has begun, and so does not wait. */
  readonly joins?: boolean;
}

/** Divides the pods of one group name, or one pod with none, into jobs. `adopts` says which run with no placement. */
export function groupingsOf(all: readonly Member[], adopts: (member: Member) => boolean): Grouping[] {
  const sorted = all.toSorted((a, b) => byAge(a.pod, b.pod));
  const placed = sorted.filter(({ pod }) => isReleased(pod) || (pod.gating.placed !== undefined && isActive(pod)));
  const waiting = groupBy(sorted.filter(isWaiting), scopeOf);

  const groupings = sorted.filter(adopts).map(alone);
  for (const [key = '', members] of groupBy(placed, ({ pod }) => pod.gating.placed?.job))
    groupings.push(...grouping(key, withUnwritten(members, waiting)));
  for (const [scope, members] of waiting) {
    const others = placed.filter((member) => scopeOf(member) === scope);
    groupings.push(...newGroupings(members, others));
  }
  return groupings;
}

function isWaiting({ pod, owner }: Member): boolean {
  const { held, placed, job } = pod.gating;
  return held && placed === undefined && isActive(pod) && (job === undefined || owner?.open === true);
}

function scopeOf({ pod, owner }: Member): string {
  return owner?.scope ?? pod.gating.job ?? '';
}

/** A group's placement is written pod by pod, and it stays whole meanwhile. Takes those pods out of `waiting`. */
function withUnwritten(members: Member[], waiting: ReadonlyMap<string, Member[]>): Member[] {
  const [first] = members;
  if (first === undefined || members.some(({ pod }) => isReleased(pod))) return members;
  const missing = (first.pod.gating.placed?.terms.parallelism ?? 0) - members.length;
  const rest = waiting.get(scopeOf(first))?.splice(0, missing) ?? [];
  return [...members, ...rest].sort((a, b) => byAge(a.pod, b.pod));
}

function newGroupings(waiting: readonly Member[], placed: readonly Member[]): Grouping[] {
  const [first] = waiting;
  if (first === undefined) return [];
  const size = groupSizeOf(first) ?? waiting.length;
  const unfinished = new Set(placed.filter(({ pod }) => isActive(pod)).map(({ pod }) => pod.gating.placed?.job));
  // A member that has succeeded leaves no vacancy.
  const fillsPlace = (pod: GatedPod): boolean =>
    isActive(pod) || (hasSucceeded(pod) && unfinished.has(pod.gating.placed?.job));
  const begun = placed.filter(({ pod, owner }) => fillsPlace(pod) && owner?.deleting !== true);
  const vacancies = begun.some(({ pod }) => isReleased(pod)) ? (size - (begun.length % size)) % size : 0;
  const done = new Set(placed.filter(({ pod, owner }) => hasSucceeded(pod) && owner?.deleting === false).map(runOf));

  const joining = new Set(waiting.filter((member, index) => index < vacancies || done.has(runOf(member))));
  const groupings = [...joining].map((member): Grouping => ({ ...alone(member), joins: true }));
  const rest = waiting.filter((member) => !joining.has(member));
  for (let start = 0; start < rest.length; start += size) {
    const members = rest.slice(start, start + size);
    const key = jobKey((members[0] ?? first).pod);
    groupings.push(...grouping(size > 1 ? `${key}/group` : key, members));
  }
  return groupings;
}

/** A Job or a JobSet does not make a pod again that has succeeded, so its group will not be whole again. */
function runOf({ pod, owner }: Member): string {
  return owner === undefined || owner.scope === '' ? (pod.gating.job ?? pod.uid) : owner.scope;
}

function alone(member: Member): Grouping {
  return { key: jobKey(member.pod), members: [member] };
}

function grouping(key: string, [lead, ...others]: readonly Member[]): Grouping[] {
  return lead === undefined ? [] : [{ key, members: [lead, ...others] }];
}
