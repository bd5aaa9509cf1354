import assert from 'node:assert/strict';
import { cronJob, job, pod, present, released, T0, TERMS } from './objects.js';

const PAIR = { ...TERMS, group: 'g', 'group-size': '2' };
const member = (name, metadata = {}) => pod(name, PAIR, metadata);
const begun = (...phases) =>
  phases.map((phase, index) =>
    released(member(`old-${index}`), phase, { key: 'first', index, parallelism: 2, group: 'g' }),
  );
const waiting = (...objects) =>
  present(...objects)
    .filter(({ uid }) => uid !== 'first')
    .map(({ members, spec, given }) => [
      members.map(({ name }) => name).join(),
      given.refusal?.reason ?? (spec.atOnce ? 'now' : 'waits'),
    ]);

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
});
