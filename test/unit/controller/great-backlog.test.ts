import assert from 'node:assert/strict';
import { JobReconciler } from '../../../src/controller/runtime/job-reconciler.js';
import { Rig } from '../../support/rig.js';

const JOBS = 4_500;

describe('a great backlog', () => {
  /** One node, and a job that cannot wait behind thousands that can. Notes the calls that each turn begins. */
  async function run() {
    const rig = new Rig({ minNodes: 1, maxNodes: 1, initialNodes: 1 });
    for (let index = 0; index < JOBS; index++) rig.submit(`job-${index}`, { within: 1_000_000 + index });
    rig.submit('urgent');
    const { clock } = rig.link;
    const at = clock.at.bind(clock);
    const admissions: number[] = [];
    clock.at = (time, turn) =>
      at(time, () => {
        const before = rig.count('admit');
        turn();
        admissions.push(rig.count('admit') - before);
      });
    await rig.runUntil(70);
    return { rig, admissions };
  }

  it('is decided over several turns and passes, the most urgent job first', async () => {
    const { rig, admissions } = await run();
    assert.deepEqual(admissions.filter(Boolean), [2_000, 2_000, 501]);
    const passes = rig.observations.filter((it) => it.kind === 'planned' && it.reading.planSeconds !== undefined);
    assert.deepEqual(
      passes.slice(0, 3).map(({ reading }) => reading.immediateNodes),
      [2_000, 4_000, JOBS + 1],
    );
    assert.deepEqual(rig.timesOf('urgent'), [[0, 60]]);
  });

  it('has its statuses looked over a part at a time, though none is written', () => {
    let looks = 0;
    const jobs = { get: (uid) => (looks++, { record: { uid, name: uid, namespace: 'team', spec: {} } }) };
    const runtime = { cache: { jobs }, options: {}, executor: { call: () => undefined } };
    const reconciler = new JobReconciler(runtime, undefined, new Map());
    for (const uid of 'abcde') reconciler.reconcile(uid, [], 0);
    const turn = () => ((looks = 0), [reconciler.writeStatuses(1, 3), looks]);
    assert.deepEqual([...turn(), ...turn()], [-Infinity, 3, Infinity, 2]);
  });
});
