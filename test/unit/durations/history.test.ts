import assert from 'node:assert/strict';
import { CAPACITY, DurationHistory } from '../../../src/durations/history.js';
import { Random } from '../../../src/generators/random.js';
import { familyKey } from '../../../src/kube/family.js';
import { DURATIONS } from '../../../src/kube/pool-layouts.js';

const NIGHTLY = { namespace: 'ours', family: 'cronjob/nightly' };
const MEBIBYTE = 2 ** 20;
const YEAR = 365 * 86_400;

const reread = (history) => new DurationHistory(DURATIONS.schema.parse(JSON.parse(JSON.stringify(history.toStored()))));

describe('a history of run times', () => {
  it('forgets all but the latest twenty runs of a family', () => {
    const history = new DurationHistory();
    for (let run = 0; run < 50; run++) history.add(NIGHTLY, [run < 30 ? 9000 : 100, 0], run);
    const { count, high } = history.summariesOf(NIGHTLY).family;
    assert.deepEqual([count, high, history.until], [20, 100, 49]);
  });

  it('summarises the latest hundred runs as sorting them would', () => {
    const [random, history, runs] = [new Random(1), new DurationHistory(), [] as number[]];
    for (let run = 0; run < 400; run++) {
      runs.push(random.between(1, run % 40 === 0 ? 900 : 60));
      history.add(NIGHTLY, [runs[run], 400], run);
      const sorted = runs.slice(-100).sort((a, b) => a - b);
      const rank = (share) => sorted[Math.ceil(share * sorted.length) - 1];
      const { shortest, typical, high, overrun } = history.summariesOf(NIGHTLY).pool;
      assert.deepEqual(
        [shortest, typical, high, overrun.plain],
        [sorted[0], rank(0.5), rank(0.98), Math.max(0, (rank(0.98) - 400) / 400)],
      );
    }
  });

  it("loses no other namespace's family to a flood of families", () => {
    const history = new DurationHistory();
    history.add(NIGHTLY, [100, 0], 0);
    for (let run = 0; run < 10_000; run++) history.add({ namespace: 'flood', family: `${run}` }, [1, 1], run);
    assert.equal(history.summariesOf(NIGHTLY).family?.high, 100);
    assert.deepEqual(
      ['0', '9999'].map((family) => history.summariesOf({ namespace: 'flood', family }).family?.count),
      [undefined, 1],
    );
  });

  for (const [flood, lineageOf] of Object.entries({
    families: (name) => ({ namespace: 'one', family: name }),
    namespaces: (name) => ({ namespace: name.slice(-63), family: name }),
    runs: (name, run) => ({ namespace: 'one', family: name.slice(0, -8) + Math.floor(run / 20) }),
  })) {
    it(`stays well within a ConfigMap through a flood of ${flood}, and is read back whole`, () => {
      const history = new DurationHistory();
      for (let run = 0; run < (flood === 'runs' ? 30_000 : 5000); run++)
        history.add(lineageOf(familyKey({ named: `${run}`.padStart(253, 'x'), metadata: {} }), run), [YEAR, YEAR], run);
      assert.ok(history.size <= CAPACITY && history.size > 0.99 * CAPACITY);
      assert.ok(Buffer.byteLength(JSON.stringify(history.toStored())) < MEBIBYTE / 2);
      assert.deepEqual([reread(history).toStored(), reread(history).size], [history.toStored(), history.size]);
    });
  }
});

describe('the family of a job', () => {
  const podSpec = (...args) => ({ containers: [{ name: 'main', image: 'busybox', command: ['sh', '-c'], args }] });
  const cronJob = { kind: 'CronJob', name: 'nightly', controller: true };

  it('is the one named, else its CronJob, else its generateName', () => {
    const metadata = { generateName: 'run-', ownerReferences: [cronJob] };
    assert.deepEqual(
      [
        familyKey({ named: 'report', metadata, podSpec: podSpec() }),
        familyKey({ named: '', metadata, podSpec: podSpec() }),
        familyKey({ metadata: { ...metadata, ownerReferences: [{ ...cronJob, kind: 'JobSet' }] }, podSpec: podSpec() }),
      ],
      ['report', 'cronjob/nightly', 'generateName/run-'],
    );
  });

  it('is else a hash of its images and commands, which may hold secrets', () => {
    const of = (spec) => familyKey({ metadata: {}, podSpec: spec });
    const renamed = { containers: [{ ...podSpec('backup').containers[0], name: 'other', env: [{ name: 'DAY' }] }] };
    assert.match(of(podSpec('backup --password=secret')), /^#\w{12}$/);
    assert.equal(of(renamed), of(podSpec('backup')));
    assert.notEqual(of(podSpec('restore')), of(podSpec('backup')));
    assert.match(of({ containers: 'none' }), /^#/);
  });
});
