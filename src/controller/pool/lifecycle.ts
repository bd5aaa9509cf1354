import type { Reason } from '../../api/conditions.js';
import { firstAfter } from '../../model/time.js';
import { isUnreadable, type PoolCopy, type PoolRecord } from '../../ports/records.js';
import { log, observe, providerError, type Action, type Result } from '../values/actions.js';
import { backOff, isPaused, NO_BACK_OFF, type BackOff } from '../values/back-off.js';
import type { PoolEvent, ProviderEvent } from '../values/events.js';
import { afterEdit, toMemory, type Memory } from './memory.js';
import { writeCopy, mayHaveMachines, ownerOf, withStored, type CopyState } from './pool-copy.js';
import type { PoolState } from './state.js';

const RETRY_SECONDS = { first: 2, longest: 60 };
const PREVIOUS_POOL = {
  reason: 'PreviousPoolDraining',
  message: 'A pool of this name had another provider before, and its nodes are still being released.',
};

/** Which spec a pool's name runs under. One provider is open at a time, since their labels go by the name. */
export interface Lifecycle {
  /** The DeadlinePool as it could last be read, and what it starts from. */
  readonly current?: { readonly pool: PoolCopy; readonly generation: number; readonly memory: Memory };
  readonly provider?: ProviderState;
  readonly copy: CopyState;
}

interface ProviderState {
  readonly pool: PoolCopy;
  /** It is open only to release the machines of a deleted pool. */
  readonly deleted: boolean;
  readonly phase: 'Opening' | 'Elastic' | 'Fixed' | 'Released';
  readonly backOff: BackOff;
  readonly problem?: Reason;
}

export interface LifecycleInput {
  readonly events: readonly PoolEvent[];
  readonly name: string;
  readonly pools: ReadonlyMap<string, PoolRecord>;
  readonly poolCopies: ReadonlyMap<string, PoolCopy>;
  /** Absent unless the provider is open. */
  readonly open: PoolState | undefined;
  /** Whether the open provider lists machines, or has an order for some under way. */
  readonly hasMachines: boolean | undefined;
}

export function decideLifecycle(before: Lifecycle, input: LifecycleInput, now: number): Result<Lifecycle> {
  const actions: Action[] = [];
  const current = currentPool(before, input);
  const copy = observedCopy(before, input);
  let { provider } = before;
  for (const event of input.events) if ('pool' in event) provider = afterEvent({ provider, copy }, event, actions, now);

  const known = copy.last?.pool ?? copy.stored;
  const owner = known === undefined ? 'self' : ownerOf(known, input.pools);
  const obsolete = owner === 'other' || (owner === 'none' && provider?.phase === 'Released');
  const wanted = { self: current?.pool, other: undefined, none: known }[owner];
  provider = providerFor(provider, wanted, owner === 'none');
  const state = { current, provider, copy: writeCopy(copy, obsolete, actions) };
  actions.push(...onProviderChange(before, state, input, now), ...providerCall(provider, input, now));
  const retryAt = firstAfter(now, [provider?.backOff.until]);
  return { state, actions, requeueAt: state.copy.last === copy.last ? retryAt : now };
}

/** Why the pool cannot plan, or does not follow its spec. */
export function problemOf({ current, provider, copy }: Lifecycle, { spec }: PoolRecord): Reason | undefined {
  if (isUnreadable(spec)) return { reason: 'InvalidSpec', message: spec.problem };
  if (provider?.pool === current?.pool) return provider?.problem;
  return mayHaveMachines(copy) ? PREVIOUS_POOL : undefined;
}

/** What the pool remembers now, which its stored status may trail. */
export function memoryOf({ current }: Lifecycle, open: PoolState | undefined): Memory {
  return open?.figures !== undefined && open.pool === current?.pool ? toMemory(open) : (current?.memory ?? {});
}

