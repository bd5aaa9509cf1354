import { fromTimestamp } from '../../model/time.js';
import type { LabelSelector, NodeSelectorTerm } from '../../placement/needs.js';
import { objectKey, type ClusterObjects, type CsiDriver } from '../../placement/objects.js';
import type { StorageCapacity, StorageClass, Volume, VolumeClaim } from '../../placement/objects.js';
import type { NodeSelector, RawClaim, VolumeSource } from '../../placement/pod-spec.js';
import { CLASS_ANNOTATION, diskOf, MIGRATED, storageRequestOf } from '../../placement/pod-volumes.js';
import { parseQuantity } from '../../placement/resources.js';
import { OLDER_KEYS } from '../../placement/zones.js';
import type { KubeObject } from '../objects.js';

/** A provisioner waits for this on a claim whose class waits for its first consumer. */
export const SELECTED_NODE = 'volume.kubernetes.io/selected-node';

const DEFAULT_ANNOTATIONS = [
  'storageclass.kubernetes.io/is-default-class',
  'storageclass.beta.kubernetes.io/is-default-class',
];

type RawVolumeClaim = KubeObject & RawClaim & { readonly status?: { readonly phase?: string } };

export function readVolumeClaim(claim: RawVolumeClaim): VolumeClaim {
  const { metadata, spec, status } = claim;
  const annotations = metadata.annotations ?? {};
  const volume = spec.volumeName || undefined;
  const bound = volume !== undefined && 'pv.kubernetes.io/bind-completed' in annotations;
  const state = metadata.deletionTimestamp
    ? 'deleting'
    : status?.phase === 'Lost'
      ? 'lost'
      : bound
        ? 'bound'
        : 'pending';
  const selectedNode = bound ? undefined : annotations[SELECTED_NODE];
  return { request: storageRequestOf(claim), volume, state, selectedNode };
}

interface RawVolume extends KubeObject {
  readonly spec: VolumeSource & {
    readonly storageClassName?: string;
    readonly accessModes?: readonly string[];
    readonly capacity?: { readonly storage?: string };
    readonly volumeMode?: string;
    readonly volumeAttributesClassName?: string;
    readonly nodeAffinity?: { readonly required?: NodeSelector };
    readonly claimRef?: { readonly namespace?: string; readonly name: string };
    readonly csi?: { readonly driver: string; readonly volumeHandle: string };
    readonly nfs?: object;
  };
  readonly status?: { readonly phase?: string };
}

export function readVolume({ metadata, spec, status }: RawVolume): Volume {
  const { claimRef, accessModes = [], volumeMode = 'Filesystem', storageClassName = '' } = spec;
  return {
    name: metadata.name,
    labels: metadata.labels ?? {},
    className: metadata.annotations?.[CLASS_ANNOTATION] ?? storageClassName,
    accessModes,
    size: parseQuantity('storage', spec.capacity?.storage ?? '0'),
    volumeMode,
    attributesClass: spec.volumeAttributesClassName,
    affinity: affinityOf(spec),
    available: status?.phase === 'Available' && metadata.deletionTimestamp === undefined,
    reservedFor: claimRef && objectKey(claimRef.namespace, claimRef.name),
    attachment: attachmentOf(spec),
    networked: spec.nfs !== undefined,
  };
}

function attachmentOf({ csi, ...source }: RawVolume['spec']): Volume['attachment'] {
  if (csi !== undefined) return { driver: csi.driver, id: `${csi.driver}/${csi.volumeHandle}` };
  const { driver, id = '' } = diskOf(source) ?? {};
  return driver === undefined ? undefined : { driver, id };
}

/** The scheduler reads the older zone labels of a migrated volume as the newer ones. */
function affinityOf(spec: RawVolume['spec']): readonly NodeSelectorTerm[] | undefined {
  const terms = spec.nodeAffinity?.required?.nodeSelectorTerms;
  if (diskOf(spec)?.driver === undefined) return terms;
  return terms?.map(({ matchExpressions = [] }) => ({
    matchExpressions: matchExpressions.map((each) => ({ ...each, key: OLDER_KEYS.get(each.key) ?? each.key })),
  }));
}

interface RawStorageClass extends KubeObject {
  readonly provisioner: string;
  readonly volumeBindingMode?: string;
  readonly allowedTopologies?: readonly {
    readonly matchLabelExpressions?: readonly { readonly key: string; readonly values: readonly string[] }[];
  }[];
}

export function readStorageClass(raw: RawStorageClass): StorageClass {
  const { metadata, provisioner, volumeBindingMode, allowedTopologies = [] } = raw;
  const driver = Object.entries(MIGRATED).find(([older]) => older === provisioner)?.[1] ?? provisioner;
  const topologies = allowedTopologies.map(({ matchLabelExpressions = [] }) => ({
    matchExpressions: matchLabelExpressions.map((each) => ({ ...each, operator: 'In' })),
  }));
  const isDefault = DEFAULT_ANNOTATIONS.some((key) => metadata.annotations?.[key] === 'true');
  return {
    name: metadata.name,
    driver: provisioner === 'kubernetes.io/no-provisioner' ? undefined : driver,
    waitsForConsumer: volumeBindingMode === 'WaitForFirstConsumer',
    topologies: topologies.length > 0 ? topologies : undefined,
    defaultSince: isDefault ? fromTimestamp(metadata.creationTimestamp) : undefined,
  };
}

export function readCsiDriver({ spec }: KubeObject & { readonly spec: CsiDriver }): CsiDriver {
  const { attachRequired, storageCapacity, preventPodSchedulingIfMissing } = spec;
  return { attachRequired, storageCapacity, preventPodSchedulingIfMissing };
}

interface RawCsiNode extends KubeObject {
  readonly spec?: {
    readonly drivers?: readonly { readonly name: string; readonly allocatable?: { readonly count?: number } }[] | null;
  };
}

export function readCsiNode({ spec }: RawCsiNode): ClusterObjects['csiNode'] {
  const limits = (spec?.drivers ?? []).map(({ name, allocatable }) => [name, allocatable?.count ?? Infinity] as const);
  return { attachLimits: Object.fromEntries(limits) };
}

interface RawCapacity extends KubeObject {
  readonly storageClassName: string;
  readonly nodeTopology?: LabelSelector;
  readonly capacity?: string;
  readonly maximumVolumeSize?: string;
}

export function readStorageCapacity(raw: RawCapacity): StorageCapacity {
  const largestVolume = parseQuantity('storage', raw.maximumVolumeSize ?? raw.capacity ?? '0');
  return { className: raw.storageClassName, nodes: raw.nodeTopology, largestVolume };
}

interface RawAttachment extends KubeObject {
  readonly spec: { readonly nodeName: string; readonly source: { readonly persistentVolumeName?: string } };
}

export function readVolumeAttachment({ spec }: RawAttachment): ClusterObjects['volumeAttachment'] {
  return { node: spec.nodeName, volume: spec.source.persistentVolumeName ?? '' };
}
