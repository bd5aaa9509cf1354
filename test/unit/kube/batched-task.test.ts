import assert from 'node:assert/strict';
import { BatchedTask } from '../../../src/kube/batched-task.js';

describe('a batched task', () => {
  it('runs once for requests that only promises lie between, as the lines of a watch do', async () => {
    let runs = 0;
    const task = new BatchedTask(() => void runs++);
    for (let line = 0; line < 100; line++) {
      void task.request();
      await Promise.resolve();
    }
    await task.pending;
    assert.deepEqual([runs, task.pending], [1, undefined]);
    await task.request();
    assert.equal(runs, 2);
  });
});
