import assert from 'node:assert/strict';
import { gzipSync } from 'node:zlib';
import { asking, at, listOf, T } from './kubernetes-objects.js';
import { readLog, runsOf, widthsOf } from './logs.js';

const node = (displayName, start, end, more = {}) => ({
  displayName,
  type: 'Pod',
  phase: 'Succeeded',
  templateName: 'work',
  startedAt: at(start),
  finishedAt: end === undefined ? null : at(end),
  ...more,
});
const workflow = (nodes, spec = {}, status = {}) => ({
  kind: 'Workflow',
  metadata: { name: 'etl', creationTimestamp: at(0) },
  spec: { templates: [{ name: 'work', container: asking({ cpu: 3 }) }], ...spec },
  status: { nodes: { ...nodes }, ...status },
});

describe('Argo Workflows', () => {
  it('give a job for each pod that ran, and release a later step only when it could run', async () => {
    const workload = await readLog(
      workflow([
        node('etl', 10, undefined, { type: 'DAG', phase: 'Running' }),
        node('optional', 10, 10, { type: 'Skipped' }),
        node('fetch', 10, 200, { type: 'Retry' }),
        node('fetch(0)', 10, 50, { phase: 'Failed' }),
        node('fetch(1)', 60, 200),
        node('lint', 12, 30),
        node('cached', 200, 200, { memoizationStatus: { hit: true } }),
        node('load', 210, undefined, { phase: 'Running' }),
      ]),
    );
    assert.deepEqual(runsOf(workload, T), [
      ['etl/fetch(0)', 0, 10, 40, 3],
      ['etl/lint', 0, 12, 18, 3],
      ['etl/fetch(1)', 60, 60, 140, 3],
    ]);
    assert.deepEqual(workload.skipped, { 'never ran': 1, 'still running': 1 });
    assert.match(workload.notes[0], /dependencies are not replayed/);
  });

  describe('with a step that failed and names no host', () => {
    const failed = (name, more = {}) => node(name, 5, 50, { phase: 'Failed', ...more });
    const stopped = failed('stopped', { message: "Stopped with strategy 'Stop'" });
    const cases = {
      'skip it beside a step that has one': [
        [failed('a', { hostNodeName: 'n1' }), stopped, failed('b', { phase: 'Error' })],
        ['a'],
      ],
      'skip it where no step ran': [[stopped, node('cached', 5, 5, { memoizationStatus: { hit: true } })], []],
      'keep it if a step succeeded without one': [
        [stopped, node('a', 5, 50)],
        ['stopped', 'a'],
      ],
      'keep it if even its message is trimmed': [[failed('a')], ['a']],
      'keep it if it has an exit code': [
        [
          failed('a', { outputs: { exitCode: '1' } }),
          failed('b', { message: 'failed with exit code 2' }),
          failed('c', { hostNodeName: 'n1' }),
        ],
        ['a', 'b', 'c'],
      ],
    };
    for (const [name, [steps, ran]] of Object.entries(cases)) {
      it(name, async () => {
        const { jobs, skipped } = await readLog(listOf(...steps.map((step) => workflow([step]))));
        assert.deepEqual(
          [jobs.map(({ id }) => id.replace('etl/', '')), skipped['never ran'] ?? 0],
          [ran, steps.length - ran.length],
        );
      });
    }
  });

  it('size a pod by its template, stored or not, and its patch', async () => {
    const podSpecPatch = 'containers: [{name: main, resources: {requests: {cpu: "{{inputs.parameters.n}}"}}}]';
    const templates = [
      { name: 'work', script: asking({ cpu: 2 }), sidecars: [asking({ cpu: 1 })], podSpecPatch },
      { name: 'set', containerSet: { containers: [asking({ cpu: 2 }), asking({ cpu: 4 })] } },
    ];
    const storedTemplates = {
      'cluster/shared/work': { container: asking({ cpu: 5 }) },
      'namespaced/team/work': { container: asking({ cpu: 7 }) },
    };
    const uses = [
      { inputs: { parameters: [{ name: 'n', value: '9' }] } },
      { templateName: 'set' },
      { templateRef: { name: 'shared', template: 'work', clusterScope: true } },
      { templateScope: 'namespaced/team' },
      {},
    ];
    const nodes = uses.map((use) => node('step', 5, 50, use));
    const status = { storedTemplates, storedWorkflowTemplateSpec: { templates } };
    const workload = await readLog(workflow(nodes, { templates: undefined }, status));
    assert.deepEqual(widthsOf(workload), [10, 6, 5, 7, 1]);
    assert.ok(workload.notes.includes('1 of 5 jobs have requests that the file does not tell.'));
  });

  it("are read with compressed nodes, and with no kind as Argo's command lists them", async () => {
    const compressedNodes = gzipSync(JSON.stringify({ a: node('etl', 5, 50) })).toString('base64');
    const listed = [{ ...workflow([], {}, { compressedNodes }), kind: undefined }];
    assert.deepEqual(runsOf(await readLog(listed), T), [['etl', 0, 5, 45, 3]]);
    await assert.rejects(readLog(workflow([], {}, { compressedNodes: 'AAAA' })), /Workflow etl: .*cannot be unzipped/);
  });

  it('name offloaded nodes as the cause', async () => {
    const { skipped, notes } = await readLog(listOf(workflow([], {}, { offloadNodeStatusVersion: 'fnv:1' })));
    assert.deepEqual(skipped, { 'its nodes are offloaded': 1 });
    assert.match(notes[0], /argo get -o json/);
  });
});
