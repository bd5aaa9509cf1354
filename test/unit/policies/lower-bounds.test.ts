import assert from 'node:assert/strict';
import {
  deadlineOrderedFamily,
  equalDurationFamily,
  leastLaxityFamily,
  optimum,
  simulate,
} from '../../../src/index.js';
import { edf } from '../../../src/policies/edf.js';
import { llf } from '../../../src/policies/llf.js';

async function machinesNeeded(rule, jobs) {
  for (let machines = optimum(jobs).machines; ; machines++) {
    const { rescued } = await simulate(jobs, { createPolicy: () => rule(() => machines) });
    if (rescued === 0) return machines;
  }
}

async function generalNeeds(jobs) {
  const { rescued, peakNodes } = await simulate(jobs, { policy: { name: 'general' } });
  assert.equal(rescued, 0);
  return peakNodes;
}

describe('the lower-bound families', () => {
  it('make EDF need a machine for each job where 2 are enough, while general levels off', async () => {
    const families = [6, 10, 14].map((n) => deadlineOrderedFamily(n));
    assert.deepEqual(
      families.map((jobs) => optimum(jobs).machines),
      [2, 2, 2],
    );
    const needs = [];
    for (const jobs of families) needs.push([await machinesNeeded(edf, jobs), await generalNeeds(jobs)]);
    assert.deepEqual(needs, [
      [6, 6],
      [10, 9],
      [14, 9],
    ]);
  });

  it('are not feasible on 2 machines before the last k', () => {
    assert.deepEqual(
      [1, 2, 3, 4].map((k) => optimum(deadlineOrderedFamily(6, k)).machines),
      [3, 3, 3, 2],
    );
  });

  it('make LLF need ever more machines where 2 are enough', async () => {
    const needs = [];
    for (const jobs of [2, 3, 4].map((c) => leastLaxityFamily(c)))
      needs.push([optimum(jobs).machines, await machinesNeeded(llf, jobs), await generalNeeds(jobs)]);
    assert.deepEqual(needs, [
      [2, 2, 3],
      [2, 4, 4],
      [2, 5, 5],
    ]);
  });

  it('make EDF need 8/7 of the optimum on equal run times', async () => {
    const jobs = equalDurationFamily(14, 4);
    assert.equal(optimum(jobs).machines, 14);
    assert.ok((await machinesNeeded(edf, jobs)) >= 16);
  });
});
