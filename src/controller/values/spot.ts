import type { DeadlinePoolSpec } from '../../api/deadline-pool.js';
import { CAPACITY_LABEL, KARPENTER_CAPACITY_LABEL, SPOT } from '../../api/names.js';
import { spotSelector } from '../../api/prices.js';
import { notSelected } from '../../placement/fit.js';
import type { Labels, NodeOffer, PodNeeds } from '../../placement/needs.js';
import type { Machine, NodeRecord } from '../../ports/records.js';

/** What Karpenter, the AWS Node Termination Handler and GKE put on a node that is about to be taken away. */
const NOTICES = new Set([
  'karpenter.sh/disrupted',
  'aws-node-termination-handler/spot-itn',
  'cloud.google.com/impending-node-termination',
]);

/** Whether a spot machine is going, and not at Laxity's wish. That is so of any that still has a job. */
export function isReclaimed({ spot, state }: Pick<Machine, 'spot' | 'state'>, node: NodeRecord | undefined): boolean {
  if (spot !== true) return false;
  if (state === 'deleting' || state === 'failed') return true;
  return node !== undefined && (node.deleting || node.taints.some(({ key }) => NOTICES.has(key)));
}

/** The labels by which a spot node is known to differ from the pool's others. */
export function spotLabels({ spot }: DeadlinePoolSpec): Labels {
  return { ...(spot && spotSelector(spot)), [CAPACITY_LABEL]: SPOT };
}

/** A job on spot must select both kinds of node, since it may have to fall back. */
export function keepsOffSpot(needs: PodNeeds, spec: DeadlinePoolSpec): boolean {
  const spot = { name: '', labels: spotLabels(spec), taints: [], allocatable: {}, unknown: true };
  const { labels } = asDependable(spot, spec);
  const dependable = { ...spot, labels: { ...labels, [CAPACITY_LABEL]: '' } };
  return [spot, dependable].some((node) => notSelected(needs, node) !== undefined);
}

/** What a spot node tells of the pool's dependable ones. */
export function asDependable(offer: NodeOffer, spec: DeadlinePoolSpec): NodeOffer {
  const differing = spotLabels(spec);
  const shared = Object.entries(offer.labels).filter(([key]) => !(key in differing));
  const karpenter = spec.provider.karpenter && { [KARPENTER_CAPACITY_LABEL]: 'on-demand' };
  const taints = offer.taints.filter(({ key, value }) => value !== SPOT && !key.endsWith(SPOT));
  return { ...offer, labels: { ...Object.fromEntries(shared), ...karpenter, ...spec.nodeSelector }, taints };
}
