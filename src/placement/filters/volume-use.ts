import type { ClusterView } from '../cluster-state.js';
import type { Footprint, NodeOffer, PodNeeds } from '../needs.js';
import { objectKey, type Attachable } from '../objects.js';
import { doesNotFit, podsOn, residents, unschedulable } from './filter.js';
import type { Conflict, Filter, Surroundings } from './filter.js';
import { attachmentOf, claimsOf, type Claim } from './volume-claims.js';

/** The scheduler's VolumeRestrictions. It lets a ReadWriteOnce volume go to a second node, where it never mounts. */
export function accessModes(pod: PodNeeds, around: Surroundings): Filter | undefined {
  if (pod.volumeClaims === undefined && pod.disks === undefined) return undefined;
  const inUse = claimsOf(pod, around.cluster).flatMap((claim) => {
    const mode = exclusiveMode(claim, around.cluster);
    return mode === undefined ? [] : usersOf(claim, around).map(({ node }) => ({ title: claim.title, mode, node }));
  });
  const check: Filter['check'] = (node) => {
    const use = inUse.find((other) => other.mode === 'ReadWriteOncePod' || other.node !== node.name);
    if (use === undefined) return diskClash(pod, node, around);
    const user = use.mode === 'ReadWriteOncePod' ? 'another pod' : 'a pod on another node';
    return unschedulable(`${use.title} is ${use.mode}, and ${user} uses it`);
  };
  return { reads: [], check };
}

function exclusiveMode(claim: Claim, { objects }: ClusterView): 'ReadWriteOnce' | 'ReadWriteOncePod' | undefined {
  const { request, volume } = claim;
  if (request.accessModes.includes('ReadWriteOncePod')) return 'ReadWriteOncePod';
  const manyNodes = (volume ?? request).accessModes.some((mode) => mode.endsWith('Many'));
  const attached = !volume?.networked && objects.csiDriver.get(attachmentOf(claim).driver)?.attachRequired !== false;
  return attached && !manyNodes ? 'ReadWriteOnce' : undefined;
}

function usersOf({ key }: Claim, around: Surroundings): readonly { readonly node: string | undefined }[] {
  const uses = ({ namespace, volumeClaims = [] }: Footprint): boolean =>
    volumeClaims.some(({ claim }) => claim !== undefined && objectKey(namespace, claim) === key);
  return residents(around.cluster.pods.by('volumeClaim', key), uses, around);
}

function diskClash({ disks }: Footprint, node: NodeOffer, around: Surroundings): Conflict | undefined {
  if (disks === undefined) return undefined;
  const held = podsOn(node, around).flatMap((other) => other.disks ?? []);
  const disk = disks.find(({ id, readOnly }) => held.some((other) => other.id === id && !(readOnly && other.readOnly)));
  return disk && unschedulable(`another pod on the node uses the disk ${disk.id}`);
}

/** The scheduler's NodeVolumeLimits. */
export function attachLimits(pod: PodNeeds, around: Surroundings): Filter | undefined {
  const wanted = attachmentsOf(pod, around.cluster);
  const drivers = [...new Set(wanted.flatMap(({ driver }) => driver ?? []))];
  if (drivers.length === 0) return undefined;
  const check: Filter['check'] = (node) => {
    for (const driver of drivers) {
      const conflict = overLimit(driver, wanted, node, around);
      if (conflict !== undefined) return conflict;
    }
    return undefined;
  };
  return { reads: [], check };
}

function overLimit(
  driver: string,
  wanted: readonly Partial<Attachable>[],
  node: NodeOffer,
  around: Surroundings,
): Conflict | undefined {
  const { objects } = around.cluster;
  const limit = node.attachLimits?.[driver];
  if (limit === undefined) {
    const known = node.attachLimits !== undefined || !node.expected;
    const required = known && objects.csiDriver.get(driver)?.preventPodSchedulingIfMissing === true;
    return required ? unschedulable(`its volume needs the CSI driver ${driver}, which the node lacks`) : undefined;
  }
  const idsOf = (volumes: readonly Partial<Attachable>[]): Set<unknown> =>
    new Set(volumes.filter((volume) => volume.driver === driver).map((volume) => volume.id ?? volume));
  const used = idsOf(podsOn(node, around).flatMap((other) => attachmentsOf(other, around.cluster)));
  const added = [...idsOf(wanted)].filter((id) => !used.has(id)).length;
  if (added === 0) return undefined;
  const cause = `its volumes would pass the attach limit of ${limit} for ${driver}`;
  if (idsOf(wanted).size > limit) return doesNotFit(cause);

  // A volume stays attached for a while after its pod.
  const attached = [...objects.volumeAttachment.by('node', node.name)];
  const lingering = idsOf(attached.map(({ volume }) => objects.volume.get(volume)?.attachment ?? {}));
  const leaving = [...around.cluster.pods.by('node', node.name)].filter(around.ignores);
  for (const id of idsOf(leaving.flatMap((other) => attachmentsOf(other, around.cluster)))) lingering.delete(id);
  return new Set([...used, ...lingering]).size + added > limit ? unschedulable(cause) : undefined;
}

function attachmentsOf(pod: Footprint, cluster: ClusterView): Partial<Attachable>[] {
  return [...claimsOf(pod, cluster).map(attachmentOf), ...(pod.disks ?? [])];
}
