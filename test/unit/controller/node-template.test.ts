import assert from 'node:assert/strict';
import { needsOnly } from '../../../src/placement/needs.js';
import { Rig } from '../../support/rig.js';

const GPU = 'nvidia.com/gpu';
const withGpus = (count) => ({ allocatable: { cpu: 1000, [GPU]: 1000 * count } });
const TAINTED = { taints: [{ key: 'example.com/warming', effect: 'NoSchedule' }] };
const job = (needs = {}) => ({ work: { needs: { ...needsOnly({}), ...needs } } });
const [PLAIN, ON_GPU] = [job(), job({ requests: { [GPU]: 1000 } })];
const TOLERANT = job({ tolerations: [{ operator: 'Exists' }] });

/** Each node joins after a minute as `atFirst`, and is changed to `later` four minutes after its order. */
function slowPool(atFirst, later, options = {}) {
  const rig = new Rig({ nodeStartup: 60, ...options });
  const orders: number[] = [];
  rig.cloud.launch = (machine) => {
    orders.push(rig.now);
    const isThere = () => rig.cloud.machines.get(machine.name)?.orderedAt === machine.orderedAt;
    rig.at(rig.now + 60, () => rig.cloud.join(machine, atFirst));
    rig.at(rig.now + 240, () => isThere() && rig.editNode(machine.name, later));
  };
  return { rig, orders };
}

describe('a node that is Ready before it has all that it will', () => {
  it('runs one job while another waits there for its GPU', async () => {
    const { rig, orders } = slowPool({}, withGpus(1), { maxNodes: 1 });
    rig.submit('first', { ...PLAIN, within: 120 });
    rig.submit('second', { ...ON_GPU, within: 180 });
    await rig.runUntil(600);
    assert.deepEqual([orders, rig.timesOf('first'), rig.timesOf('second')], [[0], [[60, 120]], [[240, 300]]]);
    assert.equal(rig.pool.nodeStartupSeconds, 240);
  });

  it('is given its whole time-out if it stops answering under such a job', async () => {
    const { rig } = slowPool({}, { ready: false });
    rig.submit('first', { ...PLAIN, duration: 3000 });
    rig.submit('second', ON_GPU);
    await rig.runUntil(1100);
    assert.deepEqual([rig.status('first').phase, rig.status('first').attempts], ['Running', 1]);
  });

  const interruptions = { restart: (rig) => rig.restart(), 'pool edit': (rig) => rig.editPool({ maxNodes: 7 }) };
  for (const [name, interrupt] of Object.entries(interruptions)) {
    it(`is still waited for after a ${name}`, async () => {
      const { rig, orders } = slowPool({}, withGpus(1));
      rig.submit('work', ON_GPU);
      rig.at(100, () => interrupt(rig));
      await rig.runUntil(600);
      assert.deepEqual([orders, rig.timesOf('work')], [[0], [[240, 300]]]);
    });
  }

  it('is no cause to wait if its taint is one that a job tolerates', async () => {
    const { rig, orders } = slowPool(TAINTED, {});
    rig.submit('good', TOLERANT);
    rig.submit('bad', { ...PLAIN, release: 10, within: 7200 });
    await rig.runUntil(70);
    assert.equal(rig.condition('bad', 'Accepted')?.reason, 'DoesNotFit');
    await rig.runUntil(3600);
    assert.deepEqual([orders, rig.cloud.machines.size], [[0], 0]);
  });

  const labels = { 'nvidia.com/gpu.product': 'A100' };
  const gains = {
    'a device': [{}, withGpus(1), ON_GPU],
    'the loss of a taint': [TAINTED, { taints: [] }, PLAIN],
    'more devices': [withGpus(4), withGpus(8), job({ requests: { [GPU]: 8000 } })],
    'a label': [{}, { labels }, job({ nodeSelector: labels })],
  };
  for (const [gain, [atFirst, later, needy]] of Object.entries(gains)) {
    it(`corrects the template by ${gain}`, async () => {
      const { rig } = slowPool(atFirst, later);
      rig.submit('first', { ...TOLERANT, duration: 300 });
      rig.at(900, () => rig.submit('second', { ...needy, release: 100_000 }));
      await rig.runUntil(1000);
      assert.deepEqual([rig.cloud.machines.size, rig.condition('second', 'Accepted')?.status], [0, 'True']);
    });
  }
});

describe('an edit of one node', () => {
  /** The node is older than its time-out, and busy until 3060. */
  async function oldNode(shape) {
    const { rig } = slowPool(shape, {});
    rig.submit('first', { ...TOLERANT, duration: 3000 });
    await rig.runUntil(2000);
    return rig;
  }

  it('has a refused job checked again, and leaves the template', async () => {
    const rig = await oldNode({});
    rig.submit('second', { ...job({ nodeSelector: { rack: 'a' } }), within: 7200 });
    await rig.runUntil(2010);
    assert.equal(rig.condition('second', 'Accepted')?.reason, 'DoesNotFit');
    rig.editNode('node-0', { labels: { rack: 'a' } });
    await rig.runUntil(2012);
    assert.deepEqual([rig.condition('second', 'Accepted')?.status, rig.pool.nodeShape.labels], ['True', {}]);
  });

  const returns = {
    'an uncordon': (rig) => rig.editNode('node-0', { cordoned: false }),
    'a restart': (rig) => (rig.editNode('node-0', { cordoned: false }), rig.restart()),
  };
  for (const [name, comeBack] of Object.entries(returns)) {
    it(`takes no GPU out of the template at ${name}`, async () => {
      const rig = await oldNode(withGpus(8));
      rig.editNode('node-0', { cordoned: true, ...withGpus(0) });
      rig.at(2010, () => comeBack(rig));
      await rig.runUntil(2100);
      assert.equal(rig.pool.nodeShape.resources[GPU], '8');
    });
  }

  it('takes no GPU out of the template when a young node loses one', async () => {
    const { rig } = slowPool(withGpus(8), withGpus(7));
    rig.submit('first', { ...PLAIN, duration: 300 });
    await rig.runUntil(300);
    assert.equal(rig.pool.nodeShape.resources[GPU], '8');
  });

  it('holds up no job on the next node, which keeps the taint that was taken off by hand', async () => {
    const rig = await oldNode(TAINTED);
    rig.editNode('node-0', { taints: [] });
    rig.submit('second', TOLERANT);
    await rig.runUntil(3000);
    assert.deepEqual(rig.timesOf('second'), [[2060, 2120]]);
    assert.deepEqual([rig.pool.nodeShape.taints, rig.pool.memory.nodeStartups], [TAINTED.taints, [60]]);
  });
});
