import assert from 'node:assert/strict';
import { misfit } from '../../../../src/placement/fit.js';
import { cronJob, job, placed, pod, present, presentAt, presenterOf, released, T0, TERMS } from './objects.js';

const PAIR = { ...TERMS, group: 'g', 'group-size': '2' };
const member = (name, metadata = {}) => pod(name, PAIR, metadata);
const begun = (...phases) =>
  phases.map((phase, index) =>
    released(member(`old-${index}`), phase, { key: 'first', index, parallelism: 2, group: 'g' }),
  );
const waitingAt = (seconds, ...objects) =>
  presentAt(seconds, objects)
    .filter(({ name }) => !name.startsWith('old'))
    .map(({ members, spec, given }) => [
      members.map(({ name }) => name).join(),
      given.refusal?.reason ?? (given.needs ? (spec.atOnce ? 'now' : 'waits') : 'gathers'),
    ]);
const waiting = (...objects) => waitingAt(60, ...objects);

describe('groups of gated pods', () => {
  it('are filled oldest first, and one that is short is not planned', () => {
    assert.deepEqual(waiting(member('a', { at: 2 }), member('b'), member('c', { at: 1 })), [
      ['b,c', 'waits'],
      ['a', 'GroupIncomplete'],
    ]);
  });

  it('do not mix the runs of a CronJob', () => {
    const cron = cronJob('report', { schedule: '* * * * *' });
    const [one, two] = ['one', 'two'].map((name) => job(name, {}, { parallelism: 2 }, { owner: cron }));
    const pods = Object.entries({ a: one, b: two, c: one, d: two }).map(([name, owner]) => member(name, { owner }));
    assert.deepEqual(waiting(cron, one, two, ...pods), [
      ['a,c', 'waits'],
      ['b,d', 'waits'],
    ]);
  });

  it('do not mix Jobs that each fill a group, and do mix those that cannot', () => {
    const groupsOf = (parallelism) => {
      const [one, two] = ['one', 'two'].map((name) => job(name, PAIR, { parallelism }));
      const pods = Object.entries({ a: one, b: two, c: one, d: two }).slice(0, 2 * parallelism);
      return waiting(one, two, ...pods.map(([name, owner]) => member(name, { owner }))).map(([names]) => names);
    };
    assert.deepEqual([groupsOf(2), groupsOf(1)], [['a,c', 'b,d'], ['a,b']]);
  });

  it('are planned with the longest duration and the earliest deadline', () => {
    const [{ spec }] = present(pod('a', { ...PAIR, duration: '1h' }), pod('b', { ...PAIR, within: '2h' }));
    assert.deepEqual([spec.parallelism, spec.duration, spec.deadline - T0], [2, 3600, 7200]);
  });

  it('must agree on the pool', () => {
    assert.match(
      present(member('a'), pod('b', { ...PAIR, pool: 'gpu' }))[0].spec.problem,
      /pool: must be the same as that of pod b/,
    );
  });

  it('take in a replacement for a member that has failed at once', () => {
    assert.deepEqual(waiting(...begun('Running', 'Failed'), member('new')), [['new', 'now']]);
  });

  it('start the next of the same name whole, beside one that is nearly done', () => {
    assert.deepEqual(waiting(...begun('Running', 'Succeeded'), member('a'), member('b')), [['a,b', 'waits']]);
  });

  it('start anew once every member has failed', () => {
    assert.deepEqual(waiting(...begun('Failed', 'Failed'), member('a')), [['a', 'GroupIncomplete']]);
  });

  it('keep a vacancy for the replacement, and the next group whole', () => {
    const before = [...begun('Running', 'Failed'), member('a'), member('b')];
    assert.deepEqual(waiting(...before), [['a,b', 'waits']]);
    assert.deepEqual(waiting(...before, member('new', { at: 30 })), [
      ['a,b', 'waits'],
      ['new', 'now'],
    ]);
  });

  it("gather a Job's next wave, though the pods that have succeeded are gone", () => {
    const wave = (completions) => {
      const owner = job('work', {}, { parallelism: 2, completions }, { status: { succeeded: 1 } });
      const running = released(member('old', { owner }), 'Running', { key: 'first', parallelism: 2, group: 'g' });
      return waiting(owner, running, member('a', { owner }))[0][1];
    };
    assert.deepEqual([wave(4), wave(3)], ['GroupIncomplete', 'waits']);
  });

  it('are jobs of one pod each once a gate is lifted', () => {
    const second = placed(member('old-1'), { key: 'first', index: 1, parallelism: 2, group: 'g' });
    assert.deepEqual(
      present(...begun('Running'), second).map(({ uid, spec }) => [uid, spec.parallelism]),
      [
        ['team/old-0', 1],
        ['team/old-1', 1],
      ],
    );
  });

  it('keep their own pods while their placement is half written', () => {
    const half = placed(member('c'), { key: 'team/c/group', parallelism: 2, group: 'g' });
    assert.deepEqual(waiting(member('a'), member('b'), half, member('d')), [
      ['c,d', 'waits'],
      ['a,b', 'waits'],
    ]);
  });

  describe('that will never be whole again', () => {
    const retry = (spec, status, seconds = 1) => {
      const owner = job('work', {}, { parallelism: 2, completions: 2, ...spec }, { status });
      return waitingAt(seconds, owner, member('a', { owner }))[0][1];
    };

    it('start short once the rest of the Job is done, though its pods are gone', () => {
      assert.equal(retry({}, { succeeded: 1, failed: 1 }), 'waits');
      assert.equal(retry({ parallelism: 4, completions: 4 }, { failed: 4, failedIndexes: '0,2-3' }), 'waits');
    });

    it('wait while the Job has a pod yet to make, even past the deadline', () => {
      assert.equal(retry({}, { failed: 2 }, 99_999), 'GroupIncomplete');
      assert.equal(retry({ completions: undefined }, {}, 99_999), 'GroupIncomplete');
    });

    it("give another Job's pods time to come, and until the deadline if none has run", () => {
      const one = { parallelism: 1, completions: 1 };
      assert.deepEqual([retry(one, { failed: 1 }), retry(one, { failed: 1 }, 10)], ['gathers', 'waits']);
      assert.deepEqual([retry(one, {}, 6 * 3600), retry(one, {}, 6 * 3600 + 1)], ['GroupIncomplete', 'waits']);
    });

    it('wait for another Job of the group that has no pod now, or is being made anew', () => {
      const owner = job('leader', PAIR, { completions: 1 }, { status: { failed: 1 } });
      const beside = (metadata) =>
        waitingAt(99_999, owner, job('workers', PAIR, {}, metadata), member('a', { owner }))[0][1];
      const ended = { status: { conditions: [{ type: 'Complete', status: 'True' }] } };
      assert.deepEqual([{}, { ...ended, deletionTimestamp: 'now' }, ended].map(beside), [
        'GroupIncomplete',
        'GroupIncomplete',
        'waits',
      ]);
    });

    it('give a Job that has just gone time to come again', () => {
      const owner = job('leader', PAIR, { completions: 1 }, { status: { failed: 1 } });
      const presenter = presenterOf([owner, job('workers', PAIR), member('a', { owner })]);
      presenter.owners.setJob('team/workers', undefined);
      const refusalAt = (seconds) => {
        presenter.tick(T0 + seconds);
        presenter.flush(T0 + seconds);
        return presenter.podJob('team/a/group').given.refusal?.reason;
      };
      assert.deepEqual([60, 69, 70].map(refusalAt), ['GroupIncomplete', 'GroupIncomplete', undefined]);
    });

    it('go by the pods that are left where there is no Job', () => {
      assert.deepEqual(waiting(...begun('Failed'), member('a')), [['a', 'waits']]);
      assert.deepEqual(waitingAt(99_999, ...begun('Failed', 'Failed'), member('a')), [['a', 'waits']]);
      assert.deepEqual(waiting(...begun('Succeeded'), member('a')), [['a', 'waits']]);
      assert.deepEqual(waiting(...begun('Succeeded', 'Succeeded'), member('a')), [['a', 'GroupIncomplete']]);
    });
  });

  describe('whose pods differ', () => {
    const asking = (name, spec) => ({ ...member(name), spec: { ...member(name).spec, ...spec } });
    const among = (key, ...values) => ({
      nodeAffinity: {
        requiredDuringSchedulingIgnoredDuringExecution: {
          nodeSelectorTerms: values.map((value) => ({ matchExpressions: [{ key, operator: 'In', values: [value] }] })),
        },
      },
    });

    it('need nodes that suit them all', () => {
      const [{ given }] = present(
        asking('a', { affinity: among('zone', 'x', 'y') }),
        asking('b', { affinity: among('disk', 'ssd') }),
      );
      const fits = (labels) =>
        misfit(given.needs, { name: 'n', labels, taints: [], allocatable: { pods: 9000 } }, []) === undefined;
      assert.deepEqual([{ zone: 'y', disk: 'ssd' }, { zone: 'y' }, { disk: 'ssd' }].map(fits), [true, false, false]);
    });

    it('are refused if their selectors exclude each other', () => {
      const pods = ['x', 'y'].map((zone) => asking(zone, { nodeSelector: { zone } }));
      assert.match(present(...pods)[0].given.refusal.message, /different values of the node label zone/);
    });
  });
});
