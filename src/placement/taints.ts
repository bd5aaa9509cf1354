import type { Taint, Toleration } from './needs.js';
import { compares } from './selector.js';

const TRANSIENT_KEYS = new Set([
  'node.cloudprovider.kubernetes.io/uninitialized',
  'node.cloudprovider.kubernetes.io/shutdown',
  'node.cluster.x-k8s.io/uninitialized',
  'karpenter.sh/unregistered',
  'karpenter.sh/disrupted',
  'ToBeDeletedByClusterAutoscaler',
  'DeletionCandidateOfClusterAutoscaler',
  'cloud.google.com/impending-node-termination',
  'cni.istio.io/not-ready',
]);

const TRANSIENT_PREFIXES = [
  // Not ready, unreachable, cordoned, out of service and each kind of pressure.
  'node.kubernetes.io/',
  'readiness.k8s.io/',
  'startup-taint.cluster-autoscaler.kubernetes.io/',
  'status-taint.cluster-autoscaler.kubernetes.io/',
  'ignore-taint.cluster-autoscaler.kubernetes.io/',
  'aws-node-termination-handler/',
];

/** The convention among CNI and CSI drivers, as in `node.cilium.io/agent-not-ready`. */
const DRIVER_SUFFIX = '/agent-not-ready';

/** It tells of a node that is starting, unhealthy or leaving, and not of what the node is for. */
export function isTransientTaint({ key }: Taint): boolean {
  return (
    TRANSIENT_KEYS.has(key) ||
    key.endsWith(DRIVER_SUFFIX) ||
    TRANSIENT_PREFIXES.some((prefix) => key.startsWith(prefix))
  );
}

/** The first taint that keeps a pod with these tolerations off the node. */
export function firstUntolerated(taints: readonly Taint[], tolerations: readonly Toleration[]): Taint | undefined {
  for (const taint of taints) {
    if (taint.effect !== 'NoSchedule' && taint.effect !== 'NoExecute') continue;
    if (!tolerations.some((toleration) => tolerates(toleration, taint))) return taint;
  }
  return undefined;
}

function tolerates({ key = '', operator = '', value = '', effect = '' }: Toleration, taint: Taint): boolean {
  if (effect !== '' && effect !== taint.effect) return false;
  if (key !== '' && key !== taint.key) return false;
  if (operator === '' || operator === 'Equal') return value === (taint.value ?? '');
  return operator === 'Exists' || compares(taint.value, operator, value);
}

export function formatTaint({ key, value = '', effect }: Taint): string {
  return `${key}${value === '' ? '' : `=${value}`}:${effect}`;
}
