import type { DeadlinePoolSpec } from '../../api/deadline-pool.js';
import { POOL_LABEL } from '../../api/names.js';
import type { ClusterView } from '../../placement/cluster-state.js';
import { matchesSelector } from '../../placement/selector.js';
import { isUnreadable, type NodeRecord, type PoolRecord } from '../../ports/records.js';
import type { Address } from '../objects.js';
import { namespaceRefusal } from '../refusals.js';
import type { PoolRules } from './presenter.js';

type Lookup<T> = Readonly<{ get(address: Address): T | undefined }>;

/** Answers from the watches. A pool whose spec cannot be read refuses a namespace only when a pod is to be placed. */
export function poolRules(pools: Lookup<PoolRecord>, nodes: Lookup<NodeRecord>, cluster: ClusterView): PoolRules {
  const specOf = (name: string): DeadlinePoolSpec | undefined => {
    const spec = pools.get({ name })?.spec;
    return spec === undefined || isUnreadable(spec) ? undefined : spec;
  };
  return {
    namespaceRefusal: (pool, name) =>
      namespaceRefusal(pool, specOf(pool), { name, labels: cluster.objects.namespace.get(name)?.labels }),
    hasNode: (pool, name) => {
      const [spec, node] = [specOf(pool), nodes.get({ name })];
      // One that is gone may have been the pool's, and cannot be held.
      if (spec === undefined || node === undefined) return spec !== undefined;
      const holder = node.heldBy ?? node.labels[POOL_LABEL];
      return holder === undefined ? matchesSelector({ matchLabels: spec.nodeSelector }, node.labels) : holder === pool;
    },
  };
}
