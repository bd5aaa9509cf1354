import assert from 'node:assert/strict';
import { withPod } from '../../../src/controller/cache/pod-history.js';
import { decideJob } from '../../../src/controller/job/decide-job.js';
import { newJobState } from '../../../src/controller/job/state.js';
import { NO_CALL } from '../../../src/controller/values/back-off.js';
import { callsOf, eventsOf, frozen, kindsOf, NEEDS, node, openPool, pod, SPEC } from './values.js';

const open = { ...openPool(), planner: undefined };
const ADMITTED = { kind: 'admitted', pool: open.pool, needs: NEEDS };
const SUCCEEDED = { result: 'succeeded', at: 610, reason: 'Completed', message: '' };

function decide(before, events, { pods = [], status, spec: edits, ...rest } = {}, now = 0) {
  const spec = { ...SPEC, ...edits };
  const record = { kind: 'DeadlineJob', uid: 'work', namespace: 'team', name: 'work', generation: 1, spec, status };
  const nodes = new Map([['a', node('a')]]);
  const input = {
    record,
    spec,
    pods: pods.reduce(withPod, []),
    pool: { open },
    context: { jobsInPool: 0, nodes, options: {} },
  };
  const state = before?.state ?? newJobState(record, 0);
  return decideJob(frozen(state), frozen({ ...input, events, call: NO_CALL, ...rest }), now);
}

const admitted = (input = {}) => decide(decide(undefined, [], input), [ADMITTED], input);
const assigned = (input = {}, nodes = ['a']) => decide(admitted(input), [{ kind: 'assign', nodes }], input);
const running = (input = {}) => decide(assigned(input), [], { ...input, pods: [pod({ startedAt: 10 })] }, 10);
const phaseOf = ({ state }) => state.attempt.phase;

describe('deciding about a job', () => {
  it('has it checked first, and tells the planner of it only once it is admitted', () => {
    const first = decide(undefined, []);
    assert.deepEqual([kindsOf(first), eventsOf(first, 'tellPool'), first.info.undecided], [['admit'], [], true]);
    const second = decide(first, [ADMITTED]);
    assert.deepEqual([kindsOf(second), eventsOf(second, 'tellPool')[0].view.state], [[], 'waiting']);
  });

  it('gives the same decision for the same values', () => {
    const before = running();
    const input = { pods: [pod({ startedAt: 10, outcome: SUCCEEDED, terminated: true })] };
    assert.deepEqual(decide(before, [], input, 610), decide(before, [], input, 610));
  });

  it('takes an attempt through each phase, with the call that belongs to it', () => {
    const steps = [assigned()];
    const next = (events, input, now) => steps.push(decide(steps.at(-1), events, input, now));
    const done = pod({ startedAt: 10, outcome: SUCCEEDED });
    next([{ kind: 'podsCreated', number: 1 }], { pods: [pod({ needsBinding: true })] }, 1);
    next([{ kind: 'podsBound', number: 1 }], { pods: [pod({ needsBinding: true })] }, 2);
    next([], { pods: [pod({ init: { startedAt: 5, seconds: 0 } })] }, 5);
    next([], { pods: [pod({ startedAt: 10 })] }, 10);
    next([], { pods: [done] }, 610);
    const { status } = callsOf(steps.at(-1))[0];
    next([], { pods: [done], status }, 620);
    next([], { pods: [{ ...done, terminated: true }], status }, 621);
    assert.deepEqual(
      steps.map((step) => [phaseOf(step), ...kindsOf(step), ...step.info.nodes].join(' ')),
      [
        'Assigned createPods a',
        'Created bindPods a',
        'Bound a',
        'Initializing a',
        'Running a',
        'Ending recordResult a',
        'Draining deletePods',
        'Idle',
      ],
    );
  });

  it('deletes no pod of a preempted job until the end is stored, and starts none until they are gone', () => {
    const input = { spec: { preemptible: true }, pods: [pod({ startedAt: 10 })] };
    const ending = decide(running(input), [{ kind: 'preempt' }], input, 110);
    const { status } = callsOf(ending)[0];
    assert.deepEqual([status.executedSeconds, status.preemptions, status.failures], [100, 1, 0]);
    assert.deepEqual(callsOf(decide(ending, [], input, 200)), callsOf(ending));

    const draining = decide(ending, [], { ...input, status }, 200);
    const again = decide(draining, [{ kind: 'assign', nodes: ['a'] }], { ...input, status }, 201);
    assert.deepEqual([phaseOf(again), kindsOf(again), again.info.view.state], ['Draining', ['deletePods'], 'stopping']);
  });

  it('takes a success over a preemption that comes at the same moment', () => {
    const pods = [pod({ startedAt: 10, outcome: SUCCEEDED, terminated: true })];
    assert.equal(callsOf(decide(running(), [{ kind: 'preempt' }], { pods }, 610))[0].status.phase, 'Succeeded');
  });

  it('finds the attempt under way from its pod alone, as after a restart', () => {
    const found = decide(undefined, [], { pods: [pod({ needsBinding: true }, 2)] });
    assert.deepEqual([found.state.attempt, kindsOf(found)], [{ phase: 'Created', number: 2 }, ['bindPods']]);
  });

  it('binds no pod of a gang that was refused halfway, and charges no retry', () => {
    const spec = { parallelism: 2 };
    const refused = { kind: 'refused', pool: open.pool, error: { reason: 'QuotaExceeded', message: '' } };
    const decision = decide(assigned({ spec }, ['a', 'a']), [refused], { spec, pods: [pod({ needsBinding: true })] });
    assert.deepEqual([kindsOf(decision), callsOf(decision)[0].status.failures], [['recordResult'], 0]);
  });

  it('gives up an assignment when its pool goes, but not while its pods may be being made', () => {
    const busy = { ...NO_CALL, busy: true };
    assert.equal(phaseOf(decide(assigned(), [], { pool: undefined, call: busy })), 'Assigned');
    assert.equal(phaseOf(decide(assigned(), [], { pool: undefined })), 'Idle');
  });

  it('asks again after a refusal only once its pause is over', () => {
    const error = { reason: 'QuotaExceeded', message: '' };
    const refused = decide(decide(undefined, []), [{ kind: 'refused', pool: open.pool, error }], {}, 100);
    assert.deepEqual([kindsOf(refused), refused.requeueAt, refused.info.counted], [[], 102, false]);
    assert.deepEqual(kindsOf(decide(refused, [], {}, 102)), ['admit']);
  });

  it('does not give up an overdue job that has moved, by what its pod needed in the last pool', () => {
    const small = { conflictOf: () => ({ reason: 'DoesNotFit', cause: 'a taint is not tolerated' }) };
    const other = { ...open, pool: { ...open.pool, name: 'other' }, feasibility: small };
    const moved = decide(admitted(), [], { spec: { pool: 'other' }, pool: { open: other } }, 4000);
    assert.deepEqual(kindsOf(moved), ['admit']);
  });

  it('does not give up an overdue job while its edited spec cannot be read', () => {
    const record = { kind: 'Job', uid: 'work', namespace: 'team', name: 'work', spec: { problem: 'within: "1hr"' } };
    assert.equal(phaseOf(decide(admitted(), [], { record }, 4000)), 'Idle');
  });

  it('takes a job out of the plan of the pool that it has left', () => {
    const moved = decide(admitted(), [], { spec: { pool: 'other' }, pool: undefined });
    const told = moved.actions.filter(({ kind }) => kind === 'tellPool');
    assert.deepEqual(
      told.map(({ pool, event }) => [pool, event.view.state]),
      [['batch', 'ended']],
    );
  });
});
