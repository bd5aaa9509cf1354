import assert from 'node:assert/strict';
import { DAY, HOUR } from '../../../src/model/time.js';
import { asking, at, job, listOf, T } from './kubernetes-objects.js';
import { readLog } from './logs.js';

const TYPO = { within: 'six hours', duration: '5m' };
const annotated = (asked) => ({
  annotations: Object.fromEntries(Object.entries(asked).map(([key, value]) => [`laxity.dev/${key}`, value])),
});
const named = (name) => ({ namespace: 'ci', name, creationTimestamp: at(0) });
const ran = (name, asked) =>
  job(name, { startTime: at(0), completionTime: at(100) }, {}, { ...named(name), ...annotated(asked) });
const gated = (name) => ({ kind: 'Pod', metadata: { ...named(name), ...annotated(TYPO) }, spec: {} });
const step = { type: 'Pod', phase: 'Succeeded', templateName: 'work', startedAt: at(0), finishedAt: at(100) };
const EXPORT = listOf(
  ran('good', { within: '1h' }),
  gated('gated'),
  ran('job', TYPO),
  {
    kind: 'Workflow',
    metadata: named('flow'),
    spec: { templates: [{ name: 'work', metadata: annotated(TYPO), container: asking({ cpu: 1 }) }] },
    status: { nodes: { a: step, b: step } },
  },
  {
    kind: 'CronJob',
    metadata: named('daily'),
    spec: { schedule: '@daily', jobTemplate: { metadata: annotated(TYPO), spec: job('', {}).spec } },
  },
);
const ONE_DAY = { since: DAY, until: T + DAY };
const windowsOf = ({ jobs }) => jobs.map(({ release, estimate, deadline }) => [estimate, deadline - release]);
const toldOf = ({ caveats }) => caveats.filter((caveat) => caveat.includes('mistake')).join();

describe("A mistake in Laxity's annotations", () => {
  it('is ignored in an export, which is read with the other annotations', async () => {
    const workload = await readLog(EXPORT, ONE_DAY);
    assert.deepEqual(windowsOf(workload), [
      [300, 900],
      [100, HOUR],
      [300, 900],
      [300, 900],
      [300, 900],
    ]);
    assert.deepEqual(workload.skipped, { 'never ran': 1 });
    assert.match(
      toldOf(workload),
      /^4 objects have .*: Pod ci\/gated \(laxity.dev\/within: .*\), Job ci\/job, Workflow ci\/flow, CronJob ci\/daily\.$/,
    );
  });

  it('skips its job if nothing else gives that a deadline', async () => {
    const workload = await readLog(EXPORT, { ...ONE_DAY, slack: undefined });
    assert.deepEqual(windowsOf(workload), [[100, HOUR]]);
    assert.deepEqual(workload.skipped, { 'never ran': 1, 'a mistake and no deadline': 4 });
  });

  const others = [
    { duration: '400d' },
    { duration: '' },
    { within: '4000d' },
    { deadline: 'friday' },
    { deadline: at(-1) },
    { deadline: '2207-01-01T00:00:00Z' },
    { notBefore: '9999-01-01T00:00:00Z' },
  ];
  for (const asked of others) {
    it(`may be ${JSON.stringify(asked)}`, async () => {
      const workload = await readLog(ran('a', asked));
      assert.deepEqual(windowsOf(workload), [[100, 700]]);
      assert.match(toldOf(workload), new RegExp(`^1 object has .*: Job ci/a \\(.*${Object.keys(asked)[0]}`));
    });
  }

  it('is told by name for only the first few', async () => {
    const workload = await readLog(listOf(...['a', 'b', 'c', 'd', 'e', 'f', 'g'].map(gated)));
    assert.match(toldOf(workload), /^7 objects .*, Pod ci\/e and 2 more\.$/);
  });

  it('is an error in a manifest that was never applied', async () => {
    const manifest = (asked) => job('a', {}, {}, { namespace: 'ci', creationTimestamp: null, ...annotated(asked) });
    await assert.rejects(readLog(manifest(TYPO)), /Job ci\/a: laxity.dev\/within: /);
    await assert.rejects(readLog(manifest({ duration: '5m', deadline: '2001-01-01T00:00:00Z' })), /before the release/);
  });
});
