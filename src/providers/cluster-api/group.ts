import { GROUP } from '../../api/names.js';
import { controllerOf, type KubeObject } from '../../kube/objects.js';
import { fromTimestamp } from '../../model/time.js';
import type { Labels } from '../../placement/needs.js';

/** A MachineDeployment or a MachineSet. */
export interface Scalable extends KubeObject {
  readonly spec: {
    readonly replicas?: number;
    readonly clusterName?: string;
    readonly selector?: { readonly matchLabels?: Labels };
  };
  readonly status?: {
    readonly replicas?: number;
    readonly observedGeneration?: number;
    readonly authoritativeAPI?: string;
  };
}

/** The fields that v1beta2, v1beta1 and OpenShift use for the same things. */
export interface RawMachine extends KubeObject {
  readonly status?: {
    readonly nodeRef?: { readonly name?: string };
    readonly phase?: string;
    readonly failureMessage?: string;
    readonly errorMessage?: string;
    readonly conditions?: readonly { type: string; status: string; reason?: string; message?: string }[];
  };
}

export interface Member {
  readonly name: string;
  readonly uid: string;
  readonly node: string | undefined;
  readonly createdAt: number;
  readonly deleting: boolean;
  /** It has been taken out of its MachineSet. */
  readonly detached: boolean;
  /** Who has asked for it to be the next to go. */
  readonly markedBy: 'us' | 'another' | undefined;
  /** Its controller has given it up. */
  readonly failed: boolean;
  readonly problem: string | undefined;
}

/** A node group: the replicas that are asked for, and the Machines that there are. */
export interface Group {
  readonly replicas: number;
  readonly members: readonly Member[];
}

export const OUR_MARK = GROUP;
const REVISION = 'machinedeployment.clusters.x-k8s.io/revision';

export function toMember(machine: RawMachine, markKey: string): Member {
  const { metadata, status = {} } = machine;
  const mark = metadata.annotations?.[markKey];
  const nodeDeleted = status.conditions?.find(({ reason }) => reason === 'NodeDeleted');
  const unready = status.conditions?.find(({ type, status }) => type === 'InfrastructureReady' && status === 'False');
  return {
    name: metadata.name,
    uid: metadata.uid,
    node: status.nodeRef?.name,
    createdAt: fromTimestamp(metadata.creationTimestamp),
    deleting: metadata.deletionTimestamp !== undefined,
    detached: controllerOf(machine) === undefined,
    markedBy: mark === undefined ? undefined : mark === OUR_MARK ? 'us' : 'another',
    failed: status.phase === 'Failed' || nodeDeleted !== undefined,
    problem: status.failureMessage ?? status.errorMessage ?? (nodeDeleted ?? unready)?.message,
  };
}

export function isLeaving({ deleting, markedBy }: Member): boolean {
  return deleting || markedBy === 'us';
}

/** Replicas that have no Machine yet. */
export function unfilled({ replicas, members }: Group): number {
  return Math.max(0, replicas - members.filter(({ deleting }) => !deleting).length);
}

/** The count at which `staying` Machines stay, and there are at most `total`. A marked one still fills a replica. */
export function raisedCount({ replicas, members }: Group, staying: number, total: number): number | undefined {
  const deleting = members.filter((member) => member.deleting).length;
  const marked = members.filter(isLeaving).length - deleting;
  const count = Math.min(staying + marked, total - deleting);
  return count > replicas ? count : undefined;
}

/** The count is lowered and a marked Machine has yet to begin deleting. A higher count now may keep it, or may not. */
export function isShrinking({ replicas, members }: Group): boolean {
  const live = members.filter(({ deleting }) => !deleting);
  return live.length > replicas && live.some(isLeaving);
}

/** The deleting Machines that keep a replica from being filled, as far as `maxNodes` has room for both. */
export function blockers(group: Group, maxNodes: number): Member[] {
  if (unfilled(group) === 0) return [];
  const deleting = group.members.filter((member) => member.deleting);
  const attached = deleting.filter(({ detached }) => !detached);
  const room = maxNodes - group.replicas - (deleting.length - attached.length);
  return attached.slice(0, Math.max(0, room));
}

/**
 * The count at which exactly our marked Machines go, if it is below the present one. It is absolute, so writing it
 * twice takes no second Machine.
 */
export function loweredCount({ replicas, members }: Group): number | undefined {
  const staying = members.filter((member) => !isLeaving(member)).length;
  const marked = members.some(({ deleting, markedBy }) => markedBy === 'us' && !deleting);
  return marked && staying < replicas ? staying : undefined;
}

/** Why lowering the count now might take a Machine other than those chosen. */
export function riskOfShrinking(group: Group, chosen: ReadonlySet<string>): string | undefined {
  if (unfilled(group) > 0) return 'Machines are still being created';
  const other = group.members.find(
    ({ name, deleting, markedBy }) => markedBy === 'another' && !deleting && !chosen.has(name),
  );
  return other && `someone else has marked Machine ${other.name} for deletion`;
}

/** In a rollout the deployment chooses which of its MachineSets to shrink, whatever is marked. */
export function isRollingOut(deployment: Scalable, sets: readonly Scalable[]): boolean {
  const { generation = 0, annotations } = deployment.metadata;
  // A new template that Cluster API has not acted on yet looks like any other change.
  if ((deployment.status?.observedGeneration ?? 0) < generation) return true;
  const nonEmpty = sets.filter(({ spec, status }) => (spec.replicas ?? 0) + (status?.replicas ?? 0) > 0);
  return (
    nonEmpty.length > 1 || nonEmpty.some(({ metadata }) => metadata.annotations?.[REVISION] !== annotations?.[REVISION])
  );
}
