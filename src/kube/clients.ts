import type { Log } from '../ports/log.js';
import type { NodeRecord } from '../ports/records.js';
import type { KubeClient } from './client.js';
import type { RawNode } from './read-node.js';
import type { Store } from './store.js';

export interface ProviderClients {
  /** The cluster that runs the jobs. */
  readonly workload: KubeClient;
  /** The cluster that holds Cluster API's objects, which may be the same one. */
  readonly management: KubeClient;
  /** Laxity's own namespace, where placeholder pods go. */
  readonly namespace: string;
  /** The cache behind `ProviderContext.nodes`, so that a write to a node shows there at once. */
  readonly nodes: Pick<Store<RawNode, NodeRecord>, 'upsert' | 'get' | 'versionOf'>;
  readonly log: Log;
}
