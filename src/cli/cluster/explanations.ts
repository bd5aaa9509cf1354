import { findCondition } from '../../api/conditions.js';
import type { DeadlineJobStatus } from '../../api/deadline-job-status.js';
import { usesSpareNodes, type DeadlinePoolSpec } from '../../api/deadline-pool.js';
import type { DeadlinePoolStatus } from '../../api/deadline-pool-status.js';
import { isPodJob } from '../../kube/gated/pod-job.js';
import { formatDuration, fromTimestamp, MINUTE, toTimestamp } from '../../model/time.js';
import { isUnreadable, type JobRecord, type JobSpec, type PoolRecord } from '../../ports/records.js';
import { explainCapacity, explainCost } from './explain-cost.js';
import { explainDuration } from './explain-duration.js';

const NAMED = 3;
const UNSEEN = 'Laxity has not reported on it yet. If that lasts, check that the controller is running.';

/** Why a job is where it is, a sentence each. */
export function explainJob(job: JobRecord, pool: PoolRecord | undefined, now: number): string[] {
  const { spec, status } = job;
  const title = titleOf(job);
  if (isUnreadable(spec)) return [`${title} cannot be planned: ${spec.problem}.`];
  if (status === undefined) return [`${title} is due ${when(spec.deadline, now)}.`, UNSEEN];
  const message = (type: string): string => findCondition(status.conditions, type)?.message ?? '';
  const restored = [...explainCapacity(status), message('Restored')].filter(Boolean);
  if (status.phase === 'Succeeded') return [`${title} succeeded.`, message('DeadlineMet'), ...restored];
  if (status.phase === 'Failed')
    return [`${title} failed after ${counted(status.attempts, 'attempt')}.`, message('Failed'), ...restored];
  if (findCondition(status.conditions, 'Accepted')?.status === 'False')
    return [`${title} is not accepted.`, message('Accepted')];

  const due = [...dueOf(spec, now), ...explainDuration(spec, status)];
  const danger = findCondition(status.conditions, 'OnTrack')?.status === 'False' ? ['Its deadline is at risk.'] : [];
  const past =
    status.endedAttempts === 0
      ? []
      : [`So far it has had ${counted(status.preemptions, 'preemption')} and ${counted(status.failures, 'failure')}.`];
  if (status.phase !== 'Waiting') {
    const where = `${title} is ${status.phase.toLowerCase()} on ${[...new Set(status.nodes)].join(', ')}.`;
    return [
      where,
      ...due,
      ...danger.flatMap((sentence) => [sentence, message('OnTrack')]),
      ...past,
      ...explainCapacity(status),
    ];
  }
  return [
    `${title} is waiting.`,
    ...due,
    ...danger,
    message('OnTrack'),
    ...forecast(status, spec, pool?.status, now),
    ...past,
    ...explainCapacity(status),
  ];
}

function titleOf(job: JobRecord): string {
  const title = `${job.kind} ${job.namespace}/${job.name}`;
  if (!isPodJob(job) || job.group === undefined) return title;
  if (!isUnreadable(job.spec) && job.spec.parallelism === 1) return `${title}, of group ${job.group.name},`;
  return `Group ${job.namespace}/${job.group.name}, of ${counted(job.members.length, 'pod')},`;
}

function dueOf({ duration, deadline, laterPods = 0, windowNote }: JobSpec, now: number): string[] {
  return [
    `It ${duration === undefined ? 'declares no duration' : `needs ${formatDuration(duration)}`} and is due ${when(deadline, now)}.`,
    ...(windowNote === undefined ? [] : [windowNote]),
    ...(laterPods === 0 ? [] : [`Its Job must run ${counted(laterPods, 'more pod')} after it by then.`]),
  ];
}

function forecast(
  { plannedStart, latestStart }: DeadlineJobStatus,
  spec: JobSpec,
  pool: DeadlinePoolStatus | undefined,
  now: number,
): string[] {
  const sentences: string[] = [];
  if (pool?.jobs !== undefined && pool.nodes !== undefined) {
    sentences.push(
      `Pool ${spec.pool} runs ${counted(pool.jobs.running, 'job')} on ${counted(pool.nodes.total, 'node')}, with ${pool.jobs.waiting} waiting.`,
    );
  }
  if (plannedStart !== undefined) {
    const start = fromTimestamp(plannedStart);
    // A stored start is not moved by less than a minute.
    sentences.push(`It is expected to start ${start > now + MINUTE ? when(start, now) : 'within a minute or two'}.`);
  }
  if (latestStart !== undefined)
    sentences.push(`The last start that meets its deadline is ${when(fromTimestamp(latestStart), now)}.`);
  return sentences;
}

