import assert from 'node:assert/strict';
import { newNodeState } from '../../../src/controller/node/state.js';
import { decidePool } from '../../../src/controller/pool/decide-pool.js';
import { decideLifecycle, problemOf } from '../../../src/controller/pool/lifecycle.js';
import { callsOf, eventsOf, frozen, kindsOf, machine, NEEDS, node, openPool, poolSpec, SPEC } from './values.js';

const CHANGED = { kind: 'changed' };
const view = {
  id: 'work',
  ...SPEC,
  deadline: 700,
  slots: 1,
  state: 'waiting',
  executed: 0,
  preemptions: 0,
  heldUntil: 0,
};
const work = { uid: 'work', spec: SPEC, phase: 'waiting', needs: NEEDS, excludedNodes: [], view };

function idleNode(name, changes = {}, occupants = []) {
  const state = newNodeState(machine(name), undefined);
  const idle = { state: 'ready', idleSince: 0, removable: true, occupants };
  return { ...state, node: node(name, changes), initialized: true, view: { ...state.view, ...idle } };
}

describe('deciding about a pool', () => {
  function decide(before, events, { jobs = [], nodes = [], deleted = false }, now) {
    const input = {
      deleted,
      jobs: { byUid: new Map(jobs.map((job) => [job.uid, job])), counts: { waiting: jobs.length } },
      nodes,
      nodesByName: new Map(nodes.map((info) => [info.view.name, info])),
      clusterNodes: new Map(nodes.map((info) => [info.view.name, info.node])),
    };
    return decidePool(Object.freeze(before.state), frozen({ ...input, events }), now);
  }
  const opened = (spec = {}) => decide({ state: openPool({ idleTimeout: '0s', ...spec }) }, [], {}, 0);

  it('orders a node for a job, and assigns the job once the node is there', () => {
    const ordered = decide(opened(), [{ kind: 'jobChanged', view }], { jobs: [work] }, 0);
    assert.deepEqual([kindsOf(ordered), callsOf(ordered)[0].total], [['growTo'], 1]);
    const placed = decide(ordered, [CHANGED], { jobs: [work], nodes: [idleNode('a')] }, 60);
    assert.deepEqual([kindsOf(placed), eventsOf(placed, 'tellJob')], [[], [{ kind: 'assign', nodes: ['a'] }]]);
  });

  it('removes no idle node while a job is still being checked, for ten seconds at most', () => {
    const input = { jobs: [{ ...work, view: undefined, undecided: true }], nodes: [idleNode('a')] };
    const waiting = decide(opened(), [CHANGED], input, 9);
    assert.deepEqual([waiting.actions, waiting.requeueAt], [[], 10]);
    assert.deepEqual(eventsOf(decide(waiting, [], input, 10), 'tellNode'), [{ kind: 'remove', cause: 'idle' }]);
  });

  it('takes machines that fail together for one failure, and orders again after its pause', () => {
    const failed = { kind: 'scaleUpFailed', failure: { reason: 'LaunchFailed', message: '' } };
    const paused = decide(opened(), [{ kind: 'jobChanged', view }, failed, failed, failed], { jobs: [work] }, 0);
    assert.deepEqual([kindsOf(paused), paused.state.scaleUp.backOff.until], [[], 2]);
    assert.deepEqual(kindsOf(decide(paused, [], { jobs: [work] }, 2)), ['growTo']);
  });

  it('has a job that the first node turns out too small for decided again before it plans', () => {
    const small = { kind: 'offerChanged', example: node('a', { allocatable: { cpu: 500 } }) };
    const learned = decide(opened(), [{ kind: 'jobChanged', view }, small], { jobs: [work] }, 0);
    assert.deepEqual(
      [learned.actions.map(({ kind, job }) => `${kind} ${job}`), learned.requeueAt],
      [['tellJob work'], 0],
    );
  });

  it('sees an outage when most nodes stop answering, and not when one does', () => {
    const nodes = (down) => ['a', 'b', 'c'].map((name, index) => idleNode(name, { ready: index >= down }));
    const stepAt = (down) =>
      decide(opened({ nodeStartupTimeout: '10m' }), [{ kind: 'nodeUnreachable' }], { nodes: nodes(down) }, 20).state
        .outage.nextStepAt;
    assert.deepEqual([stepAt(1), stepAt(2)], [undefined, 1220]);
  });

  it('starts nothing once it is deleted, and releases the nodes that are empty', () => {
    const nodes = [idleNode('a'), idleNode('b', {}, [{ job: 'other', slots: 1 }])];
    const { actions } = decide(opened(), [{ kind: 'jobChanged', view }], { jobs: [work], nodes, deleted: true }, 0);
    assert.deepEqual(
      actions.map(({ machine, event }) => [machine, event.cause]),
      [['a', 'orphaned']],
    );
  });
});

