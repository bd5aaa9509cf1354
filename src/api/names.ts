import type { Taint } from '../placement/needs.js';

export const GROUP = 'laxity.dev';
export const VERSION = 'v1alpha1';
export const API_VERSION = `${GROUP}/${VERSION}`;

export const DEFAULT_POOL = 'default';
export const SCHEDULER_NAME = 'laxity';
/** Keeps a pod from its scheduler until Laxity has pinned it. */
export const BINDING_GATE = `${GROUP}/binding`;

/** Users put it on any pod, which then waits for its turn. */
export const DEADLINE_GATE = `${GROUP}/deadline`;

export const JOB_LABEL = `${GROUP}/job`;
export const GANG_LABEL = `${GROUP}/gang`;
/** On the PodDisruptionBudgets that Laxity makes: the job's pool. */
export const BUDGET_LABEL = `${GROUP}/budget-of-pool`;
/** On pods, and on the nodes that Laxity adds or claims. Also the key of the taint that keeps other pods off them. */
export const POOL_LABEL = `${GROUP}/pool`;

/** `spot` on the spot nodes that Laxity adds, and on what it orders them with. */
export const CAPACITY_LABEL = `${GROUP}/capacity`;
export const SPOT = 'spot';
export const KARPENTER_CAPACITY_LABEL = 'karpenter.sh/capacity-type';

/** On a job's pods. */
export const ATTEMPT_ANNOTATION = `${GROUP}/attempt`;
export const INDEX_ANNOTATION = `${GROUP}/index`;
export const NODE_ANNOTATION = `${GROUP}/node`;
/** The containers whose end is the pod's end. A template may name fewer than it has. */
export const MAIN_CONTAINERS_ANNOTATION = `${GROUP}/main-containers`;

/** On a finished DeadlineJob: its status again, for a restore from backup. */
export const RESULT_ANNOTATION = `${GROUP}/result`;

/** On a fixed node that a pool with `spareNodes: Use` runs jobs on: that pool. */
export const HELD_BY_ANNOTATION = `${GROUP}/held-by`;

/** On what Laxity orders a node with: the zone that it asked for. */
export const ZONE_ANNOTATION = `${GROUP}/zone`;

/** On a node that Laxity has cordoned in order to remove it. */
export const REMOVAL_ANNOTATION = `${GROUP}/removing`;

/** On the ConfigMap with a pool's history of run times. Its value is the pool. */
export const DURATIONS_LABEL = `${GROUP}/durations`;

/** What users write on a plain Job, each named as in a DeadlineJob's spec. */
export const PLAIN_JOB_FIELDS = [
  'duration',
  'within',
  'deadline',
  'notBefore',
  'pool',
  'startTimeout',
  'family',
  'reserveRetries',
] as const;
/** What Laxity writes on a plain Job. */
export const STATUS_ANNOTATION = `${GROUP}/status`;
export const PLACEMENT_ANNOTATION = `${GROUP}/placement`;
export const FAILURE_ANNOTATION = `${GROUP}/failure`;

/** What users write on a gated pod. */
export const GATED_POD_FIELDS = [...PLAIN_JOB_FIELDS, 'group', 'group-size'] as const;
/** What Laxity records of a gated pod. They are conditions, since those who may edit a pod may not edit its status. */
export const STATUS_CONDITION = `${GROUP}/Status`;
export const PLACED_CONDITION = `${GROUP}/Placed`;

export const LONGEST_LABEL = 63;

/** On a placeholder pod: its pool. */
export const PLACEHOLDER_LABEL = `${GROUP}/placeholder`;

/** On the nodes of static pools. */
export const USAGE_LABEL = `${GROUP}/usage`;
export const IN_USE = 'in-use';
export const SPARE = 'spare';

export const DO_NOT_DISRUPT = { 'karpenter.sh/do-not-disrupt': 'true' } as const;
export const NOT_SAFE_TO_EVICT = { 'cluster-autoscaler.kubernetes.io/safe-to-evict': 'false' } as const;

/** Annotations by which a pod keeps Cluster Autoscaler and Karpenter from removing its node. */
export const AUTOSCALER_PROTECTION = { ...NOT_SAFE_TO_EVICT, ...DO_NOT_DISRUPT } as const;

export function poolTaint(pool: string): Taint {
  return { key: POOL_LABEL, value: pool, effect: 'NoSchedule' };
}
