import assert from 'node:assert/strict';
import { overQuota, quotaUsageOf } from '../../../src/placement/quota.js';

const resources = { requests: { cpu: '1', 'example.com/gpu': 1 }, limits: { cpu: '2' } };
const claim = { spec: { storageClassName: 'fast', resources: { requests: { storage: '10Gi' } } } };
const pod = {
  containers: [{ resources }],
  overhead: { cpu: '100m' },
  priorityClassName: 'low',
  volumes: [{ name: 'scratch', ephemeral: { volumeClaimTemplate: claim } }],
  resourceClaims: [{ name: 'nic', resourceClaimTemplateName: 'nic' }],
};
const over = (hard, spec = {}, used = {}) =>
  overQuota(quotaUsageOf(pod, { nic: 2000 }), 3, [{ metadata: { name: 'team' }, spec, status: { hard, used } }]);

describe('a quota, for a gang of three', () => {
  const exactly = {
    pods: ['3', '2'],
    'count/pods': ['3', '2'],
    cpu: ['3300m', '3299m'],
    'limits.cpu': ['6300m', '6299m'],
    'requests.example.com/gpu': ['3', '2'],
    persistentvolumeclaims: ['3', '2'],
    'requests.storage': ['30Gi', '29Gi'],
    'fast.storageclass.storage.k8s.io/requests.storage': ['30Gi', '29Gi'],
    'count/resourceclaims.resource.k8s.io': ['3', '2'],
    'nic.deviceclass.resource.k8s.io/devices': ['6', '5'],
  };
  for (const [name, [enough, less]] of Object.entries(exactly)) {
    it(`needs ${enough} ${name}`, () => {
      assert.equal(over({ [name]: enough }), undefined);
      assert.equal(
        over({ [name]: less }),
        `exceeded quota: team, which allows ${less} ${name} in all, and the job needs ${enough}`,
      );
    });
  }

  it('counts what is used, and not a limit that the gang adds nothing to', () => {
    assert.ok(over({ pods: '4' }, {}, { pods: '2' }));
    assert.equal(over({ secrets: '1' }, {}, { secrets: '2' }), undefined);
  });

  it('applies only within its scopes', () => {
    const ofClass = (operator) => ({
      scopeSelector: { matchExpressions: [{ scopeName: 'PriorityClass', operator, values: ['low'] }] },
    });
    const scopes = ['NotTerminating', 'NotBestEffort', 'Terminating', 'BestEffort', 'CrossNamespacePodAffinity'];
    const specs = [ofClass('In'), ofClass('NotIn'), ...scopes.map((scope) => ({ scopes: [scope] }))];
    assert.deepEqual(
      specs.map((spec) => over({ pods: '2' }, spec) !== undefined),
      [true, false, true, true, false, false, false],
    );
  });
});
