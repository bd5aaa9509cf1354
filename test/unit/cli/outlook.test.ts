import assert from 'node:assert/strict';
import { deadlinePoolSpec } from '../../../src/api/deadline-pool.js';
import { Outlook } from '../../../src/cli/cluster/outlook.js';
import { adviceFor, guessesIn } from '../../../src/cli/cluster/shortage.js';
import { toTimestamp } from '../../../src/model/time.js';

const NOW = 1_800_000_000;
const NO_NODES = { total: 0, starting: 0, busy: 0, idle: 0, unusable: 0, removing: 0, spare: 0 };

function job(uid, duration, within, { node, priorityClassName } = {}) {
  const running = { phase: 'Running', attempts: 1, nodes: [node], startTime: toTimestamp(NOW) };
  return {
    uid,
    namespace: 'team',
    spec: { release: NOW, duration, deadline: NOW + within, parallelism: 1, preemptible: false, gracePeriod: 30 },
    template: JSON.stringify({ spec: { priorityClassName, containers: [{ name: 'main' }] } }),
    status: node && running,
  };
}

function look(jobs, spec, { nodes, ...status }) {
  const pool = {
    name: 'gpu',
    spec: deadlinePoolSpec.parse({ provider: { kwok: {} }, ...spec }),
    status: { conditions: [], nodes: { ...NO_NODES, ...nodes }, ...status },
  };
  const outlook = new Outlook(pool, { jobs, priorities: new Map([['high', 10]]), caveats: [] }, NOW);
  const lateWith = (added) => [...outlook.expect({ job: outlook.viewOf(added, added.spec) }).late];
  return { advice: () => [...adviceFor(pool, outlook), ...guessesIn(outlook)], lateWith };
}

describe("the commands' outlook on a pool", () => {
  const running = job('running', 3600, 4000, { node: 'a' });
  const one = { usableSlots: 1, nodes: { total: 1, busy: 1 } };
  const waiting = [job('first', 600, 1500), job('second', 600, 1500), job('third', 600, 800)];

  it('names the least maxNodes that saves the jobs at risk, and counts those that none would', () => {
    assert.deepEqual(look([running, ...waiting, job('hopeless', 600, 610)], { maxNodes: 1 }, one).advice(), [
      'With maxNodes 3, 3 jobs now at risk would be in time.',
      'No number of nodes would save 1 other.',
    ]);
  });

  it('counts a gang that is refused for being wider than the pool', () => {
    const gang = job('gang', 600, 1500);
    gang.spec.parallelism = 3;
    gang.status = { conditions: [{ type: 'Accepted', status: 'False', reason: 'DoesNotFit' }] };
    assert.deepEqual(look([gang], { maxNodes: 2 }, { usableSlots: 2 }).advice(), [
      'With maxNodes 3, 1 job now at risk would be in time.',
    ]);
  });

  it('owns up to a duration that it has guessed', () => {
    assert.deepEqual(look([running, job('unknown', undefined, 1500)], { maxNodes: 1 }, one).advice(), [
      'With maxNodes 2, 1 job now at risk would be in time.',
      'That rests on a guess for 1 job with no duration to go by, each taken to need at most half of its window.',
    ]);
  });

  it('allows a victim its whole grace period, as OnTrack does', () => {
    const victim = job('victim', 3600, 9000, { node: 'a' });
    victim.spec.preemptible = true;
    victim.status.startTime = toTimestamp(NOW - 600);
    const { lateWith } = look([victim], { maxNodes: 1 }, one);
    assert.deepEqual([lateWith(job('hasty', 60, 80)), lateWith(job('patient', 60, 120))], [['hasty'], []]);
  });

  it('does not rule out maxNodes for a risk that slots do not explain', () => {
    const status = { usableSlots: 4, nodes: { total: 2, idle: 2 } };
    const [usable, cause] = look([job('wide', 600, 900)], { maxNodes: 2, slotsPerNode: 4 }, status).advice();
    assert.match(usable, /^Only 4 of the 8 slots/);
    assert.match(cause, /^Slots alone do not explain that/);
  });

  it('says so if no maxNodes would help', () => {
    assert.deepEqual(look([running, job('hopeless', 600, 610)], { maxNodes: 1 }, one).advice(), [
      "A higher maxNodes would save none of them. `laxity status -A` gives each job's reason.",
    ]);
  });

  it('asks for nodes where the pool is static, and names those that are lost', () => {
    const status = { usableSlots: 1, nodes: { total: 2, busy: 1, unusable: 1 } };
    assert.deepEqual(look([running, ...waiting], { maxNodes: 9, provider: { static: {} } }, status).advice(), [
      'Only 1 of the 2 nodes that it may have can be used: the rest are cordoned, not ready or taken by other pods.',
      'With 2 more nodes that its nodeSelector matches, 3 jobs now at risk would be in time.',
    ]);
  });

  it('does not blame maxNodes while orders fail', () => {
    const status = { ...one, conditions: [{ type: 'NodesAvailable', status: 'False' }] };
    assert.match(
      look([running, ...waiting], { maxNodes: 9 }, status)
        .advice()
        .join(),
      /fails to get nodes/,
    );
  });

  it('has a new job give way to one of a higher priority', () => {
    const lateBeside = (priorityClassName) =>
      look([running, job('long', 900, 4500, { priorityClassName })], { maxNodes: 1 }, one).lateWith(
        job('new', 600, 4300),
      );
    assert.deepEqual([lateBeside(undefined), lateBeside('high')], [['long'], ['new']]);
  });

  it('finds the free node beside one that is busy and cordoned', () => {
    const status = { usableSlots: 1, nodes: { total: 2, idle: 1, unusable: 1 } };
    assert.deepEqual(look([running], { maxNodes: 2 }, status).lateWith(job('new', 100, 110)), []);
  });
});
