import { fromTimestamp } from '../../model/time.js';
import type { DeviceProperties, NodeSelectorTerm, Taint, Toleration } from '../../placement/needs.js';
import type { DeviceClaim, DeviceClass, DeviceRequest, ResourceClaim, ResourceSlice } from '../../placement/objects.js';
import type { NodeSelector } from '../../placement/pod-spec.js';
import type { KubeObject } from '../objects.js';

type Selectors = readonly { readonly cel?: { readonly expression: string } }[];

interface RawRequest {
  readonly deviceClassName: string;
  readonly selectors?: Selectors;
  readonly allocationMode?: string;
  readonly count?: number;
  readonly adminAccess?: boolean;
  readonly tolerations?: readonly Toleration[];
}

interface RawClaimSpec {
  readonly devices?: {
    readonly requests?: readonly {
      readonly name: string;
      readonly exactly?: RawRequest;
      readonly firstAvailable?: readonly (RawRequest & { readonly name: string })[];
    }[];
    readonly constraints?: readonly Readonly<{
      requests?: readonly string[];
      matchAttribute?: string;
      distinctAttribute?: string;
    }>[];
  };
}

type DeviceAddress = Readonly<{ driver: string; pool: string; device: string }>;

interface RawResourceClaim extends KubeObject {
  readonly spec: RawClaimSpec;
  readonly status?: {
    readonly allocation?: {
      readonly devices?: { readonly results?: readonly (DeviceAddress & { readonly adminAccess?: boolean })[] };
      readonly nodeSelector?: NodeSelector;
    };
    readonly reservedFor?: readonly { readonly uid: string }[];
  };
}

export function readResourceClaim({ metadata, spec, status = {} }: RawResourceClaim): ResourceClaim {
  const { allocation, reservedFor = [] } = status;
  const taken = (allocation?.devices?.results ?? []).filter(({ adminAccess }) => !adminAccess);
  return {
    ...claimOf(spec),
    // One that goes with its pod holds its devices for as long as that pod is there.
    deleting: metadata.deletionTimestamp !== undefined && metadata.ownerReferences?.[0]?.kind !== 'Pod',
    allocation: allocation && { devices: taken.map(idOf), nodes: allocation.nodeSelector?.nodeSelectorTerms },
    reservedFor: reservedFor.map(({ uid }) => uid),
  };
}

export function readClaimTemplate({
  spec,
}: KubeObject & { readonly spec: { readonly spec: RawClaimSpec } }): DeviceClaim {
  return claimOf(spec.spec);
}

function claimOf({ devices: { requests = [], constraints = [] } = {} }: RawClaimSpec): DeviceClaim {
  return {
    requests: requests.map(({ name, exactly, firstAvailable = [] }) =>
      exactly ? [requestOf(name, exactly)] : firstAvailable.map((each) => requestOf(`${name}/${each.name}`, each)),
    ),
    constraints: constraints.map(({ requests = [], matchAttribute, distinctAttribute }) => ({
      requests,
      attribute: matchAttribute ?? distinctAttribute ?? '',
      distinct: distinctAttribute !== undefined,
    })),
  };
}

function requestOf(name: string, raw: RawRequest): DeviceRequest {
  const { deviceClassName: className, allocationMode, count = 1, adminAccess = false, tolerations = [] } = raw;
  const selectors = expressionsOf(raw.selectors);
  return { name, className, selectors, count: allocationMode === 'All' ? 'all' : count, adminAccess, tolerations };
}

type Reach = Readonly<{ nodeName?: string; nodeSelector?: NodeSelector }>;
type RawDevice = Reach & Partial<DeviceProperties> & { readonly name: string; readonly taints?: readonly Taint[] };

interface RawSlice extends KubeObject {
  readonly spec: Reach & {
    readonly driver: string;
    readonly pool: { readonly name: string; readonly generation: number; readonly resourceSliceCount: number };
    readonly devices?: readonly RawDevice[];
  };
}

export function readResourceSlice({ spec }: RawSlice): ResourceSlice {
  const { driver, pool, nodeName } = spec;
  const devices = (spec.devices ?? []).map((device) => {
    const { name, attributes = {}, capacity = {}, allowMultipleAllocations = false, taints = [] } = device;
    return {
      id: idOf({ driver, pool: pool.name, device: name }),
      local: (nodeName ?? device.nodeName) !== undefined,
      shareable: allowMultipleAllocations,
      taints,
      properties: { driver, attributes, capacity, allowMultipleAllocations },
      nodes: termsOf(device) ?? spec.nodeSelector?.nodeSelectorTerms,
    };
  });
  const { generation, resourceSliceCount: slices } = pool;
  return { pool: `${driver}/${pool.name}`, generation, slices, node: nodeName, devices };
}

function termsOf({ nodeName, nodeSelector }: Reach): readonly NodeSelectorTerm[] | undefined {
  if (nodeName === undefined) return nodeSelector?.nodeSelectorTerms;
  return [{ matchFields: [{ key: 'metadata.name', operator: 'In', values: [nodeName] }] }];
}

interface RawDeviceClass extends KubeObject {
  readonly spec?: { readonly selectors?: Selectors; readonly extendedResourceName?: string };
}

export function readDeviceClass({ metadata, spec }: RawDeviceClass): DeviceClass {
  return {
    name: metadata.name,
    selectors: expressionsOf(spec?.selectors),
    extendedResource: spec?.extendedResourceName,
    createdAt: fromTimestamp(metadata.creationTimestamp),
  };
}

function expressionsOf(selectors: Selectors = []): string[] {
  return selectors.flatMap(({ cel }) => cel?.expression ?? []);
}

function idOf({ driver, pool, device }: DeviceAddress): string {
  return `${driver}/${pool}/${device}`;
}
