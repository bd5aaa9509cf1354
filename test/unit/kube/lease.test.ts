import assert from 'node:assert/strict';
import { ApiError } from '../../../src/kube/api-error.js';
import { Lease } from '../../../src/kube/lease.js';

describe('a lease', () => {
  let skipped;
  beforeEach(() => {
    const now = performance.now.bind(performance);
    skipped = 0;
    performance.now = () => now() + skipped;
  });
  afterEach(() => Reflect.deleteProperty(performance, 'now'));

  /** Each call is the next of the `steps`, which gives the seconds that it takes, or throws. The last ends the run. */
  function leaseWith(steps, seconds = 16) {
    const [stop, calls, server] = [new AbortController(), [], { stored: undefined }];
    const call = (verb) => async (_path, lease) => {
      const step = steps[calls.push(verb) - 1];
      if (calls.length === steps.length) stop.abort();
      const taken = await step(server);
      skipped += 1000 * taken;
      return (server.stored = lease ?? server.stored);
    };
    const client = { get: call('get'), create: call('create'), replace: call('replace') };
    const lease = new Lease(client, { namespace: 'a', name: 'b', identity: 'me', seconds, log: { warn() {} } });
    const run = () => lease.acquire(stop.signal).then(() => lease.keep(stop.signal));
    return { lease, calls, run };
  }
  const takes = (seconds) => () => seconds;
  const timesOutAfter = (seconds) => () => {
    skipped += 1000 * seconds;
    throw new Error('no answer');
  };

  it('is tried again at once after a renewal that used up most of its term', async () => {
    const { lease, calls, run } = leaseWith([takes(0), takes(2), timesOutAfter(6.8), takes(0), takes(0)]);
    await run();
    assert.deepEqual([calls.length, lease.isHeld()], [5, true]);
  });

  it('counts its term from the write, however slow the read before it', async () => {
    const { lease, calls, run } = leaseWith([takes(9), takes(3.5), takes(3.5), takes(3.5)]);
    await run();
    assert.deepEqual([calls.length, lease.isHeld()], [4, true]);
  });

  it('is had after a first write that outlasted the term', async () => {
    const { lease, run } = leaseWith([takes(0), takes(11), takes(0)]);
    await run();
    assert.equal(lease.isHeld(), true);
  });

  it('is not had again by a leader whose renewal outlasted the term', async () => {
    const { lease, calls, run } = leaseWith([takes(0), takes(3), takes(9), takes(0)]);
    await run();
    assert.deepEqual([calls.length, lease.isHeld()], [3, false]);
  });

  it('is given up at the end of its term, though a call still waits', async () => {
    const { lease, run } = leaseWith([takes(0), takes(0), () => new Promise(() => {}), takes(0)], 1.5);
    await run();
    assert.equal(lease.isHeld(), false);
  });

  it('is read at once when another has written it, and left to that one', async () => {
    const takenOver = (server) => {
      server.stored = { metadata: { resourceVersion: '2' }, spec: { holderIdentity: 'other' } };
      throw new ApiError(409, {});
    };
    const { lease, calls, run } = leaseWith([takes(0), takes(1000), takenOver, takes(0), takes(0)], 8000);
    await run();
    assert.deepEqual([calls.at(-1), lease.isHeld()], ['get', false]);
  });
});
