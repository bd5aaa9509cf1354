import assert from 'node:assert/strict';
import { cronJob, job, pod, present, released, TERMS } from './objects.js';

describe('a Job with the gate in its template', () => {
  const kindsOf = (...objects) => present(...objects).map(({ kind }) => kind);

  it('is resumed by Laxity only if it was created suspended', () => {
    assert.deepEqual(kindsOf(job('work', TERMS, { suspend: true })), ['Job']);
    assert.deepEqual(kindsOf(job('work', TERMS, { suspend: true }, { generation: 2 })), []);
  });

  it('has no pod planned while it is suspended', () => {
    const owner = job('work', {}, { suspend: true });
    assert.deepEqual(kindsOf(owner, pod('a', TERMS, { owner })), []);
  });

  const cron = cronJob('report', { schedule: '0 * * * *', concurrencyPolicy: 'Forbid' });
  const ends = {
    'may be ended while it only waits': [{}, [], true],
    'may be ended while its other pod cannot start': [{}, ['Pending'], true],
    'is not ended while a pod runs': [{}, ['Running'], false],
    'is not ended once a pod has succeeded': [{ status: { succeeded: 1 } }, [], false],
    'is not ended once a pod has run, though that pod is gone': [{ status: { failed: 1 } }, [], false],
    'may be ended after a failure if it holds up a CronJob': [{ owner: cron }, ['Failed'], true],
  };
  for (const [title, [metadata, phases, expected]] of Object.entries(ends)) {
    it(title, () => {
      const owner = job('work', {}, { parallelism: 2 }, metadata);
      const others = phases.map((phase) => released(pod('other', TERMS, { owner }), phase));
      assert.equal(present(cron, owner, pod('a', TERMS, { owner }), ...others)[0].mayEnd, expected);
    });
  }

  it('is taken to be at fault once the scheduler has refused eight of its pods', () => {
    const owner = job('work', {});
    const refused = (name) => {
      const failed = released(pod(name, TERMS, { owner }), 'Failed');
      return { ...failed, status: { ...failed.status, reason: 'Unschedulable', containerStatuses: [] } };
    };
    const after = (names) =>
      present(owner, pod('next', TERMS, { owner }), ...[...names].map(refused))[0].retries.oftenRefused;
    assert.deepEqual([after('1234567'), after('12345678')], [false, true]);
  });
});

describe("a plain Job's stored status", () => {
  it('is not believed if the Job has ended another way', () => {
    const template = { metadata: { labels: { 'laxity.dev/pool': 'default' } }, spec: { containers: [] } };
    const stored = (type) => {
      const fields = { ...TERMS, placement: '{"attempt":1}', status: '{"phase":"Succeeded"}' };
      return present(job('work', fields, { template }, { status: { conditions: [{ type, status: 'True' }] } }))[0]
        .status?.phase;
    };
    assert.deepEqual([stored('Complete'), stored('Failed')], ['Succeeded', undefined]);
  });
});
