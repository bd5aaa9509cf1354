import { HELD_BY_ANNOTATION, REMOVAL_ANNOTATION } from '../api/names.js';
import { sameJson } from '../model/same-json.js';
import { fromTimestamp } from '../model/time.js';
import type { Taint } from '../placement/needs.js';
import { parseResources, type Quantities } from '../placement/resources.js';
import type { NodeRecord } from '../ports/records.js';
import type { KubeCondition, KubeObject } from './objects.js';

export interface RawNode extends KubeObject {
  readonly spec?: { readonly unschedulable?: boolean; readonly taints?: readonly Taint[] };
  readonly status?: {
    readonly allocatable?: Quantities;
    readonly conditions?: readonly KubeCondition[];
    readonly declaredFeatures?: readonly string[];
  };
}

/** A heartbeat changes nothing that is read here, and gives the previous record. */
export function readNode({ metadata, spec = {}, status = {} }: RawNode, previous?: NodeRecord): NodeRecord {
  const cordoned = spec.unschedulable === true;
  const record: NodeRecord = {
    name: metadata.name,
    uid: metadata.uid,
    labels: metadata.labels ?? {},
    taints: (spec.taints ?? []).map(({ key, value, effect }) => ({ key, value, effect })),
    allocatable: parseResources(status.allocatable ?? {}),
    features: status.declaredFeatures,
    createdAt: fromTimestamp(metadata.creationTimestamp),
    ready: status.conditions?.some(({ type, status }) => type === 'Ready' && status === 'True') ?? false,
    cordoned,
    markedForRemoval: cordoned && metadata.annotations?.[REMOVAL_ANNOTATION] !== undefined,
    heldBy: metadata.annotations?.[HELD_BY_ANNOTATION],
    deleting: metadata.deletionTimestamp !== undefined,
  };
  return previous !== undefined && sameJson(record, previous) ? previous : record;
}
