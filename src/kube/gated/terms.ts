import { GATED_POD_FIELDS, SCHEDULER_NAME } from '../../api/names.js';
import { LIMITS } from '../../model/limits.js';
import { toTimestamp } from '../../model/time.js';
import { isUnreadable, type JobSpec, type Unreadable } from '../../ports/records.js';
import { namedFamilyKey } from '../family.js';
import { readSpec } from '../read-resources.js';
import { PREFIX, specFields, toSpec, unknownField, type Fields } from './annotations.js';
import type { Member } from './owner.js';
import { endingBefore, LEFT_TO_OWNER } from './window.js';

/** What a pod, or a group of them, is planned by. */

/** A pod takes from its Job what it does not say itself. Those of a plain Job form no group. */
export function fieldsFor({ pod, owner }: Member): Fields {
  const own = pod.gating.fields ?? {};
  if (owner?.plain !== undefined) return specFields(own);
  const window = (own.within ?? own.deadline) === undefined ? {} : { within: undefined, deadline: undefined };
  return { ...owner?.fields, ...window, ...own };
}

/** Nothing unless it is a whole number within the limit. */
export function groupSizeOf(member: Member): number | undefined {
  const text = fieldsFor(member)['group-size'] ?? '';
  const size = /^\d{1,9}$/.test(text) ? Number(text) : 0;
  return size >= 1 && size <= LIMITS.parallelism ? size : undefined;
}

/** A group starts when the last may, runs as long as the longest, and is due with the first. */
export function termsOfGroup(members: readonly [Member, ...Member[]]): JobSpec | Unreadable {
  const [lead, ...others] = members;
  const first = termsOf(lead);
  if (isUnreadable(first)) return first;
  let terms = first;
  for (const member of others) {
    const own = termsOf(member);
    if (isUnreadable(own)) return { problem: `pod ${member.pod.name} of the group: ${own.problem}` };
    const differing = own.pool === first.pool ? groupSizeOf(member) !== groupSizeOf(lead) && 'group-size' : 'pool';
    if (differing) return { problem: `${PREFIX}${differing}: must be the same as that of pod ${member.pod.name}` };
    terms = together(terms, own);
  }
  return terms;
}

function together(a: JobSpec, b: JobSpec): JobSpec {
  return {
    ...(b.deadline < a.deadline ? b : a),
    release: Math.max(a.release, b.release),
    duration: (b.duration ?? 0) > (a.duration ?? 0) ? b.duration : a.duration,
    // Which pod is the first can differ from one run to the next.
    family: (b.family ?? '') < (a.family ?? '') ? b.family : a.family,
    reserveRetries: (b.reserveRetries ?? -1) > (a.reserveRetries ?? -1) ? b.reserveRetries : a.reserveRetries,
    laterPods: Math.max(a.laterPods ?? 0, b.laterPods ?? 0),
    atOnce: a.atOnce ?? b.atOnce,
  };
}

/** A member is another object whenever anything about it has changed. */
const KNOWN_TERMS = new WeakMap<Member, JobSpec | Unreadable>();

function termsOf(member: Member): JobSpec | Unreadable {
  const terms = KNOWN_TERMS.get(member) ?? readTerms(member);
  KNOWN_TERMS.set(member, terms);
  return terms;
}

function readTerms(member: Member): JobSpec | Unreadable {
  const { owner, laterPods } = member;
  const asked = owner?.plain ? partOfWhole(member, owner.plain.spec, owner.waves) : ownTermsOf(member);
  if (isUnreadable(asked)) return asked;
  const spec: JobSpec = { ...asked, ...LEFT_TO_OWNER, laterPods, parallelism: 1 };
  return owner ? endingBefore(spec, owner.limits, owner.waves) : spec;
}

/** A plain Job has had its wait. */
function partOfWhole(member: Member, whole: JobSpec | Unreadable, waves: number): JobSpec | Unreadable {
  const spec = isUnreadable(whole) ? ownTermsOf(member) : { ...whole, duration: podDuration(whole, waves) };
  return isUnreadable(spec) ? whole : { ...spec, atOnce: true };
}

/** A plain Job's duration is for all of its pods. */
export function podDuration({ duration }: JobSpec, waves: number): number | undefined {
  return duration && Math.ceil(duration / waves);
}

function ownTermsOf(member: Member): JobSpec | Unreadable {
  const { pod, owner } = member;
  const fields = fieldsFor(member);
  const template = { spec: { terminationGracePeriodSeconds: pod.gating.gracePeriod } };
  const creationTimestamp = toTimestamp(owner?.createdAt ?? pod.createdAt);
  const family = namedFamilyKey(fields.family) ?? (owner ?? pod.gating).defaultFamily;
  const read =
    mistakeIn(member) ?? readSpec({ ...toSpec(fields), template }, { creationTimestamp, family }, PREFIX).spec;
  return isUnreadable(read) || fields.startTimeout !== undefined ? read : { ...read, startTimeout: Infinity };
}

function mistakeIn(member: Member): Unreadable | undefined {
  const fields = fieldsFor(member);
  const unknown = unknownField(fields, GATED_POD_FIELDS, 'pod');
  if (unknown !== undefined) return unknown;
  if (member.pod.gating.noScheduler)
    return { problem: `spec.schedulerName: must not be ${SCHEDULER_NAME}, which binds only DeadlineJobs' pods` };
  if (fields.startTimeout !== undefined && member.owner === undefined)
    return { problem: `${PREFIX}startTimeout: applies only to a Job's pods` };
  if (Boolean(fields.group) !== (fields['group-size'] !== undefined))
    return { problem: `give both ${PREFIX}group and ${PREFIX}group-size, or neither` };
  if (fields.group && groupSizeOf(member) === undefined)
    return { problem: `${PREFIX}group-size: must be a whole number from 1 to ${LIMITS.parallelism}` };
  return undefined;
}
