import { sameJson } from '../../model/same-json.js';
import { parseDuration } from '../../model/time.js';
import type { PoolSettings } from '../../planner/snapshot.js';
import { tellJob, tellNode, type Action } from '../values/actions.js';
import { Feasibility } from '../values/feasibility.js';
import type { JobInfo } from '../values/info.js';
import type { PoolInput, PoolState } from './state.js';

/** What a pool learns from its nodes and pods: how long they take to start, and what a node has to offer. */

const SAMPLES_KEPT = 20;
const ENOUGH_SAMPLES = 3;

export function withSample(state: PoolState, of: 'nodeStartups' | 'podStartups', seconds: number): PoolState {
  const next = { ...state, [of]: [...state[of].slice(1 - SAMPLES_KEPT), Math.max(0, seconds)] };
  const times = startupTimes(next);
  // The planner works out every task's times again when it is given other settings.
  const same = times.nodeStartup === state.settings.nodeStartup && times.podStartup === state.settings.podStartup;
  return same ? next : { ...next, settings: { ...state.settings, ...times } };
}

export function startupTimes(
  state: Pick<PoolState, 'pool' | 'fixed' | 'nodeStartups' | 'podStartups'>,
): Pick<PoolSettings, 'nodeStartup' | 'podStartup'> {
  const nodeStartup = state.fixed ? 0 : estimate(state.nodeStartups, parseDuration(state.pool.spec.nodeStartup));
  return { nodeStartup, podStartup: estimate(state.podStartups, 0) };
}

/** What nine in ten stay within. Until there are a few, they can only raise the first guess. */
function estimate(samples: readonly number[], firstGuess: number): number {
  const ninetieth = samples.toSorted((a, b) => a - b)[Math.ceil(0.9 * samples.length) - 1] ?? 0;
  return samples.length < ENOUGH_SAMPLES ? Math.max(firstGuess, ninetieth) : ninetieth;
}

export function withOffers(state: PoolState, { events, nodes }: PoolInput): PoolState {
  const changes = events.filter((event) => event.kind === 'offerChanged');
  if (changes.length === 0) return state;
  const { pool, fixed } = state;
  let { template } = state;
  for (const { example } of changes)
    if (example !== undefined && !(fixed && template.allocatable)) template = template.learnFrom(example);
  const offers = nodes.map(({ offer }) => offer).filter((offer) => offer !== undefined);
  return { ...state, template, feasibility: new Feasibility(pool.spec, template, offers, fixed) };
}

/** The jobs and nodes that must be decided again, by what has been learned, before the next plan. */
export function outdatedBy(before: PoolState, after: PoolState, { jobs, nodes }: PoolInput): Action[] {
  const { pool, template, feasibility } = after;
  const offersMatter = feasibility !== before.feasibility && before.feasibility.askedOffers;
  if (template === before.template && !offersMatter) return [];
  const resized = pool.spec.slotsPerNode > 1 && !sameJson(template.allocatable, before.template.allocatable);
  const fitChanged = ({ phase, needs, spec, view }: JobInfo): boolean =>
    phase === 'waiting' &&
    needs !== undefined &&
    (feasibility.misfitOf(needs, spec.parallelism) === undefined) !== (view !== undefined && view.state !== 'ended');
  const outdated = [...jobs.byUid.values()].filter((job) => (resized ? job.phase !== undefined : fitChanged(job)));
  const recounted = resized ? nodes.map(({ machine }) => tellNode(pool.name, machine)) : [];
  return [...outdated.map(({ uid }) => tellJob(uid)), ...recounted];
}
