import assert from 'node:assert/strict';
import { toTimestamp } from '../../../../src/model/time.js';
import { cronJob, job, pod, present, released, T0, TERMS } from './objects.js';

const HOUR = 3600;
const windowOf = ({ spec }) => [spec.release - T0, spec.deadline - T0];

describe("a gated pod's terms", () => {
  it("count from its Job's creation, and else from its own", () => {
    const owner = job('work', {});
    assert.deepEqual(
      present(owner, pod('retry', TERMS, { owner, at: 50 }), pod('bare', TERMS, { at: 50 })).map(windowOf),
      [
        [0, 6 * HOUR],
        [50, 6 * HOUR + 50],
      ],
    );
  });

  it('are those of its Job where it has none of its own', () => {
    const owner = job('work', { ...TERMS, pool: 'gpu' });
    const [{ spec }] = present(owner, pod('a', { deadline: toTimestamp(T0 + HOUR) }, { owner }));
    assert.deepEqual([spec.pool, spec.duration, spec.deadline], ['gpu', 600, T0 + HOUR]);
  });

  it('leave time for the pods that follow it', () => {
    const owner = job('work', {}, { parallelism: 2, completions: 6 }, { status: { succeeded: 1 } });
    const jobs = present(owner, pod('a', TERMS, { owner }), pod('b', TERMS, { owner }));
    assert.deepEqual(
      jobs.map(({ spec }) => spec.laterPods),
      [2, 1],
    );
  });

  const hourly = (concurrencyPolicy, rest = {}) =>
    cronJob('report', { schedule: '0 * * * *', concurrencyPolicy, ...rest });
  const byHand = { annotations: { 'cronjob.kubernetes.io/instantiate': 'manual' } };
  const limits = {
    'end at the next run under Forbid': [hourly('Forbid'), {}, [HOUR, undefined]],
    'end at the next run under Replace': [hourly('Replace'), {}, [HOUR, undefined]],
    'stand where runs may overlap': [hourly('Allow'), {}, [6 * HOUR, undefined]],
    'stand where the CronJob is suspended': [hourly('Forbid', { suspend: true }), {}, [6 * HOUR, undefined]],
    'stand in a run that was started by hand': [hourly('Forbid'), {}, [6 * HOUR, undefined], byHand],
    'end with activeDeadlineSeconds': [hourly('Forbid'), { activeDeadlineSeconds: 900 }, [900, undefined]],
    'allow no wait where the Job cannot end by the next run': [hourly('Forbid'), { completions: 7 }, [6 * HOUR, true]],
  };
  for (const [title, [cron, jobSpec, expected, metadata]] of Object.entries(limits)) {
    it(title, () => {
      const owner = job('run', {}, jobSpec, { owner: cron, ...metadata });
      const [{ spec }] = present(cron, owner, pod('a', TERMS, { owner }));
      assert.deepEqual([spec.deadline - T0, spec.atOnce], expected);
    });
  }

  it('need no duration, and then keep their deadline though the next run is due before it', () => {
    const cron = hourly('Forbid');
    const owner = job('run', {}, {}, { owner: cron });
    const [{ spec }] = present(cron, owner, pod('a', { within: '6h', reserveRetries: '2' }, { owner }));
    assert.deepEqual(
      [spec.duration, spec.family, spec.reserveRetries, spec.deadline - T0, spec.endBefore - T0],
      [undefined, 'cronjob/report', 2, 6 * HOUR, HOUR],
    );
  });

  it("have the family that they name, or their Job's", () => {
    const owner = job('work', { family: 'whole' });
    const jobs = present(owner, pod('a', TERMS, { owner }), pod('b', { ...TERMS, family: 'part' }, { owner }));
    assert.deepEqual(
      jobs.map(({ spec }) => spec.family),
      ['whole', 'part'],
    );
  });

  const mistakes = [
    [{ within: '0s' }, /within: must be/],
    [{ ...TERMS, reserveRetries: 'one' }, /laxity.dev\/reserveRetries: must be a whole number from 0 to 100/],
    [{ ...TERMS, reserveRetries: '101' }, /reserveRetries: must be a whole number/],
    [{ duration: '10 min', within: '6h' }, /duration: must be a duration/],
    [{ duration: '10m' }, /exactly one of laxity.dev\/deadline and laxity.dev\/within/],
    [{ duration: '10m', within: '5m' }, /within: must be at least as long/],
    [{ ...TERMS, groupSize: '2' }, /groupSize: unknown/],
    [{ ...TERMS, startTimeout: '1m' }, /only to a Job's pods/],
    [{ ...TERMS, group: 'g' }, /give both/],
    [{ ...TERMS, group: 'g', 'group-size': '1025' }, /from 1 to 1024/],
  ];
  for (const [fields, expected] of mistakes)
    it(`cannot be ${JSON.stringify(fields)}`, () => assert.match(present(pod('a', fields))[0].spec.problem, expected));

  it('do not change once it is placed', () => {
    const [{ spec }] = present(released(pod('a', { duration: 'spoilt', pool: 'other' }), 'Running'));
    assert.deepEqual([spec.pool, spec.duration], ['default', 600]);
  });
});
