import { GROUP, POOL_LABEL } from '../api/names.js';
import type { Taint } from '../placement/needs.js';

/** On a placeholder pod: its pool. */
export const PLACEHOLDER_LABEL = `${GROUP}/placeholder`;

/** On the nodes of static pools. */
export const USAGE_LABEL = `${GROUP}/usage`;
export const IN_USE = 'in-use';
export const SPARE = 'spare';

/** Annotations by which a pod keeps Cluster Autoscaler and Karpenter from removing its node. */
export const AUTOSCALER_PROTECTION = {
  'cluster-autoscaler.kubernetes.io/safe-to-evict': 'false',
  'karpenter.sh/do-not-disrupt': 'true',
} as const;

export function poolTaint(pool: string): Taint {
  return { key: POOL_LABEL, value: pool, effect: 'NoSchedule' };
}
