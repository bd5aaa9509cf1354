import type { Labels } from './needs.js';

export const HOSTNAME = 'kubernetes.io/hostname';
export const ZONE = 'topology.kubernetes.io/zone';
export const REGION = 'topology.kubernetes.io/region';

/** Old volumes still have these labels, and each gives way to a newer one. */
export const OLDER_KEYS: ReadonlyMap<string, string> = new Map([
  ['failure-domain.beta.kubernetes.io/zone', ZONE],
  ['failure-domain.beta.kubernetes.io/region', REGION],
]);

/** CSI drivers repeat a node's zone under keys of their own, such as `topology.ebs.csi.aws.com/zone`. */
export function isZoneKey(key: string): boolean {
  return key.endsWith('/zone') && (key.startsWith('topology.') || OLDER_KEYS.has(key));
}

/** The labels of a like node in another zone, or in one that is not known. */
export function inZone(labels: Labels, zone: string | undefined): Labels {
  const entries = Object.entries({ ...labels, [ZONE]: '' });
  return Object.fromEntries(
    entries.flatMap(([key, value]) => (!isZoneKey(key) ? [[key, value]] : zone === undefined ? [] : [[key, zone]])),
  );
}
