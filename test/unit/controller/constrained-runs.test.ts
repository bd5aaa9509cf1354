import assert from 'node:assert/strict';
import { Random } from '../../../src/generators/random.js';
import { addClaim, HOSTNAME, inZone, pod, term, ZONE, zonedRig } from '../../support/zoned-pool.js';

const SEEDS = Number(process.env.LAXITY_SEEDS ?? 40);
const ZONES = ['a', 'b', 'c'];

/** Jobs of every constrained kind on a small pool. Each says what must hold of the running pods when one of its starts. */
function play(seed: number) {
  const random = new Random(seed);
  const pick = (items) => items[random.between(0, items.length - 1)];
  const maxNodes = random.between(3, 6);
  const options = { maxNodes, minNodes: pick([0, 0, 1, maxNodes]), initialNodes: 0, slotsPerNode: pick([1, 1, 3]) };
  const { rig, orders } = zonedRig({ ...options, policy: { name: pick(['auto', 'auto', 'edf']) } });
  const disks = ZONES.map((zone) => addClaim(rig, zone, zone));
  const distinct = (pods, of) => new Set(pods.map(of)).size;
  const kinds = {
    plain: () => ({ ...pod(), holds: () => true }),
    selector: (zone) => ({ ...pod({ affinity: inZone(zone) }), holds: (own) => own.zone === zone }),
    disk: (zone) => ({
      ...disks[ZONES.indexOf(zone)],
      holds: (own, all) =>
        own.zone === zone && all.every((other) => other.volumeClaims?.[0].claim !== zone || other.node === own.node),
    }),
    apart: () => ({
      ...pod({ labels: { app: 'apart' }, podAntiAffinity: term(HOSTNAME, 'apart') }),
      parallelism: random.between(1, 2),
      holds: (own, all) => all.filter(({ labels, node }) => labels?.app === 'apart' && node === own.node).length === 1,
    }),
    zones: (_zone, id) => ({
      ...pod({ labels: { app: id }, podAntiAffinity: term(ZONE, id) }),
      parallelism: random.between(2, 3),
      holds: (own, all) => all.filter(({ labels, zone }) => labels?.app === id && zone === own.zone).length === 1,
    }),
    near: (_zone, id) => ({
      ...pod({ labels: { app: id }, podAffinity: term(ZONE, id) }),
      parallelism: random.between(2, 3),
      holds: (_own, all) =>
        distinct(
          all.filter(({ labels }) => labels?.app === id),
          ({ zone }) => zone,
        ) === 1,
    }),
  };
  const rules = new Map();
  let pods = 0;
  for (let index = 0; index < 12; index++) {
    const [id, duration] = [`job-${index}`, random.between(30, 300)];
    const { holds, ...spec } = pick(Object.values(kinds))(pick(ZONES), id);
    const timing = { duration, within: duration + pick([0, 200, 3000]), preemptible: random.chance(0.3) };
    rules.set(id, holds);
    pods += spec.parallelism ?? 1;
    rig.at(random.between(0, 900), () => rig.submit(id, { ...timing, ...spec }));
  }
  if (random.chance(0.5)) rig.at(random.between(0, 1200), () => rig.restart());
  const located = (record) => ({ ...record, zone: rig.store.nodes.get(record.node)!.labels[ZONE] });
  rig.store.listeners.add(({ kind, record }) => {
    if (kind !== 'pod' || record?.startedAt === undefined || record.terminated || record.stopping) return;
    const all = [...rig.store.pods.values()].filter(
      ({ startedAt, terminated }) => startedAt !== undefined && !terminated,
    );
    if (!rules.get(record.owner.job)(located(record), all.map(located)))
      rig.violations.push(`${record.name} breaks its constraint`);
  });
  return { rig, orders, pods, options };
}

describe('seeded runs of constrained jobs on a pool that spans zones', () => {
  it('break no constraint, finish every job and buy few nodes in vain', async function () {
    this.timeout(0);
    const faults: string[] = [];
    for (let seed = 1; seed <= SEEDS; seed++)
      await check(play(seed)).catch((error) => faults.push(`Seed ${seed}: ${error.message}`));
    assert.deepEqual(faults, []);
  });
});

async function check({ rig, orders, pods, options }) {
  await rig.runUntil(8_000);
  const jobs = [...rig.store.jobs.keys()];
  const unfinished = jobs.filter((id) => rig.status(id).phase !== 'Succeeded' || rig.status(id).failures > 0);
  assert.ok(unfinished.length === 0, unfinished.map((id) => `${id} ${rig.condition(id, 'OnTrack')?.message}`).join());
  assert.ok(rig.cloud.machines.size === options.minNodes, 'a node is left over');
  const preempted = rig.runs.filter(({ outcome }) => outcome === 'stopped').length;
  assert.ok(orders.length <= pods + preempted + options.maxNodes, `${orders.length} orders for ${pods} pods`);
}
