import type { Labels, LabelSelector, NodeSelectorTerm, PodTerm, Spread, Toleration } from './needs.js';
import type { Quantities } from './resources.js';

/** The parts of a pod's spec that bear on where it fits, as the API server writes them. */

type Requirements = Readonly<{ requests?: Quantities; limits?: Quantities }>;

export interface Container {
  readonly name?: string;
  readonly restartPolicy?: string;
  readonly restartPolicyRules?: readonly { readonly action: string }[];
  readonly resources?: Requirements;
  readonly ports?: readonly Readonly<{
    containerPort?: number;
    hostPort?: number;
    hostIP?: string;
    protocol?: string;
  }>[];
  readonly volumeMounts?: readonly { readonly bindMountOptions?: readonly string[] }[];
}

type RawTerm = Omit<PodTerm, 'namespaces'> & { readonly namespaces?: readonly string[] };

export interface PodAffinity {
  readonly requiredDuringSchedulingIgnoredDuringExecution?: readonly RawTerm[];
  readonly preferredDuringSchedulingIgnoredDuringExecution?: readonly { readonly podAffinityTerm: RawTerm }[];
}

export interface NodeSelector {
  readonly nodeSelectorTerms?: readonly NodeSelectorTerm[];
}

/** A PersistentVolumeClaim, or the template of one. */
export interface RawClaim {
  readonly metadata?: { readonly annotations?: Labels };
  readonly spec: {
    readonly storageClassName?: string;
    readonly accessModes?: readonly string[];
    readonly resources?: Requirements;
    readonly volumeMode?: string;
    readonly volumeAttributesClassName?: string;
    readonly selector?: LabelSelector;
    readonly volumeName?: string;
  };
}

/** What a pod's volume and a PersistentVolume may both be. */
export interface VolumeSource {
  readonly awsElasticBlockStore?: { readonly volumeID: string };
  readonly azureDisk?: { readonly diskURI: string };
  readonly cinder?: { readonly volumeID: string };
  readonly gcePersistentDisk?: { readonly pdName: string; readonly readOnly?: boolean };
  readonly iscsi?: { readonly iqn: string; readonly readOnly?: boolean };
  readonly portworxVolume?: { readonly volumeID: string };
  readonly rbd?: { readonly pool?: string; readonly image: string; readonly readOnly?: boolean };
}

interface Volume extends VolumeSource {
  readonly name: string;
  readonly persistentVolumeClaim?: { readonly claimName: string };
  readonly ephemeral?: { readonly volumeClaimTemplate: RawClaim };
}

export interface PodSpec {
  readonly containers?: readonly Container[];
  readonly initContainers?: readonly Container[];
  readonly resources?: Requirements;
  readonly overhead?: Quantities;
  readonly hostNetwork?: boolean;
  readonly hostUsers?: boolean;
  readonly os?: { readonly name?: string };
  readonly nodeSelector?: Labels;
  readonly tolerations?: readonly Toleration[];
  readonly affinity?: {
    readonly nodeAffinity?: { readonly requiredDuringSchedulingIgnoredDuringExecution?: NodeSelector };
    readonly podAffinity?: PodAffinity;
    readonly podAntiAffinity?: PodAffinity;
  };
  readonly topologySpreadConstraints?: readonly (Spread &
    Readonly<{ whenUnsatisfiable: string; matchLabelKeys?: readonly string[] }>)[];
  readonly volumes?: readonly Volume[];
  readonly resourceClaims?: readonly Readonly<{
    name: string;
    resourceClaimName?: string;
    resourceClaimTemplateName?: string;
  }>[];
  readonly activeDeadlineSeconds?: number;
  readonly priorityClassName?: string;
  /** Admission fills it in. */
  readonly priority?: number;
}
