import type { DeadlinePoolSpec } from '../api/deadline-pool.js';
import { HELD_BY_ANNOTATION, IN_USE, POOL_LABEL, SPARE, USAGE_LABEL } from '../api/names.js';
import { matchesLabels } from '../placement/selector.js';
import type { NodeRecord } from '../ports/records.js';
import type { NodeEdit } from './edit-node.js';

const CONTROL_PLANE_TAINTS = ['node-role.kubernetes.io/control-plane', 'node-role.kubernetes.io/master'];

/** The static pool that holds the node. There is room for one name, which is what keeps two pools apart. */
export function holderOf({ labels, heldBy }: NodeRecord): string | undefined {
  if (labels[POOL_LABEL] === undefined) return heldBy;
  return labels[USAGE_LABEL] === IN_USE ? labels[POOL_LABEL] : undefined;
}

/** Whether a static pool of this spec could use the node, were it free. A provider's own nodes never are. */
export function isSelected(node: NodeRecord, { nodeSelector }: DeadlinePoolSpec): boolean {
  const provided = node.labels[POOL_LABEL] !== undefined && holderOf(node) === undefined;
  const controlPlane = node.taints.some(({ key }) => CONTROL_PLANE_TAINTS.includes(key));
  return matchesLabels(nodeSelector, node.labels) && !provided && !controlPlane;
}

export function labelsSpare(node: NodeRecord, spec: DeadlinePoolSpec): boolean {
  return spec.provider.static !== undefined && spec.spareNodes === 'Keep' && isSelected(node, spec);
}

/** A pool that keeps no node spare leaves labels alone, since Cluster Autoscaler compares node groups by them. */
export function holdMark(pool: string, { spareNodes }: DeadlinePoolSpec): NodeEdit {
  return spareNodes === 'Keep'
    ? { labels: { [POOL_LABEL]: pool, [USAGE_LABEL]: IN_USE } }
    : { labels: { [USAGE_LABEL]: null }, annotations: { [HELD_BY_ANNOTATION]: pool } };
}

export function releaseMark(spare: boolean): NodeEdit {
  return {
    labels: { [POOL_LABEL]: null, [USAGE_LABEL]: spare ? SPARE : null },
    annotations: { [HELD_BY_ANNOTATION]: null },
  };
}
