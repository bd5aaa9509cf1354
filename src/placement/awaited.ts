import type { ClusterView } from './cluster-state.js';
import { classesWanted } from './devices/classes.js';
import { attachmentOf, claimsOf } from './filters/volume-claims.js';
import type { Footprint, NodeOffer } from './needs.js';
import { isZoneKey, ZONE } from './zones.js';

/** What comes by itself a little after a pod is made, or after a node is Ready. */

/** Why the claims and volumes that are made for a pod are not there yet, if they are not. */
export function awaitedClaim(pod: Footprint, cluster: ClusterView): string | undefined {
  const unready = claimsOf(pod, cluster).find(({ key, problem }, index) => {
    // A claim may be seen bound a moment before its volume is seen at all.
    const coming = pod.volumeClaims?.[index]?.template ?? cluster.objects.volumeClaim.get(key)?.state === 'bound';
    return problem !== undefined && coming !== false;
  });
  const unmade = pod.resourceClaims?.find(({ claim }) => claim === undefined);
  return (
    unready?.problem?.cause ?? (unmade && `no claim is made yet from ResourceClaimTemplate ${unmade.template ?? ''}`)
  );
}

/** Whether the node lacks something for the pod's claims that a driver adds once it has started there. */
export function awaitsDriver(pod: Footprint, node: NodeOffer, cluster: ClusterView): boolean {
  if (classesWanted(pod, cluster).some((names) => !names.some((name) => node.allocatable[name]))) return true;
  return claimsOf(pod, cluster).some((claim) => {
    const { driver = '' } = attachmentOf(claim);
    const required = cluster.objects.csiDriver.get(driver)?.preventPodSchedulingIfMissing === true;
    const terms = claim.volume ? claim.volume.affinity : claim.storageClass?.topologies;
    const keys = (terms ?? []).flatMap(({ matchExpressions = [] }) => matchExpressions.map(({ key }) => key));
    const unlabelled = ZONE in node.labels && keys.some((key) => isZoneKey(key) && !(key in node.labels));
    return unlabelled || (required && node.attachLimits?.[driver] === undefined);
  });
}
