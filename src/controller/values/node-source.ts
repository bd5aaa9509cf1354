import { POOL_LABEL } from '../../api/names.js';
import type { NodeOffer, Requirement } from '../../placement/needs.js';
import type { NodeSource } from '../../placement/reservations.js';
import { HOSTNAME, inZone, ZONE } from '../../placement/zones.js';
import type { PoolCopy } from '../../ports/records.js';
import type { NodeTemplate } from './node-template.js';

/** The nodes that an elastic pool can order: like its template, in the zones that its provider can ask for. */
export function sourceOf(pool: Pick<PoolCopy, 'name' | 'spec'>, { learned, declared = {} }: NodeTemplate): NodeSource {
  const like: NodeOffer = learned ?? {
    name: '',
    labels: { ...pool.spec.nodeSelector, [POOL_LABEL]: pool.name },
    taints: [],
    allocatable: declared,
    unknown: true,
  };
  const zones = learned === undefined || ZONE in learned.labels ? zonesOf(pool.spec) : undefined;
  const { labels, taints, allocatable, servedByClaims, devices, attachLimits, storage, features, unknown } = like;
  // Each field is named, since a spread that adds fields is many times slower.
  const expect: NodeSource['expect'] = (name, zone) => ({
    name,
    labels: Object.assign({}, zones === undefined ? labels : inZone(labels, zone), { [HOSTNAME]: name }),
    devices: devices?.map((device) => (device.local ? { ...device, id: `${name}/${device.id}` } : device)),
    expected: true,
    taints,
    allocatable,
    servedByClaims,
    attachLimits,
    storage,
    features,
    unknown,
  });
  return { expect, zones, lastZone: like.labels[ZONE] };
}

function zonesOf({ provider: { karpenter, placeholder }, nodeSelector }: PoolCopy['spec']): Requirement[] | undefined {
  if (ZONE in nodeSelector || (karpenter ?? placeholder) === undefined) return undefined;
  return karpenter?.requirements.filter(({ key }) => key === ZONE) ?? [];
}
