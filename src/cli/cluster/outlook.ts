import { findCondition } from '../../api/conditions.js';
import { isFinal } from '../../api/deadline-job-status.js';
import type { DeadlinePoolSpec } from '../../api/deadline-pool.js';
import type { DeadlinePoolStatus } from '../../api/deadline-pool-status.js';
import { newPoolState } from '../../controller/pool/memory.js';
import type { PoolState } from '../../controller/pool/state.js';
import { timesOf } from '../../controller/values/job-times.js';
import type { Estimate } from '../../durations/estimate.js';
import { ignoring } from '../../kube/api-error.js';
import { isPodJob } from '../../kube/gated/pod-job.js';
import { readTemplate } from '../../kube/pod-template.js';
import type { SeenJob } from '../../kube/read-resources.js';
import { groupBy } from '../../model/group-by.js';
import { nodesApart, nodesNeeded } from '../../model/job.js';
import { fromTimestamp, parseDuration } from '../../model/time.js';
import type { PodNeeds } from '../../placement/needs.js';
import { podRequests } from '../../placement/pod-needs.js';
import type { PodSpec } from '../../placement/pod-spec.js';
import { isLate } from '../../planner/plan.js';
import { isGuessed, type JobView, type NodeView, type Occupant } from '../../planner/snapshot.js';
import type { JobSpec } from '../../ports/records.js';
import { immediatePeakNodes } from '../../replay/immediate.js';
import { specOf, type ClusterReader } from './reader.js';

export interface ReadablePool {
  readonly name: string;
  readonly spec: DeadlinePoolSpec;
  readonly status: DeadlinePoolStatus | undefined;
}

export interface Expectation {
  /** Of every job, and `Infinity` for one that finds no nodes. */
  readonly starts: ReadonlyMap<string, number>;
  /** The jobs that wait, or will be preempted, and then end too late. */
  readonly late: ReadonlySet<string>;
  /** The jobs that others are stopped for. */
  readonly preemptors: ReadonlySet<string>;
  readonly peakNodes: number;
}

/** Reads the pool's unfinished jobs, as far as the user may. */
export async function readOutlook(cluster: ClusterReader, pool: ReadablePool, now: number): Promise<Outlook> {
  const [everyone, priorities] = await Promise.all([ignoring([403], cluster.jobs(undefined)), cluster.priorities()]);
  const jobs = (everyone ?? (await cluster.jobs(cluster.namespace))).filter(
    (job) => specOf(job)?.pool === pool.name && isUnfinished(job),
  );
  const caveats = [
    ...(everyone === undefined ? [`Only the jobs of namespace ${cluster.namespace} were counted.`] : []),
    ...(priorities === undefined
      ? ['Priorities were not weighed, for want of the right to list PriorityClasses.']
      : []),
  ];
  return new Outlook(pool, { jobs, priorities, caveats }, now);
}

interface Reading {
  readonly jobs: readonly SeenJob[];
  readonly priorities: ReadonlyMap<string, number> | undefined;
  readonly caveats: readonly string[];
}

/** Asks the controller's own planner what it would expect of a pool, going by the statuses. */
export class Outlook {
  readonly caveats: readonly string[];
  readonly #jobs: readonly JobView[];
  readonly #occupants: ReadonlyMap<string, readonly Occupant[]>;
  readonly #open: PoolState;

  constructor(
    private readonly pool: ReadablePool,
    private readonly reading: Reading,
    private readonly now: number,
  ) {
    this.caveats = reading.caveats;
    this.#open = this.#newPoolState();
    const known = reading.jobs.flatMap((job) => {
      const spec = specOf(job);
      const { status = 'True', reason } = findCondition(job.status?.conditions, 'Accepted') ?? {};
      if (spec === undefined || (status === 'False' && reason !== 'DoesNotFit')) return [];
      const view = this.viewOf(job, spec);
      // Of the jobs that are refused, a gang that is too wide would run if there were more nodes.
      const counts = status !== 'False' || nodesNeeded(view, pool.spec.slotsPerNode) > this.usableNodes;
      return counts ? { view, nodes: job.status?.nodes ?? [] } : [];
    });
    this.#jobs = known.map(({ view }) => view);
    const pods = known.flatMap(({ view: { id, state, slots }, nodes }) =>
      state === 'placed' ? nodes.map((node) => ({ node, job: id, slots, leavesBy: undefined })) : [],
    );
    this.#occupants = groupBy(pods, ({ node }) => node);
  }

  /** How many nodes the jobs can have. */
  get usableNodes(): number {
    const { maxNodes, slotsPerNode, provider } = this.pool.spec;
    const { usableSlots, nodes: { total = 0, spare = 0, unusable = 0 } = {} } = this.pool.status ?? {};
    const present = Math.min(maxNodes, provider.static ? total + spare : Infinity) - unusable;
    return usableSlots === undefined ? Math.max(0, present) : Math.ceil(usableSlots / slotsPerNode);
  }

