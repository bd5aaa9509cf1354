import { needsOnly } from '../../src/placement/needs.js';
import { Rig } from './rig.js';

export const [HOSTNAME, ZONE] = ['kubernetes.io/hostname', 'topology.kubernetes.io/zone'];
export const inZone = (...values) => [{ matchExpressions: [{ key: ZONE, operator: 'In', values }] }];
export const term = (topologyKey, app) => [
  { topologyKey, labelSelector: { matchLabels: { app } }, namespaces: ['team'] },
];
export const pod = (more = {}) => ({ work: { needs: { ...needsOnly({ cpu: 1000 }), namespace: 'team', ...more } } });

/** A pool on Karpenter in zones a, b and c. A node that is not asked for in a zone comes in a. */
export function zonedRig(options = {}) {
  const rig = new Rig({ nodeStartup: 60, idleTimeout: 30, preemptionCost: 5, ...options });
  const requirements = inZone('a', 'b', 'c')[0].matchExpressions;
  rig.editPool({ provider: { karpenter: { requirements } } });
  const orders: (string | undefined)[] = [];
  rig.cloud.launch = (machine) => {
    orders.push(machine.zone);
    const labels = { [HOSTNAME]: machine.name, [ZONE]: machine.zone ?? 'a' };
    rig.at(rig.now + 60, () => rig.cloud.join(machine, { labels }));
  };
  const zonesOf = (job) =>
    rig.runs
      .filter((run) => run.job === job)
      .map(({ node }) => zones.get(node))
      .sort();
  const zones = new Map<string, string>();
  rig.store.listeners.add(({ kind, key, record }) => kind === 'node' && record && zones.set(key, record.labels[ZONE]));
  return { rig, orders, zonesOf };
}

export function addClaim(rig, name, zone, mode = 'ReadWriteOnce') {
  const accessModes = [mode];
  rig.store.setObject({
    type: 'volume',
    key: name,
    record: { name, labels: {}, accessModes, affinity: zone && inZone(zone) },
  });
  rig.store.setObject({
    type: 'volumeClaim',
    key: `team/${name}`,
    record: { request: { accessModes }, volume: name, state: 'bound' },
  });
  return pod({ volumeClaims: [{ claim: name }] });
}
