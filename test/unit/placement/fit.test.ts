import assert from 'node:assert/strict';
import { misfit, slotsNeeded } from '../../../src/placement/fit.js';
import { footprint, podNeeds } from '../../../src/placement/pod-needs.js';
import { formatResources, parseResources } from '../../../src/placement/resources.js';

const cpu = (amount, extra = {}) => ({ resources: { requests: { cpu: amount } }, ...extra });
const port = { containers: [{ ports: [{ containerPort: 80, hostPort: 80 }] }] };
const NODE = {
  name: 'n',
  labels: { zone: 'a', cores: '8' },
  taints: [],
  allocatable: parseResources({ cpu: 4, memory: '8Gi', pods: 2 }),
};
const affinity = (...matchExpressions) => ({
  affinity: {
    nodeAffinity: {
      requiredDuringSchedulingIgnoredDuringExecution: {
        nodeSelectorTerms: matchExpressions.map((it) => ({ matchExpressions: [it] })),
      },
    },
  },
});

describe('placement', () => {
  it('reads quantities exactly', () => {
    assert.deepEqual(formatResources(parseResources({ cpu: '1.1', memory: '1.5Gi', other: '2e3', tiny: '1n' })), {
      cpu: '1100m',
      memory: '1536Mi',
      other: '2000',
      tiny: '1m',
    });
  });

  it('counts requests as the kubelet does', () => {
    const sidecar = cpu('1', { restartPolicy: 'Always' });
    const requested = (spec) => footprint(spec).requests.cpu;
    assert.equal(
      requested({
        containers: [cpu('1'), { resources: { limits: { cpu: '2' } } }],
        initContainers: [sidecar],
        overhead: { cpu: '250m' },
      }),
      4250,
    );
    assert.equal(requested({ containers: [cpu('1')], initContainers: [sidecar, cpu('3')] }), 4000);
    assert.equal(requested({ containers: [cpu('1')], initContainers: [cpu('3'), sidecar] }), 3000);
    assert.equal(requested({ containers: [cpu('1')], resources: { requests: { cpu: '2' } } }), 2000);
  });

  const taint = { taints: [{ key: 'team', value: 'ml', effect: 'NoSchedule' }] };
  const cases = {
    'exactly the room left': [{ containers: [cpu('3')] }, {}, [{ containers: [cpu('1')] }], undefined],
    'more than the room left': [
      { containers: [cpu('3001m')] },
      {},
      [{ containers: [cpu('1')] }],
      /requests 3001m cpu, and 3 is free/,
    ],
    'a device that is not advertised': [
      { containers: [{ resources: { limits: { 'nvidia.com/gpu': 1 } } }] },
      {},
      [],
      /the node has none/,
    ],
    'one pod too many': [{}, {}, [{}, {}], /no room for another pod/],
    'a host port that is taken': [port, {}, [port], /host port 80/],
    'another zone': [{ nodeSelector: { zone: 'b' } }, {}, [], /labelled zone=b/],
    'one of two affinities': [
      affinity({ key: 'zone', operator: 'NotIn', values: ['a'] }, { key: 'cores', operator: 'Gt', values: ['4'] }),
      {},
      [],
      undefined,
    ],
    'no affinity': [affinity({ key: 'gpu', operator: 'Exists' }), {}, [], /affinity/],
    'a taint': [{ tolerations: [{ key: 'team', value: 'web' }] }, taint, [], /taint team=ml:NoSchedule/],
    'a tolerated taint': [{ tolerations: [{ key: 'team', operator: 'Exists' }] }, taint, [], undefined],
  };
  for (const [title, [spec, node, neighbours, cause]] of Object.entries(cases)) {
    it(`${cause ? 'refuses' : 'accepts'} ${title}`, () =>
      assert.match(
        misfit(podNeeds(spec), { ...NODE, ...node }, neighbours.map(footprint)) ?? 'fits',
        cause ?? /^fits$/,
      ));
  }

  it('gives a pod the slots that its largest request needs', () => {
    assert.deepEqual(
      [{}, { cpu: '1' }, { cpu: '1001m' }, { cpu: '1', memory: '5Gi' }].map((requests) =>
        slotsNeeded(parseResources(requests), NODE.allocatable, 8),
      ),
      [1, 2, 3, 5],
    );
  });
});
