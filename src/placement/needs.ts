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

/** What a pod takes from the node that it is on. */
export interface Footprint {
  /** As the kubelet counts them, with one of `pods`. */
  readonly requests: Resources;
  readonly hostPorts: readonly HostPort[];
}

/** What a pod asks of a node. */
export interface PodNeeds extends Footprint {
  readonly nodeSelector: Labels;
  /** Required node affinity: one term must match. Empty for none. */
  readonly affinity: readonly NodeSelectorTerm[];
  readonly tolerations: readonly Toleration[];
}

/** What a node offers. */
export interface NodeOffer {
  readonly name: string;
  readonly labels: Labels;
  readonly taints: readonly Taint[];
  readonly allocatable: Resources;
}

/** A pod that asks for resources and nothing else. */
export function needsOnly(requests: Resources): PodNeeds {
  return { requests, hostPorts: [], nodeSelector: {}, affinity: [], tolerations: [] };
}
