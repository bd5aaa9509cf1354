import assert from 'node:assert/strict';
import { Random } from '../../../src/generators/random.js';
import { oneSlotJob } from '../../../src/index.js';
import { TaskStore } from '../../../src/planner/task-store.js';
import { seeds } from '../../support/schedules.js';

const SETTINGS = { nodeStartup: 0, podStartup: 0, safetyMargin: 0, preemptionCost: 0 };
const idsOf = (tasks) => tasks.map(({ id }) => id).sort();

describe('the task store', () => {
  it('knows the granted and the chosen tasks, through every change', () => {
    for (const seed of seeds(20)) {
      const [random, store] = [new Random(seed), new TaskStore()];
      const oneOf = (...values) => values[random.between(0, values.length - 1)];
      const some = (tasks) => tasks.filter(() => random.between(0, 3) === 0);
      for (let now = 0; now < 100; now++) {
        const view = {
          ...oneSlotJob(oneOf(...'abcdef'), { release: oneOf(0, 0, 50), duration: 9, deadline: oneOf(200, 200, 300) }),
          state: oneOf('waiting', 'waiting', 'placed', 'stopping', 'ended'),
          executed: 0,
          preemptions: 0,
          heldUntil: 0,
          gracePeriod: 0,
        };
        store.update([view], SETTINGS, 1, now);
        const chosen = some(store.released);
        store.markChosen(chosen);
        store.apply({ granted: some(store.all), revoked: some(store.released), rescued: [] }, SETTINGS, now);

        const granted = store.all.filter(({ grantedAt }) => grantedAt !== undefined);
        assert.deepEqual(idsOf(store.granted), idsOf(granted), `seed ${seed}`);
        assert.deepEqual(idsOf(store.all.filter((task) => store.isChosen(task))), idsOf(chosen), `seed ${seed}`);
      }
    }
  });
});
