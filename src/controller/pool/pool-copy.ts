import { sameJson } from '../../model/same-json.js';
import { isUnreadable, type PoolCopy, type PoolRecord } from '../../ports/records.js';
import type { Action } from '../values/actions.js';

/**
 * Machines always have an owner. While a pool has some, a copy of its spec is kept in the cluster, and once it is
 * deleted they are released by that copy. A finalizer would serve as well, but would block the pool's deletion for good
 * once the controller is uninstalled.
 */
export interface CopyState {
  /** The copy in the cluster, as last seen. */
  readonly stored?: PoolCopy;
  /** The pool as this process last ran it, if its provider adds and removes machines. */
  readonly last?: { readonly pool: PoolCopy; readonly hasMachines: boolean };
  /** This process has asked for the stored copy's deletion. */
  readonly deleting?: boolean;
}

export function withStored(copy: CopyState, stored: PoolCopy | undefined, releasing: boolean): CopyState {
  if (stored === copy.stored) return copy;
  // To delete the copy by hand is to give up the machines of a deleted pool.
  const givenUp = stored === undefined && releasing && copy.deleting !== true;
  return { stored, last: givenUp ? undefined : copy.last };
}

export function mayHaveMachines({ last, stored }: CopyState): boolean {
  return last?.hasMachines ?? stored !== undefined;
}

/** Whose the machines are now: this name's pool's, another pool's, or no one's. */
export function ownerOf(known: PoolCopy, pools: ReadonlyMap<string, PoolRecord>): 'self' | 'other' | 'none' {
  const namesake = pools.get(known.name);
  if (namesake !== undefined && adopts(namesake, known)) return 'self';
  return [...pools.values()].some((pool) => adopts(pool, known)) ? 'other' : 'none';
}

/** `obsolete` is whether the machines are gone or are another pool's. */
export function writeCopy(copy: CopyState, obsolete: boolean, actions: Action[]): CopyState {
  const { stored, last } = copy;
  if (obsolete || last?.hasMachines === false) {
    if (stored !== undefined) actions.push({ kind: 'deletePoolCopy', pool: stored });
    return { stored, last: obsolete ? undefined : last, deleting: stored !== undefined };
  }
  if (last !== undefined && !sameJson(last.pool, stored)) actions.push({ kind: 'savePoolCopy', pool: last.pool });
  return copy;
}

type Source = Pick<PoolCopy['spec']['provider'], 'clusterAPI'>;

/** Whether the pool's provider lists the machines that the other had. One that cannot be read may. */
function adopts({ name, uid, spec }: PoolRecord, other: PoolCopy): boolean {
  if (isUnreadable(spec) || spec === other.spec) return name === other.name;
  const lists = (own: Source, others: Source): boolean =>
    others.clusterAPI === undefined
      ? name === other.name && sameJson(Object.keys(own), Object.keys(others))
      : sameJson(own.clusterAPI, others.clusterAPI);
  // The API server lets one pool give up its spot provider only once that has no machine.
  const spot = uid === other.uid ? undefined : other.spec.spot;
  return lists(spec.provider, other.spec.provider) && (!spot || lists(spec.spot?.provider ?? {}, spot.provider));
}
