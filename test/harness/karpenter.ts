import { join } from 'node:path';
import type { Json } from './api.js';
import type { Cluster } from './cluster.js';
import { freePort } from './processes.js';
import { moduleFolder, program } from './programs.js';
import { until } from './wait.js';

export const NODE_CLAIMS = '/apis/karpenter.sh/v1/nodeclaims';
export const NODE_POOLS = '/apis/karpenter.sh/v1/nodepools';
export const NODE_CLASS = { group: 'karpenter.kwok.sh', kind: 'KWOKNodeClass', name: 'default' };
export const INSTANCE_TYPE = { key: 'node.kubernetes.io/instance-type', operator: 'In', values: ['c-4x-amd64-linux'] };

/** Karpenter's own controller, with its KWOK cloud. */
export async function startKarpenter(cluster: Cluster): Promise<void> {
  const source = await moduleFolder('sigs.k8s.io/karpenter');
  await cluster.kubectl(['create', '-f', join(source, 'kwok/charts/crds'), '-f', join(source, 'kwok/apis/crds')]);
  const nodeClass = {
    apiVersion: 'karpenter.kwok.sh/v1alpha1',
    kind: NODE_CLASS.kind,
    metadata: { name: NODE_CLASS.name },
  };
  await until('the node class to be made', () =>
    cluster.api.create('/apis/karpenter.kwok.sh/v1alpha1/kwoknodeclasses', nodeClass),
  );

  const healthPort = await freePort();
  const karpenter = cluster.spawn('karpenter', [program('karpenter')], {
    SYSTEM_NAMESPACE: 'kube-system',
    DISABLE_LEADER_ELECTION: 'true',
    METRICS_PORT: String(await freePort()),
    HEALTH_PROBE_PORT: String(healthPort),
  });
  await karpenter.ready(async () => (await fetch(`http://127.0.0.1:${healthPort}/readyz`)).ok);
}

/** Makes Karpenter an ordinary autoscaler for pods that select `group=<name>`. It drops an empty node when it can. */
export function nodePool(name: string, taints: Json[] = []): Json {
  return {
    apiVersion: 'karpenter.sh/v1',
    kind: 'NodePool',
    metadata: { name },
    spec: {
      disruption: { consolidationPolicy: 'WhenEmpty', consolidateAfter: '0s', budgets: [{ nodes: '100%' }] },
      template: {
        metadata: { labels: { group: name } },
        spec: { nodeClassRef: NODE_CLASS, requirements: [INSTANCE_TYPE], taints },
      },
    },
  };
}