/** An edit, or a clock that was set back, is like a restart. After an edit that cannot be read, jobs go on as before. */
function currentPool(before: Lifecycle, input: LifecycleInput): Lifecycle['current'] {
  const record = input.pools.get(input.name);
  const known = before.current?.pool.uid === record?.uid ? before.current : undefined;
  if (record === undefined || isUnreadable(record.spec) || record.generation === known?.generation) {
    const reset = known !== undefined && input.events.some(({ kind }) => kind === 'clockSetBack');
    return reset ? { ...known, pool: { ...known.pool }, memory: memoryOf(before, input.open) } : known;
  }
  const { name, uid, spec, generation, status } = record;
  const { memory, epochs, nodeShape } = known ? memoryOf(before, input.open) : (status ?? {});
  const edited = known !== undefined || status?.observedGeneration !== generation;
  const kept = edited ? afterEdit({ memory, epochs }, known, spec) : { memory, epochs, nodeShape };
  return { pool: { name, uid, spec }, generation, memory: kept };
}

function observedCopy({ provider, copy }: Lifecycle, { name, poolCopies, hasMachines }: LifecycleInput): CopyState {
  const seen = withStored(copy, poolCopies.get(name), provider?.deleted === true);
  const running = provider?.phase === 'Elastic' && !provider.deleted && hasMachines !== undefined;
  return running ? { ...seen, last: { pool: provider.pool, hasMachines } } : seen;
}

function afterEvent(
  { provider, copy }: Lifecycle,
  event: ProviderEvent,
  actions: Action[],
  now: number,
): ProviderState | undefined {
  const { name: pool } = event.pool;
  if (event.pool !== provider?.pool) {
    actions.push({ kind: 'closeProvider', pool });
    return provider;
  }
  if (event.kind === 'cleanedUp') return { ...provider, phase: 'Released' };
  if (event.kind === 'providerOpened')
    return { ...provider, phase: event.fixed ? 'Fixed' : 'Elastic', problem: undefined };

  const { error } = event;
  const step = provider.phase === 'Opening' ? 'open the provider of' : 'clean up after';
  if (provider.deleted && (event.nothingToManage || !mayHaveMachines(copy))) {
    actions.push(log('warn', `Could not ${step} a deleted pool, which has no machines`, { pool, error }));
    return { ...provider, phase: 'Released' };
  }
  actions.push(...providerError(pool, `Could not ${step} a ${provider.deleted ? 'deleted ' : ''}pool`, { error }, now));
  const problem = { reason: 'ProviderUnavailable', message: error };
  return { ...provider, problem, backOff: backOff(provider.backOff, now, RETRY_SECONDS) };
}

function providerFor(before: Lifecycle['provider'], pool: PoolCopy | undefined, deleted: boolean): typeof before {
  if (deleted ? before?.deleted : before?.pool === pool) return before;
  // A deleted pool's is opened anew, and its answers must not be taken for those of the pool as it ran.
  return pool && { pool: deleted ? { ...pool } : pool, deleted, phase: 'Opening', backOff: NO_BACK_OFF };
}

function onProviderChange(
  before: Lifecycle,
  after: Lifecycle,
  { name: pool, pools }: LifecycleInput,
  now: number,
): Action[] {
  const replaced = before.provider?.pool !== after.provider?.pool;
  const actions: Action[] = replaced ? [{ kind: 'closeProvider', pool }] : [];
  if (replaced && after.provider?.deleted && mayHaveMachines(after.copy))
    actions.push(log('info', 'Releasing the nodes of a deleted pool as their jobs end', { pool }));
  // Jobs that end after the deletion are counted under its name again.
  const released = replaced && before.provider?.deleted === true && !pools.has(pool);
  if (released || (before.current && before.current.pool.uid !== after.current?.pool.uid))
    actions.push(observe({ kind: 'poolRemoved', pool, time: now }));
  return actions;
}

function providerCall(provider: ProviderState | undefined, { hasMachines }: LifecycleInput, now: number): Action[] {
  if (provider === undefined || provider.phase === 'Released' || isPaused(provider.backOff, now)) return [];
  if (provider.phase === 'Opening') return [{ kind: 'openProvider', pool: provider.pool }];
  return provider.deleted && hasMachines === false ? [{ kind: 'cleanUp', pool: provider.pool }] : [];
}
