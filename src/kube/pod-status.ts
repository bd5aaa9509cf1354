import { fromTimestamp } from '../model/time.js';
import type { PodIdentity } from '../placement/pod-needs.js';
import type { Container, PodSpec } from '../placement/pod-spec.js';
import type { KubeCondition, KubeObject } from './objects.js';

interface Termination {
  readonly exitCode: number;
  readonly reason?: string;
  readonly startedAt?: string | null;
  readonly finishedAt?: string | null;
}

export interface ContainerStatus {
  readonly name: string;
  readonly restartCount?: number;
  readonly resources?: Container['resources'];
  readonly state?: {
    readonly waiting?: { readonly reason?: string; readonly message?: string };
    readonly running?: { readonly startedAt?: string };
    readonly terminated?: Termination;
  };
}

export interface PodStatus extends Pick<PodIdentity, 'resourceClaimStatuses'> {
  readonly nominatedNodeName?: string;
  readonly phase?: string;
  readonly reason?: string;
  readonly message?: string;
  readonly startTime?: string;
  readonly conditions?: readonly KubeCondition[];
  readonly initContainerStatuses?: readonly ContainerStatus[];
  readonly containerStatuses?: readonly ContainerStatus[];
}

export interface RawPod extends KubeObject {
  readonly spec: PodSpec & {
    readonly nodeName?: string;
    readonly schedulerName?: string;
    readonly schedulingGates?: readonly { readonly name: string }[];
    readonly schedulingGroup?: object;
    readonly terminationGracePeriodSeconds?: number;
  };
  readonly status?: PodStatus;
}

export function isTerminal({ phase }: PodStatus = {}): boolean {
  return phase === 'Succeeded' || phase === 'Failed';
}

export function scheduledCondition({ conditions }: PodStatus = {}): KubeCondition | undefined {
  return conditions?.find(({ type }) => type === 'PodScheduled');
}

export function allContainers({ initContainerStatuses = [], containerStatuses = [] }: PodStatus): ContainerStatus[] {
  return [...initContainerStatuses, ...containerStatuses];
}

export function startOf({ state }: ContainerStatus): number | undefined {
  return secondsOf(state?.running?.startedAt ?? state?.terminated?.startedAt);
}

/** A container that never started is given no time, or the first second of 1970. */
export function secondsOf(timestamp: string | null | undefined): number | undefined {
  const seconds = timestamp ? fromTimestamp(timestamp) : 0;
  return seconds > 0 ? seconds : undefined;
}
