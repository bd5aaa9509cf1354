import { sameJson } from '../../model/same-json.js';
import { parseDuration } from '../../model/time.js';
import type { NodeOffer } from '../../placement/needs.js';
import type { PoolSettings } from '../../planner/snapshot.js';
import { tellJob, tellNode, type Action } from '../values/actions.js';
import type { PoolEvent } from '../values/events.js';
import { Feasibility } from '../values/feasibility.js';
import type { JobInfo, OpenPool } from '../values/info.js';
import { sourceOf } from '../values/node-source.js';
import type { NodeTemplate } from '../values/node-template.js';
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
  if (changes.length === 0 && !events.some(isClusterChange)) return state;
  let { template } = state;
  for (const { example } of changes)
    if (example !== undefined && !(state.fixed && template.allocatable)) template = template.learnFrom(example);
  // A job is accepted only if it could fall back on a dependable node.
  const offers: NodeOffer[] = [];
  for (const { offer, machine } of nodes) if (offer !== undefined && !machine.spot) offers.push(offer);
  return { ...state, ...withNodes(state, template, offers) };
}

/** All that follows from the template and the present nodes. */
export function withNodes(
  { pool, fixed, cluster }: Pick<OpenPool, 'pool' | 'fixed' | 'cluster'>,
  template: NodeTemplate,
  offers: readonly NodeOffer[],
): Pick<OpenPool, 'template' | 'source' | 'feasibility'> {
  const source = fixed ? undefined : sourceOf(pool, template);
  return { template, source, feasibility: new Feasibility(pool.spec, template, { offers, source }, cluster) };
}

/** The jobs and nodes that must be decided again, by what has been learned, before the next plan. */
export function outdatedBy(before: PoolState, after: PoolState, { jobs, nodes, events }: PoolInput): Action[] {
  const { pool, template, feasibility } = after;
  const { askedOffers, askedCluster } = before.feasibility;
  const mayDiffer = feasibility !== before.feasibility && (askedOffers || askedCluster || events.some(isClusterChange));
  if (template === before.template && !mayDiffer) return [];
  const resized = pool.spec.slotsPerNode > 1 && !sameJson(template.allocatable, before.template.allocatable);
  const fitChanged = ({ phase, needs, spec, conflict }: JobInfo): boolean =>
    phase === 'waiting' && needs !== undefined && !sameJson(feasibility.conflictOf(needs, spec.parallelism), conflict);
  const outdated = [...jobs.byUid.values()].filter((job) => (resized ? job.phase !== undefined : fitChanged(job)));
  const recounted = resized ? nodes.map(({ machine }) => tellNode(pool.name, machine)) : [];
  return [...outdated.map(({ uid }) => tellJob(uid)), ...recounted];
}

function isClusterChange({ kind }: PoolEvent): boolean {
  return kind === 'clusterChanged';
}