describe("deciding which provider a pool's name has open", () => {
  const record = { name: 'batch', uid: 'one', generation: 1, spec: poolSpec() };
  function decide(before, events, { pool, storedCopy, hasMachines }, now = 0) {
    const pools = new Map(pool && [['batch', pool]]);
    const poolCopies = new Map(storedCopy && [['batch', storedCopy]]);
    const input = { events, name: 'batch', pools, poolCopies, hasMachines };
    return decideLifecycle(frozen(before?.state ?? { copy: {} }), frozen(input), now);
  }
  const answer = (decision, kind, more = {}) => ({ kind, pool: decision.state.provider.pool, ...more });
  function withMachines() {
    const opening = decide(undefined, [], { pool: record });
    const open = decide(opening, [answer(opening, 'providerOpened')], { pool: record });
    return decide(open, [], { pool: record, hasMachines: true });
  }

  it('keeps a copy while there are machines, and by it releases them once the pool is deleted', () => {
    const steps = [withMachines()];
    const storedCopy = callsOf(steps[0])[0].pool;
    const next = (kind, input) => steps.push(decide(steps.at(-1), kind ? [answer(steps.at(-1), kind)] : [], input));
    next(undefined, { storedCopy, hasMachines: true });
    next('providerOpened', { storedCopy });
    next(undefined, { storedCopy, hasMachines: true });
    next(undefined, { storedCopy, hasMachines: false });
    next('cleanedUp', { storedCopy, hasMachines: false });
    next(undefined, {});
    assert.deepEqual(steps.map(kindsOf), [
      ['savePoolCopy'],
      ['openProvider'],
      [],
      [],
      ['cleanUp'],
      ['deletePoolCopy'],
      [],
    ]);
    assert.equal(steps.at(-1).state.provider, undefined);
  });

  it('has a pool with another provider wait for the machines of the last', () => {
    const pool = { ...record, generation: 2, spec: poolSpec({ provider: { static: {} } }) };
    const { state } = decide(withMachines(), [], { pool, hasMachines: true });
    assert.deepEqual([state.provider.pool.spec, problemOf(state, pool).reason], [record.spec, 'PreviousPoolDraining']);
  });

  it('closes a provider that opened under a spec since edited, and opens another', () => {
    const opening = decide(undefined, [], { pool: record });
    const pool = { ...record, generation: 2, spec: poolSpec({ maxNodes: 9 }) };
    const edited = decide(opening, [], { pool });
    const { actions } = decide(edited, [answer(opening, 'providerOpened')], { pool });
    assert.deepEqual(
      [actions.map(({ kind }) => kind), actions[1].pool.spec.maxNodes],
      [['closeProvider', 'openProvider'], 9],
    );
  });

  it('pauses after a provider fails to open, but not once the pool is edited', () => {
    const opening = decide(undefined, [], { pool: record });
    const failed = decide(opening, [answer(opening, 'providerFailed', { error: 'no such NodePool' })], {
      pool: record,
    });
    assert.deepEqual(
      [kindsOf(failed), failed.requeueAt, problemOf(failed.state, record).message],
      [[], 2, 'no such NodePool'],
    );
    assert.deepEqual(kindsOf(decide(failed, [], { pool: { ...record, generation: 2 } }, 1)), ['openProvider']);
  });

  it('goes on under the last spec after an edit that cannot be read', () => {
    const before = withMachines();
    const pool = { ...record, generation: 2, spec: { problem: 'spec.maxNodes: too big' } };
    const { state } = decide(before, [], { pool, hasMachines: true });
    assert.deepEqual([state.provider === before.state.provider, problemOf(state, pool).reason], [true, 'InvalidSpec']);
  });
});
