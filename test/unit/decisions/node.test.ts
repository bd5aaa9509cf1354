import assert from 'node:assert/strict';
import { decideNode } from '../../../src/controller/node/decide-node.js';
import { distinctNeeds } from '../../../src/controller/node/readiness.js';
import { newNodeState } from '../../../src/controller/node/state.js';
import { NO_CALL } from '../../../src/controller/values/back-off.js';
import { callsOf, eventsOf, frozen, kindsOf, machine, NEEDS, node, openPool, pod } from './values.js';

const pool = { ...openPool({ nodeResources: { cpu: 4 }, nodeStartupTimeout: '10m' }), planner: undefined };
const LAUNCHING = { machine: machine('a', { node: undefined, state: 'launching' }), node: undefined };

function decide(before, events, changes, now) {
  const empty = { pods: [], attempts: new Set(), jobs: new Map(), poolJobs: new Map(), waitingNeeds: () => [] };
  const input = { machine: machine('a'), node: node('a'), pool, call: NO_CALL, ...empty, ...changes };
  return decideNode(frozen(before?.state ?? newNodeState(input.machine, undefined)), frozen({ ...input, events }), now);
}

const ready = () => decide(decide(undefined, [], LAUNCHING, 0), [], {}, 70);

describe('deciding about a node', () => {
  it('tells the pool once how long it took, and what it offers', () => {
    const first = ready();
    const [arrived, offer] = eventsOf(first, 'tellPool');
    assert.deepEqual(
      [first.state.view.state, arrived.seconds, offer.example.allocatable],
      ['ready', 70, { cpu: 4000 }],
    );
    assert.deepEqual(decide(first, [], {}, 80).actions, []);
  });

  it("waits for a first node's device if any waiting job needs it, and for its taint to go if all do", () => {
    const tainted = node('a', { taints: [{ key: 'setup', effect: 'NoSchedule' }] });
    const job = (needs, state = 'waiting') => ({ needs: { ...NEEDS, ...needs }, view: { state } });
    const [plain, tolerant] = [job({}), job({ tolerations: [{ operator: 'Exists' }] })];
    const device = { requests: { 'example.com/gpu': 1000 } };
    const phaseWith = (...jobs) =>
      decide(undefined, [], { node: tainted, waitingNeeds: () => distinctNeeds(jobs) }, 70).state.view.state;
    assert.equal(phaseWith(), 'ready');
    assert.equal(phaseWith(plain, plain), 'starting');
    assert.equal(phaseWith(plain, tolerant, plain), 'ready');
    assert.equal(phaseWith(tolerant, job(device)), 'starting');
    assert.equal(phaseWith(job({ ...tolerant.needs, ...device }), tolerant), 'starting');
    assert.equal(phaseWith(tolerant, job(device, 'running')), 'ready');
  });

  it('gives up a machine that never comes, at the time that it asked to be decided again', () => {
    const overdue = decide(decide(undefined, [], LAUNCHING, 0), [], LAUNCHING, 150);
    assert.deepEqual([kindsOf(overdue), overdue.requeueAt], [[], 600]);
    const given = decide(overdue, [], LAUNCHING, 600);
    assert.deepEqual(
      [callsOf(given)[0].cause, eventsOf(given, 'tellPool')[0].failure.reason],
      ['broken', 'NodeNeverCame'],
    );
  });

  it('keeps a node that stops answering for its time-out, and for longer in an outage', () => {
    const down = { node: node('a', { ready: false }) };
    const silent = decide(ready(), [], down, 100);
    assert.deepEqual([silent.state.view.state, silent.requeueAt], ['unusable', 700]);
    assert.equal(eventsOf(silent, 'tellPool')[0].kind, 'nodeUnreachable');
    assert.deepEqual(kindsOf(decide(silent, [], down, 700)), ['removeNode']);
    const outage = { ...pool.outage, nextStepAt: 1300 };
    assert.deepEqual(kindsOf(decide(silent, [], { ...down, pool: { ...pool, outage } }, 700)), []);
  });

  it('counts a pod once, whether it is assumed or made', () => {
    const job = { uid: 'work', needs: NEEDS, assignment: { number: 1, nodes: ['a', 'a', 'b'] } };
    for (const pods of [[], [pod()], [pod(), pod({}, 1, 1)]]) {
      const { view } = decide(ready(), [], { attempts: new Set([job]), pods }, 80).state;
      assert.deepEqual([view.usedSlots, view.removable], [2, false]);
    }
  });

  it('is not removable for a while after a removal was cancelled', () => {
    const removing = decide(ready(), [{ kind: 'remove', cause: 'idle' }], {}, 100);
    assert.deepEqual([removing.state.view.state, kindsOf(removing)], ['removing', ['removeNode']]);
    const kept = decide(removing, [{ kind: 'removalCancelled' }], {}, 101);
    assert.deepEqual([kept.state.view.state, kept.state.view.removable, kept.requeueAt], ['ready', false, 111]);
    assert.equal(decide(kept, [], {}, 111).state.view.removable, true);
  });

  it("claims a spare node when asked, unless another pool's job is on it", () => {
    const spare = { machine: machine('a', { state: 'spare' }), pool: { ...pool, fixed: true } };
    assert.deepEqual(kindsOf(decide(undefined, [], spare, 0)), []);
    assert.deepEqual(kindsOf(decide(undefined, [{ kind: 'claim' }], spare, 0)), ['claimNode']);
    const foreign = decide(undefined, [{ kind: 'claim' }], { ...spare, pods: [pod()] }, 0);
    assert.deepEqual([kindsOf(foreign), foreign.state.view.state], [[], 'unusable']);
  });
});
