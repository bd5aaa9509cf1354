import assert from 'node:assert/strict';
import { Lease } from '../../../src/kube/lease.js';

describe('a lease', () => {
  afterEach(() => Reflect.deleteProperty(performance, 'now'));

  it('is tried again at once after a renewal that used up most of its term', async () => {
    const now = performance.now.bind(performance);
    const stop = new AbortController();
    let [stored, renewals] = [undefined, 0];
    const client = {
      get: async () => stored,
      create: async (_path, lease) => (stored = lease),
      async replace(_path, lease) {
        if (++renewals === 1) {
          performance.now = () => now() + 6_800;
          throw new Error('no answer');
        }
        stop.abort();
        return lease;
      },
    };
    const lease = new Lease(client, { namespace: 'a', name: 'b', identity: 'me', seconds: 16, log: { warn() {} } });
    await lease.acquire(stop.signal);
    await lease.keep(stop.signal);
    assert.deepEqual([renewals, lease.isHeld()], [2, true]);
  });
});