/** Why a pool has its size, a sentence each. `shortage` is said after the count of the jobs at risk. */
export function explainPool({ name, spec, status }: PoolRecord, shortage: readonly string[]): string[] {
  if (isUnreadable(spec)) return [`Pool ${name} cannot be read: ${spec.problem}.`];
  const problems = (status?.conditions ?? [])
    .filter((condition) => condition.status === 'False')
    .map(({ message }) => message);
  if (status?.nodes === undefined || status.jobs === undefined)
    return [`Pool ${name} is not planning.`, ...(problems.length > 0 ? problems : [UNSEEN])];
  const { nodes, jobs, immediateNodes = 0 } = status;
  return [
    `Pool ${name} has ${counted(nodes.total, 'node')} of at most ${spec.maxNodes}: ${nodes.busy} busy, ${nodes.starting} starting and ${nodes.idle} idle.`,
    `It runs ${counted(jobs.running + jobs.starting, 'job')}, with ${jobs.waiting} waiting and ${jobs.atRisk} at risk.`,
    ...shortage,
    ...explainCost(spec, status),
    ...proof(status, spec),
    ...surplus(nodes.total, status, spec),
    `Starting every job at its release would need ${counted(immediateNodes, 'node')} now.`,
    ...problems,
  ];
}

function proof(
  { optimum = 0, optimumSlots = 0, optimumIsLowerBound, witness }: DeadlinePoolStatus,
  spec: DeadlinePoolSpec,
): string[] {
  if (optimum === 0) return [];
  const claim = `No schedule meets the deadlines of the last ${spec.horizon} on fewer than ${counted(optimum, 'node')}.`;
  const caveat =
    optimumIsLowerBound === true
      ? ['That is a lower bound, since some jobs cannot be preempted or take several slots.']
      : [];
  if (witness === undefined) return [claim, ...caveat];
  const { intervals, jobs, jobCount, work, length } = witness;
  const hours =
    intervals
      .slice(0, NAMED)
      .map(({ start, end }) => `from ${start} to ${end}`)
      .join(', ') + (intervals.length > NAMED ? ' and at other times' : '');
  const need = `${counted(jobCount, 'job')} must do ${formatDuration(work)} of work in ${formatDuration(length)}, ${hours}, which takes ${counted(optimumSlots, 'slot')}.`;
  const heaviest = jobs.slice(0, NAMED).map((job) => `${job.name} (${formatDuration(job.work)})`);
  return [claim, need, `The largest shares are those of ${heaviest.join(', ')}.`, ...caveat];
}

function surplus(
  total: number,
  { optimum = 0, machinesOpened = 0, usableSlots = Infinity }: DeadlinePoolStatus,
  spec: DeadlinePoolSpec,
): string[] {
  if (total <= optimum) return [];
  if (total <= spec.minNodes) return [`It keeps ${counted(spec.minNodes, 'node')} because of minNodes.`];
  if (total > spec.maxNodes) return ['It is above maxNodes, so nodes go as their jobs end.'];
  if (spec.objective === 'Cost') return ['It has more than that because its objective is the bill, and not the peak.'];
  if (usesSpareNodes(spec))
    return ['It has more than that because spareNodes is Use, so no job waits beside a free node.'];
  if (spec.policy.name === 'auto' && machinesOpened >= usableSlots)
    return ['It has more than that because it could not grow much for a burst, so it puts little work off.'];
  if (spec.provisioning === 'Upfront')
    return [
      `Provisioning is Upfront, so it keeps a slot for each of the ${machinesOpened} machines that the policy has opened.`,
    ];
  return ['It has more than that because the optimum knows every job in advance and loses no time on starting nodes.'];
}

function when(time: number, now: number): string {
  return time === now
    ? 'now'
    : `at ${toTimestamp(time)} (${time > now ? `in ${formatDuration(time - now)}` : `${formatDuration(now - time)} ago`})`;
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}
