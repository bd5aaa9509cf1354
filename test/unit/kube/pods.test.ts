import assert from 'node:assert/strict';
import { pinnedTo, withoutPin } from '../../../src/kube/pinning.js';
import { readPod } from '../../../src/kube/read-pod.js';
import { toTimestamp } from '../../../src/model/time.js';

const ended = (name, exitCode, at = 200, reason = 'Error') => ({
  name,
  state: { terminated: { exitCode, reason, startedAt: toTimestamp(100), finishedAt: toTimestamp(at) } },
});
const running = (name) => ({ name, state: { running: { startedAt: toTimestamp(100) } } });
const evicted = [
  { type: 'DisruptionTarget', status: 'True', reason: 'EvictionByEvictionAPI', lastTransitionTime: toTimestamp(150) },
];
const byKubelet = (message) => [
  {
    type: 'DisruptionTarget',
    status: 'True',
    reason: 'TerminationByKubelet',
    lastTransitionTime: toTimestamp(205),
    message,
  },
];

function read(status, namespace = 'team') {
  const annotations = { 'laxity.dev/attempt': '1', 'laxity.dev/index': '0', 'laxity.dev/main-containers': 'main' };
  const ownerReferences = [{ apiVersion: 'laxity.dev/v1alpha1', kind: 'DeadlineJob', uid: 'job', controller: true }];
  return readPod({
    metadata: { name: 'pod', namespace, uid: 'pod', creationTimestamp: toTimestamp(90), annotations, ownerReferences },
    spec: {},
    status,
  })!;
}

describe("a pod's outcome", () => {
  const cases = {
    'is open while it runs': [{ phase: 'Running', containerStatuses: [running('main'), ended('proxy', 1)] }, undefined],
    'is success though a sidecar runs on': [
      { phase: 'Running', containerStatuses: [ended('main', 0), running('proxy')] },
      'succeeded Completed',
    ],
    "is the job's failure when it runs out of memory": [
      { phase: 'Failed', containerStatuses: [ended('main', 137, 200, 'OOMKilled')] },
      'failed OOMKilled',
    ],
    "is the job's failure when an init container fails": [
      { phase: 'Failed', initContainerStatuses: [ended('setup', 2)] },
      'failed Error',
    ],
    'is a disruption when the node was restarted under it': [
      { phase: 'Failed', containerStatuses: [ended('main', 255, 200, 'Unknown')] },
      'disrupted ContainerLost',
    ],
    'is a rejection when nothing ever ran': [{ phase: 'Failed', reason: 'OutOfcpu' }, 'rejected OutOfcpu'],
    'is no success when it exits with 0 on being evicted': [
      { phase: 'Succeeded', conditions: evicted, containerStatuses: [ended('main', 0)] },
      'disrupted EvictionByEvictionAPI',
    ],
    'is success when it had finished before that': [
      { phase: 'Succeeded', conditions: evicted, containerStatuses: [ended('main', 0, 149)] },
      'succeeded Completed',
    ],
    'is an eviction when it outgrows its own storage': [
      { phase: 'Failed', reason: 'Evicted', containerStatuses: [ended('main', 137)] },
      'evicted Evicted',
    ],
    'is an eviction under node pressure, though the kubelet calls an exit with 0 a success': [
      {
        phase: 'Succeeded',
        conditions: byKubelet('The node was low on resource: memory.'),
        containerStatuses: [ended('main', 0)],
      },
      'evicted Evicted',
    ],
    'is no success when the node shuts down, though the condition is dated after the exit': [
      {
        phase: 'Succeeded',
        conditions: byKubelet('Pod was terminated in response to imminent node shutdown.'),
        containerStatuses: [ended('main', 0)],
      },
      'disrupted TerminationByKubelet',
    ],
    'is no success when activeDeadlineSeconds ends it': [
      { phase: 'Failed', reason: 'DeadlineExceeded', containerStatuses: [ended('main', 0)] },
      'failed DeadlineExceeded',
    ],
    'is open until the kubelet has said why it ended': [
      { phase: 'Running', containerStatuses: [ended('main', 0)] },
      undefined,
    ],
  };
  for (const [title, [status, expected]] of Object.entries(cases)) {
    it(title, () => {
      const { outcome } = read(status);
      assert.equal(outcome && `${outcome.result} ${outcome.reason}`, expected);
    });
  }

  it("cannot be passed off as that of another namespace's job", () => {
    assert.notEqual(read({}, 'other').owner!.job, read({}).owner!.job);
  });
});

describe('pinning', () => {
  it("narrows every one of the template's own alternatives", () => {
    const own = [{ matchExpressions: ['a'] }, { matchExpressions: ['b'] }];
    const pinned = pinnedTo(
      { nodeAffinity: { requiredDuringSchedulingIgnoredDuringExecution: { nodeSelectorTerms: own } } },
      'n',
    );
    const matchFields = [{ key: 'metadata.name', operator: 'In', values: ['n'] }];
    assert.deepEqual(
      pinned!.nodeAffinity!.requiredDuringSchedulingIgnoredDuringExecution!.nodeSelectorTerms,
      own.map((term) => ({ ...term, matchFields })),
    );
  });

  it('leaves a term that matches nothing as it is, and can be undone', () => {
    const termsOf = (nodeSelectorTerms) =>
      pinnedTo(
        {
          nodeAffinity: { requiredDuringSchedulingIgnoredDuringExecution: nodeSelectorTerms && { nodeSelectorTerms } },
        },
        'n',
      )!.nodeAffinity!.requiredDuringSchedulingIgnoredDuringExecution!.nodeSelectorTerms;
    assert.deepEqual(termsOf([{}]), [{}]);
    const named = { matchFields: [{ key: 'metadata.name', operator: 'In', values: ['n'] }] };
    for (const own of [undefined, [{ matchExpressions: [{ key: 'a', operator: 'Exists' }] }, named]])
      assert.deepEqual(JSON.parse(JSON.stringify(withoutPin(termsOf(own), 'n'))), own ?? []);
  });
});
