import assert from 'node:assert/strict';
import { deadlinePoolSpec } from '../../../src/api/deadline-pool.js';
import { Admission } from '../../../src/kube/admission.js';
import { HOUR, MINUTE } from '../../../src/model/time.js';
import { ClusterState } from '../../../src/placement/cluster-state.js';

/** The priorities of the dry runs for an hour's work that is due in so many seconds. */
async function prioritiesFor(within, more = {}) {
  const priorities = [];
  const client = {
    get: async () => undefined,
    list: async () => [],
    create: async (_path, object, { priority }) => (priorities.push(priority), object),
  };
  const template = JSON.stringify({ spec: { containers: [{ name: 'main', image: 'busybox' }] } });
  await new Admission(client, new ClusterState()).admit({
    job: { kind: 'DeadlineJob', namespace: 'team', name: 'work', uid: 'work', objectUid: 'work', template },
    jobSpec: { pool: 'default', parallelism: 1, duration: HOUR, deadline: Date.now() / 1000 + within, ...more },
    pool: deadlinePoolSpec.parse({ maxNodes: 10 }),
  });
  return priorities;
}

describe("a job's dry runs", () => {
  it('give way to statuses if it has over half an hour of laxity', async () => {
    assert.deepEqual(await prioritiesFor(100 * MINUTE), ['trial']);
    assert.deepEqual(await prioritiesFor(100 * MINUTE, { parallelism: 2 }), ['trial', 'trial']);
  });

  it('go first if it has less, or if its run time is unknown', async () => {
    assert.deepEqual(await prioritiesFor(80 * MINUTE), ['action']);
    assert.deepEqual(await prioritiesFor(100 * HOUR, { duration: undefined }), ['action']);
  });
});
