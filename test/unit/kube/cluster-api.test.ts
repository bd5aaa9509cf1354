import assert from 'node:assert/strict';
import { ApiError } from '../../../src/kube/api-error.js';
import { discover } from '../../../src/providers/cluster-api/discover.js';
import { loweredCount, riskOfShrinking } from '../../../src/providers/cluster-api/fleet.js';

const serving = (objects) => ({ get: async (path) => objects[path] ?? Promise.reject(new ApiError(404, {})) });
const versions = (...names) => ({ versions: names.map((version) => ({ version })) });
const spec = { kind: 'MachineSet', namespace: 'n', name: 'batch' };
const set = { metadata: {}, spec: {} };

describe('the Cluster API provider', () => {
  it('falls back to v1beta1, and to OpenShift where that holds the MachineSet', async () => {
    const old = {
      '/apis/cluster.x-k8s.io': versions('v1beta1'),
      '/apis/cluster.x-k8s.io/v1beta1/namespaces/n/machinesets/batch': set,
    };
    const openShift = {
      '/apis/cluster.x-k8s.io': versions('v1beta2'),
      '/apis/machine.openshift.io': versions('v1beta1'),
      '/apis/machine.openshift.io/v1beta1/namespaces/n/machinesets/batch': set,
    };
    assert.equal((await discover(serving(old), spec)).apiVersion, 'cluster.x-k8s.io/v1beta1');
    assert.equal((await discover(serving(openShift), spec)).apiVersion, 'machine.openshift.io/v1beta1');
    await assert.rejects(discover(serving({}), spec), /not installed/);
  });

  it('lowers the count once for a marked Machine, and not while another might be taken instead', () => {
    const members = [{ name: 'a' }, { name: 'b', markedBy: 'us' }];
    assert.deepEqual([loweredCount({ replicas: 2, members }), loweredCount({ replicas: 1, members })], [1, undefined]);
    assert.match(
      riskOfShrinking({ replicas: 2, members: [{ name: 'a', markedBy: 'another' }, { name: 'b' }] }, new Set('b'))!,
      /someone else has marked Machine a/,
    );
  });
});
