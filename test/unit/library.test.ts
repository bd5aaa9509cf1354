import assert from 'node:assert/strict';
import * as laxity from '../../src/index.js';
import { LIMITS } from '../../src/model/limits.js';
import { readSimulationInput } from '../../src/replay/read-input.js';

const { findBreach, immediatePeakNodes, oneSlotJob, optimum, policiesThatApply, scheduleEqualDurations, simulate } =
  laxity;
const job = (id, changes = {}) => ({ id, release: 0, duration: 10, deadline: 30, ...changes });
const pair = (changes = {}) => [job('a'), job('b', changes)];
const refuses = (call, message) => assert.rejects(async () => call(), { name: 'InputError', message });

const FUNCTIONS = {
  simulate,
  optimum,
  immediatePeakNodes,
  scheduleEqualDurations,
  policiesThatApply,
  findBreach: (jobs) => findBreach({ name: 'edf' }, jobs),
};

describe('the library', () => {
  for (const [name, call] of Object.entries(FUNCTIONS)) {
    it(`${name} fills in the defaults, and leaves the caller's jobs alone`, async () => {
      const plain = [job('late', { release: 5 }), job('a'), job('b', { slots: null })].map((each) =>
        Object.freeze(each),
      );
      const full = plain.map(({ id, release }) => oneSlotJob(id, { release, duration: 10, deadline: 30 }));
      assert.deepEqual(await call(Object.freeze(plain)), await call(full));
    });

    it(`${name} names the job and the field that it refuses`, async () => {
      const notNumbers = [NaN, Infinity, -Infinity, '10', new Date(0), 10n, 1e300, {}, Symbol()];
      const bad = {
        release: [...notNumbers, undefined, null],
        duration: [...notNumbers, undefined, null, -1],
        deadline: [...notNumbers, undefined, null],
        estimate: [...notNumbers, -1],
        slots: [...notNumbers, 0, 1.5],
        parallelism: [...notNumbers, 0, 1.5],
        preemptible: ['false', 2],
      };
      for (const [field, values] of Object.entries(bad))
        for (const value of values)
          await refuses(() => call(pair({ [field]: value })), new RegExp(`^job "b": ${field} must be`));
      for (const jobs of [undefined, null, 'jobs.csv', job('a'), new Set(pair())])
        await refuses(() => call(jobs), /^jobs must be an array/);
      for (const entry of [null, undefined, 7])
        await refuses(() => call([job('a'), entry]), /^jobs\[1\]: a job must be an object/);
      await refuses(() => call(Array(1)), /^jobs\[0\]/);
    });
  }

  it('takes a plain job as one pod of one slot, estimated exactly and not preemptible', () => {
    assert.deepEqual(readSimulationInput([job('a')], {}), [
      job('a', { estimate: 10, slots: 1, parallelism: 1, preemptible: false }),
    ]);
  });

  it('wants ids of their own only where the result is keyed by them', async () => {
    for (const call of [simulate, scheduleEqualDurations]) {
      await refuses(() => call(pair({ id: 'a' })), /^jobs\[1\]: id "a" is used twice/);
      for (const id of [undefined, null, NaN, {}]) await refuses(() => call(pair({ id })), /^jobs\[1\]: id must be/);
    }
    for (const id of ['a', undefined]) assert.equal(optimum([job(id), job(id), job(id), job(id)]).machines, 2);
    assert.deepEqual([...scheduleEqualDurations([job(1), job(2)]).keys()].sort(), [1, 2]);
    assert.equal((await simulate([job(1), job(2)])).missed, 0);
  });

  it('takes jobs that are late already, take no time, or come before 0', async () => {
    const cases = [
      [{ duration: 50 }, 1, 2],
      [{ release: 40 }, 1, 1],
      [{ duration: 0 }, 0, 1],
      [{ release: -20 }, 0, 1],
    ] as const;
    for (const [changes, missed, machines] of cases) {
      assert.equal((await simulate(pair(changes))).missed, missed);
      assert.equal(optimum(pair(changes)).machines, machines);
    }
    assert.equal(immediatePeakNodes(pair({ duration: 0 })), 1);
  });

  it('simulates jobs that take no time among others, under every policy', async () => {
    const jobs = laxity.generate('any', { seed: 2, jobs: 25, scale: 300 }).map((each, index) => ({
      ...each,
      preemptible: index % 3 === 1,
      ...(index % 5 === 0 && { duration: 0, estimate: 0 }),
    }));
    assert.equal((await simulate(jobs)).rescued, 0);
    for (const name of laxity.POLICY_NAMES) assert.equal((await simulate(jobs, { policy: { name } })).missed, 0, name);
  });

  it('finds the optimum of fractional times, and of times in any unit', () => {
    for (let seed = 1; seed <= 100; seed++) {
      const jobs = laxity.generate('any', { seed, jobs: 8, scale: 12 });
      for (const [unit, origin] of [
        [1 / 3, 0],
        [1 / 10, 1.8e9],
        [1 / 4, 1.8e12],
        [1e8, 0],
      ]) {
        const scaled = jobs.map(({ id, release, duration, deadline }) => ({
          id,
          release: origin + release * unit,
          duration: duration * unit,
          deadline: origin + deadline * unit,
        }));
        assert.equal(optimum(scaled).machines, optimum(jobs).machines);
      }
    }
    assert.deepEqual(optimum([job('a', { release: 1.5, duration: 0.5, deadline: 2.25 })]).witness, {
      intervals: [[1.5, 2.25]],
      work: 0.5,
      length: 0.75,
    });
  });

  it('simulates only what a pool could be given', async () => {
    const bad = [
      ['release', 0.5],
      ['duration', 0.5],
      ['deadline', 30.5],
      ['estimate', 0.5],
      ['release', 1.8e12],
      ['deadline', -1e15],
      ['duration', LIMITS.durationSeconds + 1],
      ['estimate', LIMITS.durationSeconds + 1],
      ['deadline', LIMITS.windowSeconds + 1],
      ['slots', LIMITS.slotsPerNode + 1],
      ['parallelism', LIMITS.parallelism + 1],
    ] as const;
    for (const [field, value] of bad)
      await refuses(() => simulate(pair({ [field]: value })), new RegExp(`^job "b": .*${field}`));
    await refuses(() => simulate(pair({ slots: 2 })), /^job "b": slots .*slotsPerNode/);
    await refuses(() => simulate(pair({ parallelism: 3 }), { maxNodes: 2 }), /^job "b": .*parallelism.*maxNodes/);
    await refuses(() => simulate(Array(LIMITS.workloadJobs + 1)), /^jobs.length must be at most/);
  });

  it('names the option that it refuses', async () => {
    const times = [-1, 1.5, NaN, Infinity, '2m'];
    const bad = {
      policy: ['edf', { name: 'fifo' }, { nmae: 'edf' }, { name: 'edf', alpha: 1 }, { name: 'edf', optimum: 0 }],
      provisioning: ['upfront'],
      slotsPerNode: [0, 1.5, 257],
      minNodes: [-1, Infinity],
      initialNodes: [-1, Infinity],
      maxNodes: [0, 1.5, NaN],
      ...Object.fromEntries(
        ['nodeStartup', 'podStartup', 'idleTimeout', 'safetyMargin', 'preemptionCost', 'horizon'].map((name) => [
          name,
          times,
        ]),
      ),
      createPolicy: ['edf'],
      onRun: [true],
    };
    for (const [option, values] of Object.entries(bad))
      for (const value of values)
        await refuses(() => simulate(pair(), { [option]: value }), new RegExp(`^options\\.${option}`));
    await refuses(() => simulate(pair(), null), /^options: /);
    await refuses(() => findBreach({ name: 'fifo' as never }, pair()), /^policy\.name/);
    await refuses(() => immediatePeakNodes(pair(), 0), /^slotsPerNode/);
    await refuses(() => policiesThatApply(pair(), NaN), /^alpha/);
    assert.equal((await simulate(pair(), { maxNodes: Infinity, nodeStartup: undefined })).peakNodes, 1);
  });

  it('checks the largest workload in one pass', () => {
    const jobs = Array.from({ length: LIMITS.workloadJobs }, (_, index) => job(index));
    assert.equal(readSimulationInput(jobs, {}).length, jobs.length);
  });
});
