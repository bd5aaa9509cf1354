import assert from 'node:assert/strict';
import { decidePool } from '../../../src/controller/pool/decide-pool.js';
import { decideReport, NO_REPORT } from '../../../src/controller/pool/report.js';
import { openPool } from './values.js';

describe('reporting on a pool', () => {
  /** When forecasts are made, if the pool is decided at the given times and whenever it asks to be. */
  function forecastTimes(waiting, times, changedJobs = []) {
    const jobs = { byUid: new Map(), counts: { waiting } };
    const input = { events: [{ kind: 'changed' }], jobs, nodes: [], nodesByName: new Map(), clusterNodes: new Map() };
    const open = { ...decidePool(decidePool(openPool(), input, 0).state, input, 0).state, changedJobs };
    const pool = { record: { ...open.pool, generation: 1 }, lifecycle: { copy: {} }, open, jobs, nodes: [] };
    const made = new Set();
    let [state, requeueAt] = [NO_REPORT, Infinity];
    while (times.length > 0 || requeueAt < Infinity) {
      const now = requeueAt < (times[0] ?? Infinity) ? requeueAt : times.shift();
      ({ state, requeueAt } = decideReport(state, pool, now));
      made.add(state.forecastAt);
    }
    return [...made];
  }

  it('makes a forecast once a second at most', () => {
    assert.deepEqual(forecastTimes(10_000, [0, 0, 0, 2, 7]), [0, 1, 2, 7]);
  });

  it('makes none while the planner has yet to take in some jobs', () => {
    assert.deepEqual(forecastTimes(10, [0, 1], [{ id: 'put-off' }]), [undefined]);
  });

  it('puts off the forecast of a great backlog, and comes back for it', () => {
    assert.deepEqual(forecastTimes(100_000, [0, 0, 3, 9, 12]), [0, 10, 20]);
    assert.deepEqual(forecastTimes(100_000, [0, 0]), [0, 10]);
  });

  it('does not wait for a time from before the clock was set back', () => {
    assert.deepEqual(forecastTimes(100_000, [500, 100]), [500, 100]);
  });
});
