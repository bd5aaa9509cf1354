import assert from 'node:assert/strict';
import { nextRun, readCronJob } from '../../../../src/kube/gated/cron-job.js';
import { fromTimestamp, toTimestamp } from '../../../../src/model/time.js';
import { cronJob } from './objects.js';

/** A Tuesday, five days before Berlin's clocks go forward. */
const AFTER = fromTimestamp('2026-03-24T10:00:00Z');

describe("a CronJob's next run", () => {
  // As the CronJob controller's own library gives them.
  const cases = [
    ['0 * * * *', undefined, '2026-03-24T11:00:00Z'],
    ['5/20 * * * *', undefined, '2026-03-24T10:05:00Z'],
    ['*/90 * * * *', undefined, '2026-03-24T11:00:00Z'],
    ['0 9 * * *', 'America/New_York', '2026-03-24T13:00:00Z'],
    ['CRON_TZ=Asia/Kolkata 0 0 * * *', undefined, '2026-03-24T18:30:00Z'],
    ['0 4 * * SUN', 'Europe/Berlin', '2026-03-29T02:00:00Z'],
    ['0 0 1 * fri', undefined, '2026-03-27T00:00:00Z'],
    ['0 0 ? * 5', undefined, '2026-03-27T00:00:00Z'],
    ['0 0 */1 * 5', undefined, '2026-03-27T00:00:00Z'],
    ['0 0 */2 * 5', undefined, '2026-03-25T00:00:00Z'],
    ['@weekly', undefined, '2026-03-29T00:00:00Z'],
    ['@midnight', undefined, '2026-03-25T00:00:00Z'],
    ['@every 1h30m', undefined, '2026-03-24T11:30:00Z'],
    ['0 0 30 2 *', undefined, undefined],
  ];
  for (const [schedule, timeZone, expected] of cases) {
    it(`is ${expected ?? 'never'} for ${schedule}`, () => {
      const next = nextRun(readCronJob(cronJob('report', { schedule, timeZone, concurrencyPolicy: 'Forbid' })), AFTER);
      assert.equal(next && toTimestamp(next), expected);
    });
  }
});
