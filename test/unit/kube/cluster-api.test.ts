import assert from 'node:assert/strict';
import { ApiError } from '../../../src/kube/api-error.js';
import { discover } from '../../../src/providers/cluster-api/discover.js';
import {
  blockers,
  isShrinking,
  loweredCount,
  raisedCount,
  riskOfShrinking,
} from '../../../src/providers/cluster-api/group.js';
import { membershipOf } from '../../../src/providers/cluster-api/membership.js';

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

  it('orders beside a marked Machine, waits while its fate is open, and does not replace one that has gone', () => {
    const [busy, marked, deleting] = [{}, { markedBy: 'us' }, { markedBy: 'us', deleting: true }];
    const oneMore = (replicas, ...members) => raisedCount({ replicas, members }, 2, 3);
    assert.deepEqual([oneMore(2, busy, marked), oneMore(1, busy, deleting), oneMore(1, busy)], [3, 2, 2]);
    assert.equal(oneMore(2, busy, deleting), undefined);

    const shrinking = (replicas, ...members) => isShrinking({ replicas, members });
    assert.deepEqual(
      [shrinking(2, busy, marked), shrinking(1, busy, marked), shrinking(1, busy, deleting)],
      [false, true, false],
    );
  });

  it('detaches a deleting Machine only for a replica that waits, and never beyond maxNodes', () => {
    const members = [{}, { deleting: true, detached: true }, { deleting: true }, { deleting: true }];
    const detached = (replicas, maxNodes) => blockers({ replicas, members }, maxNodes).length;
    assert.deepEqual([detached(1, 9), detached(2, 9), detached(3, 5), detached(3, 4)], [0, 2, 1, 0]);
  });

  it("detaches no Machine of OpenShift's, nor one that its MachineSet would adopt again", () => {
    const detachment = (group, matchLabels) =>
      membershipOf(spec, { group, scalable: { spec: { clusterName: 'c', selector: { matchLabels } } } }).detachment;
    const ofCluster = { 'cluster.x-k8s.io/cluster-name': 'c' };
    assert.deepEqual(detachment('cluster.x-k8s.io', { ...ofCluster, set: 'batch' }).labels, { set: null });
    assert.equal(detachment('cluster.x-k8s.io', ofCluster), undefined);
    assert.equal(detachment('machine.openshift.io', { set: 'batch' }), undefined);
  });
});
