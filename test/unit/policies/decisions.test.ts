import assert from 'node:assert/strict';
import { findBreach, policiesThatApply, scheduleEqualDurations } from '../../../src/index.js';
import { llf, llfByPieces } from '../../../src/policies/llf.js';
import { jobsOf, replay } from '../../support/schedules.js';

const run = (policy, times, preemptible = false, options = {}) =>
  replay(jobsOf(times, { preemptible }), { policy, ...options });
const copies = (count, times) => Array(count).fill(times);
const opened = async (...args: Parameters<typeof run>) => (await run(...args)).machinesOpened;

describe('exact decisions', () => {
  it('edf runs the four earliest deadlines on 4m, and preempts the latest', async () => {
    const { times } = await run(
      { name: 'edf', optimum: 1 },
      [
        [0, 4, 90],
        [0, 4, 50],
        [0, 4, 60],
        [0, 4, 70],
        [1, 2, 20],
      ],
      true,
    );
    assert.deepEqual(times, { a: '0-1 3-6', b: '0-4', c: '0-4', d: '0-4', e: '1-3' });
  });

  it('edf without preemption waits for a machine', async () => {
    const { times } = await run({ name: 'edf', optimum: 1 }, [...copies(4, [0, 4, 40]), [1, 2, 60], [1, 9, 50]]);
    assert.deepEqual([times.d, times.e, times.f], ['0-4', '4-6', '4-13']);
  });

  it('llf goes by laxity where edf goes by deadline', async () => {
    const jobs = [...copies(3, [0, 2, 10]), [0, 20, 40], [0, 2, 30]];
    const [llf, edf] = [
      await run({ name: 'llf', optimum: 1 }, jobs, true),
      await run({ name: 'edf', optimum: 1 }, jobs, true),
    ];
    assert.deepEqual([llf.times.d, llf.times.e, edf.times.d, edf.times.e], ['0-20', '2-4', '2-22', '0-2']);
  });

  const onOneMachine = (rule, times, options = {}) =>
    run(undefined, times, true, { createPolicy: () => rule(() => 1), ...options });

  it("the paper's LLF swaps jobs as their laxities cross, but not before the minimum run time", async () => {
    assert.deepEqual((await onOneMachine(llf, copies(2, [0, 3, 6]))).times, { a: '0-1 3-5', b: '1-3 5-6' });
    const costly = await onOneMachine(llf, copies(2, [0, 60, 200]), { preemptionCost: 5 });
    assert.match(costly.times.a, /^0-20 /);
  });

  it('llf lets a job run for half its laxity', async () => {
    const { times, rescued } = await onOneMachine(llfByPieces, copies(2, [0, 1000, 2000]));
    assert.deepEqual([times, rescued], [{ a: '0-500 1500-2000', b: '500-1500' }, 0]);
  });

  it('llf stops a piece that is due sooner for a job that runs out of laxity', async () => {
    const { times } = await onOneMachine(llfByPieces, [
      [0, 60, 130],
      [0, 100, 200],
      [60, 60, 150],
    ]);
    assert.deepEqual(times, { a: '0-60', b: '100-200', c: '60-100 130-150' });
  });

  it('common-deadline gives a machine to a job that runs out of laxity, whatever its rank', async () => {
    const jobs = [
      [0, 1000, 2000],
      [0, 1000, 2000],
      [0, 1000, 9000],
      [10, 20, 40],
    ];
    const { times, rescued } = await run({ name: 'common-deadline', optimum: 2 }, jobs, true);
    assert.deepEqual([times.d, rescued], ['20-40', 0]);
  });

  it('common-deadline preempts only when a waiting job reaches the level', async () => {
    const { times } = await run({ name: 'common-deadline', optimum: 2 }, copies(3, [0, 2000, 9000]), true);
    assert.deepEqual(times, { a: '0-2000', b: '0-1000 2000-3000', c: '1000-3000' });
  });

  it('Double begins an epoch when the optimum has more than doubled, and closes one whose jobs are done', async () => {
    const policy = { name: 'common-deadline' };
    assert.equal(
      await opened(
        policy,
        [
          [0, 50, 100],
          [10, 90, 100],
        ],
        true,
      ),
      2,
    );
    assert.equal(await opened(policy, [[0, 50, 100], ...copies(2, [10, 90, 100])], true), 2 + 6);
    assert.equal(await opened(policy, [[0, 5, 100], ...copies(3, [10, 90, 100])], true), 6);
  });

  it('Double keeps a job on the machines of its own epoch', async () => {
    const { times } = await run(
      { name: 'common-deadline' },
      [[0, 30, 100], [0, 20, 100], [0, 1, 100], ...copies(3, [1, 99, 100])],
      true,
    );
    assert.equal(times.c, '20-21');
  });

  it('agreeable gives loose jobs 4m and tight ones 14m', async () => {
    const policy = { name: 'agreeable', optimum: 2 };
    assert.deepEqual(
      [
        await opened(policy, [[0, 5, 10]], true),
        await opened(policy, [[0, 6, 10]], true),
        await opened(
          { name: 'agreeable' },
          [
            [0, 5, 10],
            [0, 1, 1],
          ],
          true,
        ),
      ],
      [8, 28, 36],
    );
  });

  it('agreeable without preemption runs tight jobs mid-window, split at a half or, online, a third', async () => {
    const jobs = [
      [0, 4, 10],
      [0, 7, 12],
    ];
    const [known, online] = [
      await run({ name: 'agreeable', optimum: 1 }, jobs),
      await run({ name: 'agreeable' }, [...jobs, [0, 4, 12]]),
    ];
    assert.deepEqual([known.times, known.machinesOpened], [{ a: '0-4', b: '2-9' }, 4 + 1]);
    assert.deepEqual([online.times, online.machinesOpened], [{ a: '3-7', b: '2-9', c: '0-4' }, 5 + 2]);
  });

  it('equal-duration runs EDF on 3m, or online on ⌈5.05ρ⌉ beside the tight jobs', async () => {
    assert.deepEqual(
      (await run({ name: 'equal-duration', optimum: 1 }, [[0, 2, 30], ...copies(3, [0, 2, 20])], true)).times.a,
      '2-4',
    );
    const online = await run({ name: 'equal-duration' }, [...copies(4, [0, 3, 10]), [0, 3, 9]], true);
    assert.deepEqual([online.machinesOpened, online.times.e], [Math.ceil(5.048 * 1.2) + 1, '0-3']);
  });

  it('equal-duration without preemption starts critical jobs at once and the rest on the grid, on 2m', async () => {
    const jobs = [
      [1, 4, 7],
      [1, 4, 19],
      [1, 4, 12],
      [2, 4, 9],
    ];
    assert.deepEqual((await run({ name: 'equal-duration', optimum: 1 }, jobs)).times, {
      a: '1-5',
      b: '8-12',
      c: '4-8',
      d: '4-8',
    });
    assert.equal(await opened({ name: 'equal-duration' }, jobs), 2 + 1);
    assert.deepEqual(Object.fromEntries(scheduleEqualDurations(jobsOf(jobs))), { a: 1, b: 12, c: 8, d: 4 });
  });

  it('common-deadline without preemption starts tight jobs at once, and the loose on 2.25m', async () => {
    const { times, machinesOpened } = await run({ name: 'common-deadline', optimum: 1 }, [
      ...copies(4, [0, 2, 30]),
      [0, 11, 30],
    ]);
    assert.deepEqual([times.c, times.d, times.e, machinesOpened], ['0-2', '2-4', '0-11', 3 + 1]);
    assert.equal(
      await opened({ name: 'common-deadline' }, [
        [0, 7, 28],
        [0, 8, 28],
      ]),
      4 + 1,
    );
  });

  it('unit runs EDF on m, or online on ⌈eρ⌉, counting intervals that have passed', async () => {
    assert.deepEqual(
      (
        await run({ name: 'unit', optimum: 1 }, [
          [0, 1, 3],
          [0, 1, 2],
        ])
      ).times,
      { a: '1-2', b: '0-1' },
    );
    assert.equal(
      await opened({ name: 'unit' }, [...copies(6, [0, 1, 4]), ...copies(6, [2, 1, 5])]),
      Math.ceil(Math.E * (12 / 5)),
    );
  });

  it('general deals a chain of critical jobs over μ machines, and hands a job that turns safe to EDF', async () => {
    const chain = Array.from({ length: 9 }, (_, index) => [0, 2 * 3 ** index, 3 ** (index + 1)]);
    const { runs } = await run({ name: 'general' }, chain, true);
    assert.deepEqual(
      runs
        .filter(({ start }) => start === 0)
        .map(({ job }) => job)
        .sort()
        .join(''),
      'abcdefg',
    );
    assert.equal(await opened({ name: 'general' }, [[0, 10, 10]], true), 1);
    assert.equal(await opened({ name: 'general' }, [[0, 6, 10]], true), 8);
  });

  it('immediate and medium-fit start at the release and mid-window', async () => {
    assert.deepEqual(
      [
        (await run({ name: 'immediate' }, [[3, 6, 14]])).times.a,
        (await run({ name: 'medium-fit' }, [[3, 6, 14]])).times.a,
      ],
      ['3-9', '5-11'],
    );
  });

  it('Upfront keeps a node for every opened machine', async () => {
    const { peakNodes, machinesOpened } = await run({ name: 'edf' }, [[0, 2, 10]], true, { provisioning: 'Upfront' });
    assert.deepEqual([peakNodes, machinesOpened], [8, 8]);
  });

  it('a job that the policy passes over is rescued at its latest start', async () => {
    const { times, rescued } = await run({ name: 'edf', optimum: 1 }, [...copies(4, [0, 5, 10]), [0, 9, 11]], true);
    assert.deepEqual([times.e, rescued], ['2-11', 1]);
  });
});

