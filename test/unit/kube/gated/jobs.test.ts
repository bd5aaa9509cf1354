import assert from 'node:assert/strict';
import { toTimestamp } from '../../../../src/model/time.js';
import { cronJob, job, pod, present, presentAt, released, T0, TERMS } from './objects.js';

describe('a Job with the gate in its template', () => {
  const kindsOf = (...objects) => present(...objects).map(({ kind }) => kind);

  it('is resumed by Laxity only if it was created suspended', () => {
    assert.deepEqual(kindsOf(job('work', TERMS, { suspend: true })), ['Job']);
    assert.deepEqual(kindsOf(job('work', TERMS, { suspend: true }, { generation: 2 })), []);
    const owner = { kind: 'JobSet', metadata: { uid: 'set' } };
    assert.deepEqual(kindsOf(job('work', TERMS, { suspend: true }, { owner })), []);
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
    'is not ended while it has a pod that Laxity does not know': [{ status: { active: 2 } }, [], false],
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

describe('a plain Job that was resumed', () => {
  const template = { metadata: { labels: { 'laxity.dev/pool': 'default' } }, spec: { containers: [] } };
  const resumed = (fields, spec, metadata) =>
    job('work', { ...TERMS, placement: '{"attempt":1}', ...fields }, { template, ...spec }, metadata);

  it('has its stored end believed only if it has ended that way', () => {
    const stored = (type) =>
      present(
        resumed({ status: '{"phase":"Succeeded"}' }, {}, { status: { conditions: [{ type, status: 'True' }] } }),
      )[0].status?.phase;
    assert.deepEqual([stored('Complete'), stored('Failed')], ['Succeeded', undefined]);
  });

  it('does not take the start of the Job that it was copied from', () => {
    const startOf = (seconds) => {
      const status = JSON.stringify({ phase: 'Running', startTime: toTimestamp(T0 + seconds) });
      return present(resumed({ status }))[0].progress.fields.startTime;
    };
    assert.deepEqual([startOf(5), startOf(-5)], [toTimestamp(T0 + 5), undefined]);
  });

  it('has its pods planned to end within its activeDeadlineSeconds', () => {
    const owner = resumed({}, { activeDeadlineSeconds: 900 }, { status: { startTime: toTimestamp(T0 + 30) } });
    assert.deepEqual(
      present(owner, pod('a', {}, { owner })).map(({ spec }) => spec.deadline - T0),
      [930, 930],
    );
  });

  it('is resumed ever more slowly if it is suspended again and again', () => {
    const pause = (attempt, at = T0) => {
      const [{ progress }] = present(resumed({ placement: JSON.stringify({ attempt, at }) }, { suspend: true }));
      return progress.fields.retryTime && Date.parse(progress.fields.retryTime) / 1000 - T0;
    };
    assert.deepEqual([pause(1), pause(5), pause(99), pause(1, 4_000_000_000)], [1, 16, 300, undefined]);
  });

  it('holds no slot for a pod that runs, ungated, outside its pool', () => {
    const owner = resumed();
    const { metadata, spec } = pod('a', {}, { owner, labels: template.metadata.labels });
    const running = {
      kind: 'Pod',
      metadata,
      spec: { ...spec, schedulingGates: undefined, nodeName: 'n' },
      status: { phase: 'Running' },
    };
    const kinds = (inPool) => presentAt(60, [owner, running], { hasNode: () => inPool }).map(({ kind }) => kind);
    assert.deepEqual([kinds(true), kinds(false)], [['Pod', 'Job'], ['Job']]);
  });
});