  /** How many they could fill. */
  get mostNodes(): number {
    return nodesApart(this.#jobs, this.pool.spec.slotsPerNode);
  }

  /** How many have durations that are guesses. */
  get guessed(): number {
    return this.#jobs.filter(isGuessed).length;
  }

  viewOf(job: SeenJob, spec: JobSpec): JobView {
    const { release, parallelism, preemptible, gracePeriod, family } = spec;
    const timed = { spec, estimate: estimateIn(job, spec) };
    const { phase, retryTime, executedSeconds = 0, preemptions = 0, nodes = [] } = job.status ?? {};
    const placed = (phase === 'Running' || phase === 'Starting') && nodes.length > 0;
    const { requests, priority } = this.#podOf(job);
    return {
      ...{ id: job.uid, namespace: job.namespace, family, release, parallelism, preemptible, gracePeriod },
      ...timesOf(timed, this.#open),
      slots: this.#open.template.slotsOf(requests),
      priority,
      state: placed ? 'placed' : 'waiting',
      executed: executedSeconds,
      runningSince: placed ? runningSince(job, this.now) : undefined,
      preemptions,
      heldUntil: retryTime === undefined ? release : fromTimestamp(retryTime),
    };
  }

  /** As things are, or with one more job, or with more nodes than `maxNodes` now allows. */
  expect({ job, moreNodes = 0 }: { readonly job?: JobView; readonly moreNodes?: number } = {}): Expectation {
    const {
      now,
      pool: { spec },
    } = this;
    const { planner, settings } = this.#newPoolState();
    const jobs = job === undefined ? this.#jobs : [...this.#jobs, job];
    const nodes = this.#nodes();
    const maxNodes = this.usableNodes + moreNodes + nodes.filter(({ state }) => state === 'unusable').length;
    const snapshot = {
      settings: { ...settings, maxNodes },
      changedJobs: jobs,
      nodes,
      canOrder: true,
      fits: () => true,
    };
    planner.plan(snapshot, now);

    const forecasts = planner.forecast();
    const starts = new Map(
      jobs.map(({ id, state }) => [id, state === 'placed' ? now : (forecasts.get(id)?.plannedStart ?? now)]),
    );
    const runs = jobs
      .map((each) => ({ ...each, release: starts.get(each.id) ?? now, duration: remainingOf(each, now) }))
      .filter(({ release }) => release < Infinity);
    // A job that starts at once has no forecast.
    const startsLate = ({ id, state, deadline, ...rest }: JobView): boolean =>
      state === 'waiting' && now + settings.podStartup + rest.duration - rest.executed > deadline && !forecasts.has(id);
    const late = [
      ...[...forecasts].flatMap(([id, each]) => (isLate(each) ? id : [])),
      ...jobs.filter(startsLate).map(({ id }) => id),
    ];
    const peakNodes = Math.min(immediatePeakNodes(runs, spec.slotsPerNode), Math.max(maxNodes, nodes.length));
    const preemptors = new Set([...forecasts].flatMap(([id, { preempts }]) => (preempts ? id : [])));
    return { starts, late: new Set(late), preemptors, peakNodes };
  }

  #newPoolState(): PoolState {
    const { name, spec, status } = this.pool;
    const fixed = spec.provider.static !== undefined;
    return newPoolState({ pool: { name, uid: '', spec }, fixed }, status ?? {}, this.now);
  }

  #podOf(job: SeenJob): Pick<PodNeeds, 'requests' | 'priority'> {
    if (isPodJob(job)) return job;
    const { spec } = readTemplate(job.template);
    return {
      requests: podRequests(spec as PodSpec),
      priority: this.reading.priorities?.get(spec.priorityClassName ?? ''),
    };
  }

  /** The busy nodes, and as many of the idle and starting ones as are usable. */
  #nodes(): NodeView[] {
    const { idle = 0, starting = 0, busy = 0, unusable = 0 } = this.pool.status?.nodes ?? {};
    const viewOf = (name: string, state: NodeView['state'], occupants: readonly Occupant[] = []): NodeView => {
      const usedSlots = occupants.reduce((total, { slots }) => total + slots, 0);
      return { name, state, orderedAt: this.now, occupants, usedSlots, idleSince: this.now, removable: false };
    };
    // The status does not say which of them are cordoned.
    const usable = Math.max(Math.min(busy, this.#occupants.size), this.#occupants.size - unusable);
    const occupied = [...this.#occupants].map(([name, pods], index) =>
      viewOf(name, index < usable ? 'ready' : 'unusable', pods),
    );
    const empty = { length: Math.min(idle + starting, this.usableNodes - usable) };
    return [
      ...occupied,
      ...Array.from(empty, (_, index) => viewOf(`empty ${index}`, index < idle ? 'ready' : 'starting')),
    ];
  }
}

/** Only the controller may read the history, so this goes by what it has written in the status. */
function estimateIn({ status }: SeenJob, { duration, waves = 1 }: JobSpec): Estimate {
  const { estimate, expectedDuration } = status ?? {};
  const ofOneWave = (seconds: number): number => Math.ceil(seconds / waves);
  const standIn = estimate?.duration === undefined ? undefined : parseDuration(estimate.duration);
  const expected = expectedDuration === undefined ? duration : parseDuration(expectedDuration);
  return {
    source: estimate?.source ?? 'None',
    duration: duration === undefined ? standIn : ofOneWave(duration),
    expected: expected && ofOneWave(expected),
    margin: ofOneWave(parseDuration(estimate?.margin ?? '0s')),
  };
}

/** A resumed Job's pods count in its place. */
function isUnfinished({ status, progress }: SeenJob): boolean {
  return progress?.pods === undefined && !isFinal(status);
}

/** The status tells only when the first attempt began, so a later one is taken to begin now. */
function runningSince({ status }: SeenJob, now: number): number {
  return status?.attempts === 1 && status.startTime !== undefined ? fromTimestamp(status.startTime) : now;
}

function remainingOf({ duration, expected = duration, executed, runningSince }: JobView, now: number): number {
  return Math.max(1, expected - executed - (now - (runningSince ?? now)));
}
