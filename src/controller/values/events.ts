import type { Reason } from '../../api/conditions.js';
import type { Lineage, StoredHistory } from '../../durations/history.js';
import type { Sample } from '../../durations/summary.js';
import type { NodeOffer, PodNeeds } from '../../placement/needs.js';
import type { JobView } from '../../planner/snapshot.js';
import type { StartReason } from '../../policies/policy.js';
import type { PoolCopy } from '../../ports/records.js';

/** What a decision is told besides the cache: the answers to its calls, and what other decisions ask of it. */

export type JobEvent =
  | { readonly kind: 'assign'; readonly nodes: readonly string[]; readonly reason?: StartReason }
  | { readonly kind: 'preempt' }
  | { readonly kind: 'admitted'; readonly pool: PoolCopy; readonly needs: PodNeeds }
  | { readonly kind: 'refused'; readonly pool: PoolCopy; readonly error: Reason }
  | { readonly kind: 'podsCreated' | 'volumesOrdered' | 'podsBound'; readonly number: number };

export type NodeEvent =
  | { readonly kind: 'claim' | 'removed' | 'removalCancelled' }
  | { readonly kind: 'remove'; readonly cause: 'idle' | 'orphaned' };

/** Each brings a new plan. */
export type PoolEvent =
  | { readonly kind: 'changed' | 'clusterChanged' | 'clockSetBack' | 'scaleUpDeferred' | 'nodeUnreachable' }
  | { readonly kind: 'jobChanged'; readonly view: JobView }
  /** A job is `recovered` if it had ended before this process first saw it. */
  | Readonly<{ kind: 'jobRan'; lineage: Lineage; sample: Sample; endedAt: number; recovered: boolean }>
  | { readonly kind: 'durationsSaved'; readonly history: StoredHistory }
  | { readonly kind: 'podStarted'; readonly seconds: number }
  /** `seconds` is absent for a node that was there before it was asked for. */
  | { readonly kind: 'nodeReady'; readonly seconds?: number }
  /** `example` is set if the next node may be expected to be like this one. */
  | { readonly kind: 'offerChanged'; readonly example?: NodeOffer }
  | { readonly kind: 'scaleUpFailed'; readonly failure: Reason; readonly zone?: string }
  | { readonly kind: 'spotOrderFailed'; readonly failure: Reason }
  | ProviderEvent;

export type ProviderEvent = { readonly pool: PoolCopy } & (
  | { readonly kind: 'providerOpened'; readonly fixed: boolean }
  | { readonly kind: 'cleanedUp' }
  | { readonly kind: 'providerFailed'; readonly error: string; readonly nothingToManage: boolean }
);