describe('classes', () => {
  const breaker = (name, times, preemptible = true) => findBreach({ name }, jobsOf(times, { preemptible }))?.job;

  it('name the job that breaks them', () => {
    assert.equal(
      breaker('edf', [
        [0, 5, 10],
        [0, 6, 11],
      ]),
      'b',
    );
    assert.equal(
      breaker('edf', [
        [0, 1, 10],
        [1, 1, 9],
      ]),
      undefined,
    );
    assert.equal(
      breaker(
        'edf',
        [
          [0, 1, 10],
          [1, 1, 9],
        ],
        false,
      ),
      'b',
    );
    assert.equal(
      breaker('agreeable', [
        [0, 1, 10],
        [0, 1, 5],
        [1, 1, 9],
      ]),
      'c',
    );
    assert.equal(
      breaker('equal-duration', [
        [0, 2, 10],
        [0, 3, 10],
      ]),
      'b',
    );
    assert.equal(
      breaker('common-deadline', [
        [0, 2, 10],
        [0, 2, 11],
      ]),
      'b',
    );
    assert.equal(
      breaker('unit', [
        [0, 1, 10],
        [0, 2, 10],
      ]),
      'b',
    );
    assert.equal(breaker('medium-fit', [[0, 5, 10]]), 'a');
    assert.equal(findBreach({ name: 'auto' }, jobsOf([[0, 1, 2]], { slots: 2 }))?.cause, 'takes more than one slot');
  });

  it('decide which policies apply', () => {
    assert.deepEqual(
      policiesThatApply(
        jobsOf([
          [0, 2, 10],
          [1, 3, 10],
        ]),
      ),
      ['auto', 'edf', 'agreeable', 'common-deadline', 'immediate'],
    );
  });
});
