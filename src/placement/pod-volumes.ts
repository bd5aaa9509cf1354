import type { ClaimUse, Disk, StorageRequest } from './needs.js';
import type { PodSpec, RawClaim, VolumeSource } from './pod-spec.js';
import { parseQuantity } from './resources.js';

/** It still outranks the field. */
export const CLASS_ANNOTATION = 'volume.beta.kubernetes.io/storage-class';

/** The CSI drivers that have taken over from the provisioners once built into Kubernetes. */
export const MIGRATED = {
  'kubernetes.io/aws-ebs': 'ebs.csi.aws.com',
  'kubernetes.io/azure-disk': 'disk.csi.azure.com',
  'kubernetes.io/cinder': 'cinder.csi.openstack.org',
  'kubernetes.io/gce-pd': 'pd.csi.storage.gke.io',
  'kubernetes.io/portworx-volume': 'pxd.portworx.com',
} as const;

export function volumeClaimsOf({ volumes = [] }: PodSpec, pod: string | undefined): ClaimUse<StorageRequest>[] {
  const named = new Set(volumes.flatMap(({ persistentVolumeClaim }) => persistentVolumeClaim?.claimName ?? []));
  const own = volumes.flatMap(({ name, ephemeral }) =>
    ephemeral ? { claim: pod && `${pod}-${name}`, template: storageRequestOf(ephemeral.volumeClaimTemplate) } : [],
  );
  return [...[...named].map((claim) => ({ claim })), ...own];
}

export function storageRequestOf({ metadata, spec }: RawClaim): StorageRequest {
  return {
    className: metadata?.annotations?.[CLASS_ANNOTATION] ?? spec.storageClassName,
    accessModes: spec.accessModes ?? [],
    size: parseQuantity('storage', String(spec.resources?.requests?.storage ?? 0)),
    volumeMode: spec.volumeMode ?? 'Filesystem',
    attributesClass: spec.volumeAttributesClassName,
    selector: spec.selector,
  };
}

export function disksOf({ volumes = [] }: PodSpec): Disk[] {
  return volumes.flatMap((volume) => diskOf(volume) ?? []);
}

export function diskOf(source: VolumeSource): Disk | undefined {
  const { awsElasticBlockStore: ebs, gcePersistentDisk: gce, azureDisk, cinder, portworxVolume, iscsi, rbd } = source;
  const attached = (provisioner: keyof typeof MIGRATED, name: string, readOnly = false): Disk => {
    const driver = MIGRATED[provisioner];
    return { id: `${driver}/${name}`, readOnly, driver };
  };
  if (ebs) return attached('kubernetes.io/aws-ebs', ebs.volumeID);
  if (gce) return attached('kubernetes.io/gce-pd', gce.pdName, gce.readOnly);
  // The scheduler lets pods share these three however they are mounted.
  if (azureDisk) return attached('kubernetes.io/azure-disk', azureDisk.diskURI, true);
  if (cinder) return attached('kubernetes.io/cinder', cinder.volumeID, true);
  if (portworxVolume) return attached('kubernetes.io/portworx-volume', portworxVolume.volumeID, true);
  if (iscsi) return { id: iscsi.iqn, readOnly: iscsi.readOnly === true };
  return rbd && { id: `${rbd.pool ?? 'rbd'}/${rbd.image}`, readOnly: rbd.readOnly === true };
}
