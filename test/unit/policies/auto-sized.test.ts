import assert from 'node:assert/strict';
import { Random } from '../../../src/generators/random.js';
import { generate } from '../../../src/index.js';
import { Rig } from '../../support/rig.js';
import { jobsOf, REAL_TIMING, replay, seeds } from '../../support/schedules.js';
import { addClaim, HOSTNAME, pod, term, ZONE, zonedRig } from '../../support/zoned-pool.js';

/** From `[release, duration, deadline, slots, parallelism]`. */
const sized = (rows: number[][], extra = {}) =>
  jobsOf(rows, extra).map((job, index) => ({ ...job, slots: rows[index][3], parallelism: rows[index][4] ?? 1 }));
const PORT = { port: 8080, protocol: 'TCP', ip: '0.0.0.0' };
const WHOLE_NODE = { requests: { cpu: 2000 } };
const TWO_NODES = { slotsPerNode: 4, minNodes: 2 };

/** The jobs that ran more than once, and the peak. */
async function preempted(rows: number[][], options = TWO_NODES) {
  const { times, peakNodes, missed } = await replay(sized(rows, { preemptible: true }), options);
  assert.equal(missed, 0);
  return [Object.keys(times).filter((job) => times[job].includes(' ')), peakNodes];
}

describe('auto, with jobs of different sizes', () => {
  // a and b share one node, c and d the other. The least urgent are a, then c, then b.
  const pairs = [
    [0, 1000, 90_000, 2],
    [1, 1000, 70_000, 2],
    [2, 1000, 80_000, 2],
    [3, 1000, 60_000, 2],
  ];

  it('preempts the jobs of one node, and not the least urgent of several', async () => {
    assert.deepEqual(await preempted([...pairs, [10, 100, 110, 4]]), [['a', 'b'], 2]);
  });

  it('does so too for a job that is far more urgent, before it is due', async () => {
    const { times } = await replay(sized([...pairs, [10, 100, 2000, 4]], { preemptible: true }), TWO_NODES);
    assert.deepEqual([times.e, times.c], ['10-110', '2-1002']);
  });

  it('preempts one large job for two small ones', async () => {
    const rows = [[0, 1000, 90_000, 4], [1, 1000, 80_000, 4], ...Array(2).fill([10, 100, 110, 2])];
    assert.deepEqual(await preempted(rows), [['a'], 2]);
  });

  it('preempts nothing where that would leave no room', async () => {
    const rows = [
      [0, 1000, 1000, 2],
      [1, 1000, 90_000, 2],
      [10, 100, 110, 4],
    ];
    assert.deepEqual(await preempted(rows, { slotsPerNode: 4, minNodes: 1 }), [[], 2]);
  });

  it('makes room for as many pods of a due gang as it can', async () => {
    // Each of the first two nodes has a job that cannot wait.
    const halves = [0, 2].flatMap((release) => [
      [release, 1000, release + 1000, 2],
      [release + 1, 1000, 90_000, 2],
    ]);
    const rows = [...halves, [4, 1000, 80_000, 4], [10, 100, 110, 4, 2]];
    assert.deepEqual(await preempted(rows, { slotsPerNode: 4, minNodes: 3 }), [['e'], 4]);
  });

  it('preempts only on a node that suits the job', async () => {
    const rig = new Rig({ fixedNodes: 8 });
    for (let index = 0; index < 8; index++) rig.editNode(`node-${index}`, { labels: { [ZONE]: `zone-${index}` } });
    const inZone = (index) => pod({ nodeSelector: { [ZONE]: `zone-${index}` } });
    rig.editPool({ minNodes: 2 });
    rig.submit('least-urgent', { duration: 1000, within: 90_000, preemptible: true, ...inZone(0) });
    rig.submit('in-the-way', { duration: 1000, within: 50_000, preemptible: true, ...inZone(1) });
    rig.at(100, () => rig.submit('urgent', { within: 600, ...inZone(1) }));
    await rig.runUntil(3000);
    assert.deepEqual([rig.timesOf('least-urgent'), rig.timesOf('urgent')], [[[0, 1000]], [[100, 160]]]);
  });

  it('preempts a job that the newcomer may not be beside', async () => {
    const rig = new Rig({ fixedNodes: 8 });
    for (const node of rig.store.nodes.keys()) rig.editNode(node, { labels: { [HOSTNAME]: node } });
    const alone = pod({ labels: { app: 'train' }, podAntiAffinity: term(HOSTNAME, 'train') });
    rig.submit('relaxed', { duration: 1000, within: 90_000, preemptible: true, ...alone });
    rig.at(100, () => rig.submit('urgent', { within: 600, ...alone }));
    await rig.runUntil(3000);
    assert.deepEqual([rig.timesOf('urgent'), new Set(rig.runs.map(({ node }) => node)).size], [[[100, 160]], 1]);
  });

  it('preempts nothing for a due job that needs a node in another zone', async () => {
    const { rig, orders } = zonedRig({ minNodes: 2, initialNodes: 0 });
    for (const job of ['a', 'b']) rig.submit(job, { duration: 1000, within: 90_000, preemptible: true, ...pod() });
    rig.at(300, () => rig.submit('in-c', { within: 120, ...pod({ nodeSelector: { [ZONE]: 'c' } }) }));
    await rig.runUntil(3000);
    assert.deepEqual([orders.at(-1), rig.timesOf('in-c'), rig.runs.length], ['c', [[360, 420]], 3]);
  });

  it('finds the one node that suits the job, behind any number of less urgent jobs', async () => {
    const { rig } = zonedRig({ minNodes: 20, initialNodes: 0 });
    for (let index = 0; index < 20; index++) {
      const spec = { duration: 3000, within: 90_000 - 1000 * index, preemptible: true, ...pod() };
      rig.at(100 + index, () => rig.submit(`job-${index}`, spec));
    }
    rig.at(300, () => rig.submit('new', { within: 600, ...pod({ nodeSelector: { [HOSTNAME]: 'node-19' } }) }));
    await rig.runUntil(4000);
    assert.deepEqual([rig.timesOf('new'), rig.runs.length], [[[300, 360]], 22]);
  });

  it('stops a job that has only one node only if it can wait for that again', async () => {
    const outcomeWith = async (within) => {
      const { rig, orders } = zonedRig({ minNodes: 2, initialNodes: 0 });
      const pinned = pod({ nodeSelector: { [HOSTNAME]: 'node-0' } });
      rig.at(100, () => rig.submit('pinned', { duration: 1000, within, preemptible: true, ...pinned }));
      rig.at(101, () => rig.submit('short', { duration: 400, within: 450, ...pod() }));
      rig.at(200, () => rig.submit('long', { duration: 3000, within: 3100, ...pod() }));
      await rig.runUntil(6000);
      return [rig.status('pinned').preemptions, orders.length, rig.condition('pinned', 'DeadlineMet').status];
    };
    assert.deepEqual(await outcomeWith(2500), [0, 3, 'True']);
    assert.deepEqual(await outcomeWith(9000), [1, 2, 'True']);
  });

  it('stops no job that had to be beside one which has ended', async () => {
    const outcomeWith = async (duration) => {
      const { rig } = zonedRig({ minNodes: 2, initialNodes: 0 });
      const beside = pod({ podAffinity: term(ZONE, 'database') });
      rig.at(100, () => rig.submit('database', { duration, ...pod({ labels: { app: 'database' } }) }));
      rig.at(101, () => rig.submit('client', { duration: 3000, within: 90_000, preemptible: true, ...beside }));
      rig.at(200, () => duration < 100 && rig.submit('successor', { duration: 5000, ...pod() }));
      rig.at(300, () => rig.submit('new', { within: 600, ...pod() }));
      await rig.runUntil(6000);
      return [rig.status('client').preemptions, rig.status('client').phase];
    };
    assert.deepEqual(await outcomeWith(5000), [1, 'Succeeded']);
    assert.deepEqual(await outcomeWith(50), [0, 'Succeeded']);
  });

  describe('where slots alone do not tell', () => {
    const labelled = (app, more = {}) => pod({ labels: { app }, ...more });
    const apartFrom = (app) => ({ podAntiAffinity: term(HOSTNAME, app) });

    /** The jobs that a newcomer stops, of a and b on one node and c and d on another, and the nodes ordered for it. */
    async function outcomeOf(newcomer, { prepare, pool, ...own } = {}) {
      const { rig, orders } = zonedRig({ slotsPerNode: 2, minNodes: 2, initialNodes: 0, ...pool });
      Object.entries({ a: 90_000, b: 70_000, c: 80_000, d: 60_000 }).forEach(([job, within], index) => {
        const spec = { duration: 3000, within, preemptible: true, gracePeriod: 30, ...labelled(job) };
        rig.at(100 + index, () => rig.submit(job, { ...spec, ...own[job] }));
      });
      addClaim(rig, 'data', undefined, 'ReadWriteOncePod');
      rig.at(200, () => prepare?.(rig));
      rig.at(300, () => rig.submit('new', { within: 600, ...pod(), ...newcomer }));
      await rig.runUntil(1000);
      assert.equal(rig.condition('new', 'DeadlineMet')?.status, 'True');
      return [[...'abcd'].filter((job) => rig.status(job).preemptions > 0).join(''), orders.length - 2];
    }

    it('passes over a job that may take too long to stop', async () => {
      assert.deepEqual(await outcomeOf(pod(WHOLE_NODE)), ['ab', 0]);
      assert.deepEqual(await outcomeOf(pod(WHOLE_NODE), { a: { gracePeriod: 900 } }), ['cd', 0]);
    });

    it('passes over a node on which a job that stays keeps the newcomer off', async () => {
      assert.deepEqual(await outcomeOf(pod(apartFrom('b'))), ['c', 0]);
    });

    it('passes over a node on which someone else holds its port', async () => {
      const prepare = (rig) => rig.addPod('other', 'node-0', { hostPorts: [PORT] });
      assert.deepEqual(await outcomeOf(pod({ hostPorts: [PORT] }), { prepare }), ['c', 0]);
    });

    it('stops a job on each node for a gang whose pods keep apart', async () => {
      assert.deepEqual(await outcomeOf({ parallelism: 2, ...labelled('new', apartFrom('new')) }), ['ac', 0]);
    });

    it('stops only the job that holds its claim', async () => {
      const mounting = { volumeClaims: [{ claim: 'data' }] };
      assert.deepEqual(await outcomeOf(pod(mounting), { d: labelled('d', mounting) }), ['d', 0]);
    });

    it('spares the job that it must be beside', async () => {
      const besideA = pod({ podAffinity: term(HOSTNAME, 'a') });
      assert.deepEqual(await outcomeOf(besideA), ['b', 0]);
      assert.deepEqual(await outcomeOf(besideA, { pool: { maxNodes: 2 } }), ['b', 0]);
    });

    it('orders no node while the watch has yet to show that a victim in its way is stopping', async () => {
      const prepare = (rig) => (rig.faultOf = (call) => (call === 'deletePod' ? { before: 2 } : undefined));
      assert.deepEqual(await outcomeOf(pod({ ...WHOLE_NODE, ...apartFrom('a') }), { prepare }), ['ab', 0]);
    });
  });

  it('keeps a long small job off a node that is about to empty, unless the node is there anyway', async () => {
    const startBeside = async (seconds, options = {}) => {
      const jobs = sized([
        [0, seconds, 20_000, 1],
        [10, 6000, 30_000, 1],
      ]);
      return (await replay(jobs, { slotsPerNode: 4, ...options })).times.b;
    };
    assert.deepEqual(
      [await startBeside(1000), await startBeside(4000), await startBeside(1000, { minNodes: 1 })],
      ['1000-7000', '10-6010', '10-6010'],
    );
  });

  it('overfills no node and misses nothing, with delays too', async () => {
    for (const seed of seeds(20)) {
      const random = new Random(seed);
      const jobs = generate('any', { seed, jobs: 40, scale: 20_000 }).map((job) => ({
        ...job,
        deadline: job.deadline + 200,
        slots: random.between(1, 4),
        parallelism: random.chance(0.2) ? 3 : 1,
        preemptible: random.chance(0.8),
      }));
      const { missed } = await replay(jobs, { slotsPerNode: 4, ...(seed % 2 === 0 && REAL_TIMING) });
      assert.equal(missed, 0, `seed ${seed}`);
    }
  });
});
