export type Labels = Readonly<Record<string, string>>;

/** Amounts by resource name, in thousandths of the resource's unit so that sums are exact. */
export type Resources = Readonly<Record<string, number>>;

export interface Taint {
  readonly key: string;
  readonly value?: string;
  readonly effect: string;
}

export interface Toleration {
  readonly key?: string;
  readonly operator?: string;
  readonly value?: string;
  readonly effect?: string;
}

export interface Requirement {
  readonly key: string;
  readonly operator: string;
  readonly values?: readonly string[];
}

export interface NodeSelectorTerm {
  readonly matchExpressions?: readonly Requirement[];
  readonly matchFields?: readonly Requirement[];
}

export interface HostPort {
  readonly port: number;
  readonly protocol: string;
  readonly ip: string;
}

export interface LabelSelector {
  readonly matchLabels?: Labels;
  readonly matchExpressions?: readonly Requirement[];
}

/** A required term of pod affinity or anti-affinity. Without a selector it matches no pod. */
export interface PodTerm {
  readonly topologyKey: string;
  readonly labelSelector?: LabelSelector;
  /** The pod's own, if the term names none in either way. */
  readonly namespaces: readonly string[];
  readonly namespaceSelector?: LabelSelector;
}

/** A topology spread constraint that must hold. */
export interface Spread {
  readonly topologyKey: string;
  readonly labelSelector?: LabelSelector;
  readonly maxSkew: number;
  readonly minDomains?: number;
  readonly nodeAffinityPolicy?: string;
  readonly nodeTaintsPolicy?: string;
}

/** What a PersistentVolumeClaim asks for. */
export interface StorageRequest {
  /** Absent for the default class. */
  readonly className?: string;
  readonly accessModes: readonly string[];
  /** In thousandths of a byte. */
  readonly size: number;
  readonly volumeMode: string;
  readonly attributesClass?: string;
  readonly selector?: LabelSelector;
}

/** A claim that pods share by name, or one that is made from a template for each pod, and named once the pod is made. */
export interface ClaimUse<Template> {
  readonly claim?: string;
  readonly template?: Template;
}

/** A disk that a pod names with no claim. */
export interface Disk {
  readonly id: string;
  /** Pods on one node may share it if all of them say so. */
  readonly readOnly: boolean;
  /** The CSI driver that attaches it, if any. */
  readonly driver?: string;
}

/** What a pod takes from the node that it is on, and how it bears on other pods. An empty list is left out. */
export interface Footprint {
  /** As the kubelet counts them, with one of `pods`. */
  readonly requests: Resources;
  readonly hostPorts: readonly HostPort[];
  readonly namespace?: string;
  readonly labels?: Labels;
  /** From its PriorityClass. Absent for 0. */
  readonly priority?: number;
  readonly podAntiAffinity?: readonly PodTerm[];
  readonly volumeClaims?: readonly ClaimUse<StorageRequest>[];
  readonly disks?: readonly Disk[];
  /** A template is the name of a ResourceClaimTemplate. */
  readonly resourceClaims?: readonly ClaimUse<string>[];
}

/** What a pod asks of a node. */
export interface PodNeeds extends Footprint {
  readonly nodeSelector: Labels;
  /** Required node affinity: one term must match. Empty for none. */
  readonly affinity: readonly NodeSelectorTerm[];
  readonly tolerations: readonly Toleration[];
  readonly podAffinity?: readonly PodTerm[];
  readonly spread?: readonly Spread[];
  /** Its job's pods are no gang, and run in turn if they do not all fit. */
  readonly inTurn?: boolean;
  /** A ResourceQuota has no room for a pool full of such pods. */
  readonly underQuota?: boolean;
  /** What the kubelet must have declared. */
  readonly features?: readonly string[];
}

/** A device of a ResourceSlice. */
export interface Device {
  /** Its driver, pool and name. */
  readonly id: string;
  /** No other node can reach it. */
  readonly local: boolean;
  /** Several claims may each take a part of it. */
  readonly shareable: boolean;
  readonly taints: readonly Taint[];
  readonly properties: DeviceProperties;
}

/** What selectors read, as the slice has it. A name without a domain is in the driver's. */
export interface DeviceProperties {
  readonly driver: string;
  readonly attributes: Readonly<Record<string, DeviceAttribute>>;
  readonly capacity: Readonly<Record<string, { readonly value: string }>>;
  readonly allowMultipleAllocations: boolean;
}

export type DeviceAttribute = Readonly<{ int?: number; bool?: boolean; string?: string; version?: string }>;

/** What a node offers. */
export interface NodeOffer {
  readonly name: string;
  readonly labels: Labels;
  readonly taints: readonly Taint[];
  /** With the devices that are served through claims, under their extended resource names. */
  readonly allocatable: Resources;
  /** Those names. */
  readonly servedByClaims?: readonly string[];
  readonly devices?: readonly Device[];
  /** How many volumes each of its CSI drivers can attach. */
  readonly attachLimits?: Readonly<Record<string, number>>;
  /** The largest volume that can be made for it, by the StorageClasses that tell. */
  readonly storage?: Resources;
  readonly features?: readonly string[];
  /** It has yet to come or to settle, so its DaemonSets' pods are counted as there. */
  readonly expected?: boolean;
  /** No node like it has been seen, so it may have any label or resource besides those given. */
  readonly unknown?: boolean;
}

/** A pod that asks for resources and nothing else. */
export function needsOnly(requests: Resources): PodNeeds {
  return { requests, hostPorts: [], nodeSelector: {}, affinity: [], tolerations: [] };
}
