import assert from 'node:assert/strict';
import { range, sleep, useCluster, type Json } from '../harness/index.js';
import { Draw } from './differential/draw.js';
import { Reading } from './differential/laxity.js';
import { API_SERVER_FLAGS, Scheduler, type Verdict } from './differential/scheduler.js';

const DRAWS = Number(process.env.LAXITY_DRAWS ?? 200);
const FIRST_SEED = Number(process.env.LAXITY_SEED ?? 1);
const AT_ONCE = 20;

/** The scheduler's words for each refusal that the draws must bring about. */
const REFUSALS = {
  NodeUnschedulable: 'were unschedulable',
  TaintToleration: 'untolerated taint',
  NodePorts: 'free ports',
  NodeResourcesFit: 'Insufficient cpu',
  NodeDeclaredFeatures: 'required features',
  'VolumeRestrictions, for a disk': 'no available disk',
  'VolumeRestrictions, for a claim': 'ReadWriteOncePod',
  NodeVolumeLimits: 'max volume count',
  'NodeVolumeLimits, for a missing driver': 'driver is not installed',
  'VolumeBinding, for a bound volume': "PersistentVolume's node affinity",
  'VolumeBinding, for a late claim': 'available persistent volumes',
  'VolumeBinding, for capacity': 'enough free storage',
  'VolumeBinding, for an unbound claim': 'unbound immediate',
  VolumeZone: 'no available volume zone',
  PodTopologySpread: /spread constraints(?! \()/,
  'InterPodAffinity, for affinity': 'match pod affinity rules',
  'InterPodAffinity, for anti-affinity': 'match pod anti-affinity rules',
  "InterPodAffinity, for others' anti-affinity": 'existing pods anti-affinity',
  'DynamicResources, for devices': 'cannot allocate all claims',
  'DynamicResources, for an allocated claim': 'resourceclaim not available',
};

describe('placement, against the real kube-scheduler', () => {
  const cluster = useCluster({ controllers: false, audit: false, apiServerFlags: API_SERVER_FLAGS });
  const scheduler = new Scheduler(cluster);
  before('start the scheduler', () => scheduler.start());
  after('stop the extender', () => scheduler.stop());
  const tally = { pods: 0, placed: 0, gangs: 0, askedAgain: 0, refusals: {} };

  /** The scheduler's caches may trail the API server, and a true difference is still there a moment later. */
  async function patiently(pod: Json, check: (verdict: Verdict) => void | Promise<void>): Promise<Verdict> {
    for (let tries = 1; ; tries++) {
      const verdict = await scheduler.ask(pod);
      try {
        await check(verdict);
        return verdict;
      } catch (error) {
        if (tries === 3) throw error;
        tally.askedAgain++;
        await sleep(1000);
      }
    }
  }

  async function comparePod(draw: Draw, pod: Json, reading: Reading): Promise<void> {
    const { nodes, message } = await patiently(pod, async (verdict) => {
      const allowed = verdict.nodes.filter((node) => draw.volumes.canMount(pod, node));
      const causes = reading.causes(draw, verdict.pod);
      const [chosen] = await reading.place(draw, verdict.pod, 1);
      const story = `Seed ${draw.seed}: ${JSON.stringify({ allowed, chosen, causes, scheduler: verdict.message, pod })}`;
      assert.deepEqual(
        draw.nodes.filter((node) => causes[node] === undefined),
        allowed,
        story,
      );
      assert.ok(chosen === undefined ? allowed.length === 0 : allowed.includes(chosen), story);
    });
    tally.pods++;
    tally.placed += Number(nodes.length > 0);
    for (const [name, words] of Object.entries(REFUSALS))
      if (message.match(words)) tally.refusals[name] = (tally.refusals[name] ?? 0) + 1;
  }

  async function compareGang(draw: Draw, reading: Reading): Promise<void> {
    const { pod, size } = draw.gang;
    const stored = await cluster.api.create('/api/v1/namespaces/red/pods?dryRun=All', {
      ...pod,
      metadata: { ...pod.metadata, name: 'gang' },
    });
    const chosen = await reading.place(draw, stored, size);
    for (const node of chosen) {
      await patiently(pod, ({ nodes, message }) =>
        assert.ok(nodes.includes(node), `Seed ${draw.seed}: ${JSON.stringify({ chosen, node, message, pod })}`),
      );
      await scheduler.bind(pod, node);
    }
    tally.gangs += Number(chosen.length > 0);
  }

  it(`agrees on every node in ${DRAWS} draws`, async function () {
    this.timeout(60_000 + DRAWS * 2000);
    for (let done = 0; done < DRAWS; done += AT_ONCE) {
      const draws = range(Math.min(AT_ONCE, DRAWS - done)).map((index) => new Draw(FIRST_SEED + done + index));
      await Promise.all(draws.map((draw) => scheduler.create(draw)));
      const reading = await Reading.of(cluster);
      await Promise.all(draws.flatMap((draw) => draw.pods.map((pod) => comparePod(draw, pod, reading))));
      await Promise.all(draws.map((draw) => compareGang(draw, reading)));
      await scheduler.clear(draws);
    }
    if (process.env.LAXITY_DRAWS) console.log(tally);
    assert.deepEqual(
      Object.keys(REFUSALS).filter((name) => !tally.refusals[name]),
      [],
      'some filters refused nothing',
    );
    assert.ok(
      tally.placed > tally.pods / 3 && tally.placed < tally.pods && tally.gangs > DRAWS / 10,
      JSON.stringify(tally),
    );
  });
});
