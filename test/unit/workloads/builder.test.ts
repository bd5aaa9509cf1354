import assert from 'node:assert/strict';
import { width } from '../../../src/model/job.js';
import { loggedFigures } from '../../../src/replay/logged.js';
import { Text } from '../../../src/workloads/text.js';
import { WorkloadBuilder } from '../../../src/workloads/workload-builder.js';

function build(entries, options = {}) {
  const builder = new WorkloadBuilder({ slack: 100, ...options });
  entries.forEach((entry, index) => builder.addLogged({ id: `job-${index}`, release: 0, duration: 10, ...entry }));
  return builder.build();
}

const sizes = ({ unit, jobs }) => [unit, ...jobs.map(width)];

describe("a history's unit", () => {
  const mixed = [{ cpus: 12 }, { cpus: 6, gpus: 3 }, { cpus: 2, gpus: 1 }];

  it('is GPUs where jobs with them are most of the run time, and the others are skipped and counted', () => {
    const workload = build(mixed, { loggedWidths: true });
    assert.deepEqual([sizes(workload), workload.skipped], [['gpus', 3, 1], { 'no GPU': 1 }]);
  });

  it('is CPUs otherwise, with a word on the GPUs', () => {
    const workload = build([{ cpus: 12, duration: 21 }, ...mixed.slice(1)], { loggedWidths: true });
    assert.deepEqual(sizes(workload), ['cpus', 12, 6, 2]);
    assert.match(workload.notes.join(), /GPUs are used too, by 2 of the jobs/);
    const oneLong = [{ cpus: 1, gpus: 1, duration: 1000 }, ...Array(10).fill({ cpus: 1 })];
    assert.equal(build(oneLong, { loggedWidths: true }).unit, 'cpus');
  });

  it('is what was asked for', () => {
    assert.deepEqual(sizes(build(mixed, { count: 'cpus' })), ['cpus', 12, 6, 2]);
    assert.deepEqual(sizes(build([{ width: 4 }], { count: 'gpus' })), ['gpus', 4]);
    assert.deepEqual(sizes(build([{ slots: 2, parallelism: 3 }], { count: 'jobs' })), ['jobs', 1]);
    assert.throws(() => build([{ cpus: 4 }], { count: 'gpus' }), /no job in it has GPUs; use --count cpus/);
  });

  it("is the file's own slots where it gives those", () => {
    const entries = [{ slots: 2, parallelism: 3, width: 50 }, { width: 4 }];
    assert.deepEqual(sizes(build(entries)), ['slots', 6, 1]);
    assert.deepEqual(sizes(build(entries, { loggedWidths: true })), ['slots', 6, 4]);
  });

  it('is divided into slots for fractions, unless `loggedWidths` chose it', () => {
    const entries = Array.from({ length: 20 }, () => ({ cpus: 0.1, start: 0 }));
    const fine = build(entries, { count: 'cpus', slotsPerNode: 2 });
    assert.deepEqual([fine.slotsPerUnit, fine.slotsPerNode, width(fine.jobs[0]), fine.caveats], [10, 20, 1, []]);
    const whole = build(entries, { loggedWidths: true, slotsPerNode: 2 });
    assert.deepEqual([whole.slotsPerUnit, whole.slotsPerNode, width(whole.jobs[0])], [1, 2, 1]);
    assert.match(whole.caveats.join(), /adds up to 900% to the work or its peak\. --count cpus uses finer slots/);
    for (const { logged } of [fine, whole]) assert.equal(loggedFigures(logged).peak, 2);
  });

  it('is divided for a burst of small jobs, though they are little of the work', () => {
    const entries = [...Array(40).fill({ cpus: 0.25 }), { cpus: 4, release: 10, duration: 1e6 }];
    assert.equal(build(entries, { count: 'cpus' }).slotsPerUnit, 4);
  });

  it('says what it rounded up or made up, as a caveat where that is much', () => {
    const workload = build([{ cpus: 33 }, {}], { count: 'cpus', slotsPerNode: 8 });
    assert.deepEqual(sizes(workload), ['cpus', 35, 1]);
    assert.deepEqual(workload.notes, [
      'Jobs are rounded up to equal pods of whole slots, which adds up to 6% to the work or its peak.',
    ]);
    assert.deepEqual(workload.caveats, ['1 of 2 jobs give no count of CPUs, and take one.']);
  });

  it('comes with larger nodes for a job that would span too many, unless their size is given', () => {
    const { slotsPerNode, jobs, notes } = build([{ cpus: 4096 }], { count: 'cpus' });
    assert.deepEqual([slotsPerNode, jobs[0].slots, jobs[0].parallelism], [16, 16, 256]);
    assert.match(notes.join(), /a node is taken to hold 16/);
    assert.equal(build([{ cpus: 1024 }], { count: 'cpus' }).slotsPerNode, 1);
    assert.throws(() => build([{ cpus: 4096 }], { count: 'cpus', slotsPerNode: 2 }), /job-0: .* at least 4 here/);
  });
});

describe("a scheduler's records", () => {
  it('count a repeated record once, and each run of a requeued job', () => {
    const { jobs, skipped } = build([0, 0, 50].map((start) => ({ id: '7', start })));
    assert.deepEqual([jobs.map(({ id }) => id), skipped], [['7', '7 (2)'], { 'listed twice': 1 }]);
  });

  it('give the peak and the waits, where a job that ends as another starts does not overlap it', () => {
    const entries = [
      { start: 0, cpus: 5 },
      { end: 20, cpus: 3 },
      { start: 15, end: 200, cpus: 4 },
    ];
    assert.deepEqual(loggedFigures(build(entries, { count: 'cpus' }).logged), {
      peak: 7,
      waits: { median: 10, mean: 8, p95: 15, longest: 15 },
      missed: 1,
    });
  });

  it('give no peak if many have no start', () => {
    const { logged, notes } = build([{ start: 0 }, {}]);
    assert.deepEqual(
      [logged, notes],
      [undefined, ['1 of 2 jobs have no start time, so the log has no peak of its own.']],
    );
  });
});

describe('a text of several pieces', () => {
  it('has the same lines wherever a piece ends', () => {
    for (let shift = 0; shift < 8; shift++) {
      const first = 'x'.repeat(2 ** 20 - shift);
      const lines = [...new Text(Buffer.from(`${first}é\r\r\nb€\r\n\r\nc`)).lines()];
      assert.deepEqual(lines, [
        [`${first}é`, 1],
        ['b€', 2],
        ['c', 4],
      ]);
    }
  });
});
