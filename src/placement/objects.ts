import type { Device, Labels, LabelSelector, NodeSelectorTerm, PodNeeds, StorageRequest, Toleration } from './needs.js';

/** The objects besides nodes and pods that decide where a pod fits, cut down to what is read. */

export interface VolumeClaim {
  readonly request: StorageRequest;
  /** The volume that it names or is bound to. */
  readonly volume: string | undefined;
  readonly state: 'pending' | 'bound' | 'lost' | 'deleting';
  /** The node for which its volume is being made. */
  readonly selectedNode: string | undefined;
}

export interface Volume {
  readonly name: string;
  readonly labels: Labels;
  readonly className: string;
  readonly accessModes: readonly string[];
  readonly size: number;
  readonly volumeMode: string;
  readonly attributesClass: string | undefined;
  /** One term must match. Absent if any node will do. */
  readonly affinity: readonly NodeSelectorTerm[] | undefined;
  /** A claim may yet be bound to it: any, or only `reservedFor`. */
  readonly available: boolean;
  readonly reservedFor: string | undefined;
  readonly attachment: Attachable | undefined;
  /** Any node can mount it, whatever its access modes say. */
  readonly networked: boolean;
}

/** A volume as it counts towards a node's limit. */
export interface Attachable {
  readonly driver: string;
  readonly id: string;
}

export interface StorageClass {
  readonly name: string;
  /** Absent if its volumes are made by hand. */
  readonly driver: string | undefined;
  readonly waitsForConsumer: boolean;
  readonly topologies: readonly NodeSelectorTerm[] | undefined;
  /** When it was made, if it is marked as the default. The newest counts. */
  readonly defaultSince: number | undefined;
}

/** Named as in a CSIDriver's spec. */
export interface CsiDriver {
  readonly attachRequired?: boolean;
  readonly storageCapacity?: boolean;
  readonly preventPodSchedulingIfMissing?: boolean;
}

export interface StorageCapacity {
  readonly className: string;
  readonly nodes: LabelSelector | undefined;
  readonly largestVolume: number;
}

/** So many devices of a class. Selectors are CEL expressions. */
export interface DeviceRequest {
  /** With that of its parent, if it is one of several alternatives. */
  readonly name: string;
  readonly className: string;
  readonly selectors: readonly string[];
  readonly count: number | 'all';
  /** It takes nothing from other claims. */
  readonly adminAccess: boolean;
  readonly tolerations: readonly Toleration[];
}

export interface DeviceClaim {
  /** For each request, its alternatives in order. */
  readonly requests: readonly (readonly DeviceRequest[])[];
  /** The devices of these requests, or of all, must agree in an attribute, or must all differ in it. */
  readonly constraints: readonly Readonly<{ requests: readonly string[]; attribute: string; distinct: boolean }>[];
}

export interface ResourceClaim extends DeviceClaim {
  readonly deleting: boolean;
  readonly allocation: Readonly<{ devices: readonly string[]; nodes?: readonly NodeSelectorTerm[] }> | undefined;
  /** By UID. */
  readonly reservedFor: readonly string[];
}

export interface ResourceSlice {
  /** With the driver's name. */
  readonly pool: string;
  readonly generation: number;
  /** How many slices that generation of the pool has. */
  readonly slices: number;
  /** Set if all of its devices are one node's. */
  readonly node: string | undefined;
  /** `nodes` is absent where the slice says it, or any node will do. */
  readonly devices: readonly (Device & { readonly nodes?: readonly NodeSelectorTerm[] })[];
}

export interface DeviceClass {
  readonly name: string;
  readonly selectors: readonly string[];
  readonly extendedResource: string | undefined;
  readonly createdAt: number;
}

export interface ClusterObjects {
  readonly namespace: { readonly labels: Labels };
  readonly daemonSet: PodNeeds;
  readonly volumeClaim: VolumeClaim;
  readonly volume: Volume;
  readonly storageClass: StorageClass;
  readonly csiDriver: CsiDriver;
  readonly csiNode: { readonly attachLimits: Readonly<Record<string, number>> };
  readonly storageCapacity: StorageCapacity;
  readonly volumeAttachment: { readonly node: string; readonly volume: string };
  readonly resourceClaim: ResourceClaim;
  readonly resourceClaimTemplate: DeviceClaim;
  readonly resourceSlice: ResourceSlice;
  readonly deviceClass: DeviceClass;
}

export type ObjectKind = keyof ClusterObjects;

/** `record` is absent when the object is gone. */
export type ObjectChange = {
  [Kind in ObjectKind]: { readonly type: Kind; readonly key: string; readonly record?: ClusterObjects[Kind] };
}[ObjectKind];

export function objectKey(namespace: string | undefined, name: string): string {
  return namespace === undefined ? name : `${namespace}/${name}`;
}
