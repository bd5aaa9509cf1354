import type { Machine, NodeRecord, PoolCopy } from './records.js';

export interface ProviderContext {
  readonly pool: PoolCopy;
  /** Every node of the cluster by name, kept up to date. The controller rereads `machines` when one changes. */
  readonly nodes: ReadonlyMap<string, NodeRecord>;
  /** To be called when `machines` may have changed for another reason. */
  readonly changed: () => void;
  /** It is the pool's second provider, whose spec `pool` has in place of its own. */
  readonly spot?: boolean;
}

/**
 * One way of adding and removing nodes. Waiting for readiness, time-outs, back-off and the checks before a removal
 * are the controller's. Each write is safe to repeat after a lost reply or a restart, and shows in `machines` by the
 * time it resolves.
 */
interface ProviderBase {
  machines(): readonly Machine[];
  /** Lets this very machine go, and uncordons a node that outlives that. Throws `RetryLater` if that cannot be done safely at present. */
  remove(machine: Machine): Promise<void>;
  /** Stops watching. It removes nothing. */
  close(): void;
}

export interface ElasticProvider extends ProviderBase {
  readonly kind: 'elastic';
  /**
   * Orders machines until `machines` lists `total`, in whatever state. Never more, however stale the cache. The first
   * of them are to be in `zones`, which only a provider that can ask for a zone is given.
   */
  growTo(total: number, zones?: readonly string[]): Promise<void>;
  /** The same for spot machines, where the pool has them. Each `total` counts only its own kind. */
  growSpotTo?(total: number, zones?: readonly string[]): Promise<void>;
  /** Removes whatever else it has made or marked. Called once the pool is deleted and `machines` is empty. */
  cleanUp?(): Promise<void>;
}

/** Its nodes are always there: `claim` takes a spare one into use, and `remove` makes it spare again. */
export interface FixedProvider extends ProviderBase {
  readonly kind: 'fixed';
  /** Throws `RetryLater` if another pool was first. */
  claim(machine: Machine): Promise<void>;
}

export type Provider = ElasticProvider | FixedProvider;

/** The provider is holding off, as in a rollout. It is no fault, and the call is made again later. */
export class RetryLater extends Error {
  override readonly name = 'RetryLater';
}

/** The provider cannot be opened, and the pool has no machine of its own. Any other failure leaves that open. */
export class NothingToManage extends Error {
  override readonly name = 'NothingToManage';
}
