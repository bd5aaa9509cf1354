import assert from 'node:assert/strict';
import { fileURLToPath } from 'node:url';
import ts from 'typescript';
import {
  createPolicy,
  simulate,
  type JobInit,
  type Moment,
  type Policy,
  type PolicyFactory,
  type PolicyInput,
  type Task,
} from '../../../src/index.js';

const jobs: JobInit[] = ['a', 'b'].map((id) => ({ id, release: 0, duration: 10, deadline: 100 }));
const meanWait = async (createPolicy: PolicyFactory) => (await simulate(jobs, { createPolicy })).meanWaitSeconds;
const wrapping =
  (change: (input: PolicyInput) => Moment): PolicyFactory =>
  (setup) => {
    const inner = createPolicy(setup);
    return { decide: (input: PolicyInput) => inner.decide(change(input)), memory: () => inner.memory() };
  };

describe("a caller's own policy code", () => {
  it('may give a built-in policy a capacity that has only seat', () => {
    const task: Task = {
      ...jobs[0]!,
      slots: 1,
      parallelism: 1,
      preemptible: false,
      order: 0,
      remaining: 10,
      running: false,
      pinned: false,
      ended: false,
    };
    for (const fits of [true, false]) {
      const policy: Policy = createPolicy({ choice: { name: 'auto' }, horizon: 100 });
      const capacity = { slotsPerNode: 1, minSlots: 0, maxSlots: 9, seat: () => fits };
      const moment: Moment = { now: 0, arrived: [task], announced: [], optimum: 1, capacity };
      assert.deepEqual(policy.decide(moment).run, fits ? [task] : []);
    }
  });

  it('still has jobs preempted through a capacity that knows nothing of nodes', async () => {
    const spread = wrapping((input) => ({ ...input, capacity: { ...input.capacity } }));
    const relaxed = { id: 'relaxed', release: 0, duration: 100, deadline: 1000, preemptible: true };
    for (const deadline of [20, 50]) {
      const urgent = { id: 'urgent', release: 10, duration: 10, deadline };
      const { preemptions, peakNodes } = await simulate([relaxed, urgent], { createPolicy: spread });
      assert.deepEqual([preemptions, peakNodes], [1, 1]);
    }
  });

  it('may replace either seat or tryPlace', async () => {
    const never = () => false;
    assert.equal(await meanWait(wrapping((input) => input)), 5);
    for (const replaced of [{ seat: never }, { tryPlace: never }])
      assert.equal(
        await meanWait(wrapping((input) => ({ ...input, capacity: { ...input.capacity, ...replaced } }))),
        85,
      );
  });

  it('may call either seat or tryPlace', async () => {
    for (const name of ['seat', 'tryPlace'] as const) {
      let tasks: Task[] = [];
      const decide = ({ arrived, capacity }: PolicyInput) => {
        tasks = [...tasks, ...arrived].filter(({ ended }) => !ended);
        const tryPlace = capacity[name];
        return { run: tasks.filter((task) => task.running || tryPlace(task, 1)), opened: 1, wakeAt: Infinity };
      };
      assert.equal(await meanWait(() => ({ decide, memory: () => ({ epochs: [], figures: {} }) })), 5);
    }
  });

  it('compiles, as this file does under strict types', () => {
    const file = fileURLToPath(import.meta.url);
    const options = {
      strict: true,
      skipLibCheck: true,
      module: ts.ModuleKind.NodeNext,
      target: ts.ScriptTarget.ES2023,
      types: ['node', 'mocha'],
    };
    const program = ts.createProgram([file], options);
    const faults = program.getSemanticDiagnostics(program.getSourceFile(file));
    assert.deepEqual(
      faults.map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, '\n')),
      [],
    );
  });
});
