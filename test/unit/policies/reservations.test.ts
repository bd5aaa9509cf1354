import assert from 'node:assert/strict';
import fc from 'fast-check';
import { Random } from '../../../src/generators/random.js';
import { Reservations } from '../../../src/policies/auto/reservations.js';
import { ResourceProfile, unreserved } from '../../../src/policies/auto/resource-profile.js';

const SEEDED = { seed: 1, numRuns: 300 };
let created = 0;
const taskOf = (release, remaining, laxity, slots = 1) => ({
  ...{ id: `task-${created}`, order: created++, release, remaining, duration: remaining, slots, parallelism: 1 },
  ...{ deadline: release + remaining + laxity, preemptible: false, running: false, pinned: false, ended: false },
});
const loadAt = (reservations, time) =>
  reservations.reduce((load, { task, start, end }) => load + (start <= time && time < end ? task.slots : 0), 0);

/** Each is in its window, and together they keep to the level. */
function assertSound({ waiting, level }: Reservations) {
  for (const { task, start, end } of waiting)
    assert.ok(start >= task.release && end === start + task.remaining && end <= task.deadline, task.id);
  const changes = waiting.flatMap(({ start, end }) => [
    [start, 1],
    [end, -1],
  ]);
  let load = 0;
  for (const [time, change] of changes.sort((a, b) => a[0] - b[0] || a[1] - b[1]))
    assert.ok((load += change) <= level, `${load} at ${time}, over ${level}`);
}

describe('reservations', () => {
  it('are at the latest second that keeps to the level', () => {
    const draw = fc.tuple(fc.nat(10), fc.integer({ min: 1, max: 8 }), fc.nat(25), fc.integer({ min: 1, max: 2 }));
    const holds = (draws) => {
      const [profile, made] = [new ResourceProfile(), []];
      for (const [release, remaining, laxity, slots] of draws) {
        const fitsAt = (start) =>
          Array.from({ length: remaining }, (_, at) => loadAt(made, start + at)).every((load) => load + slots <= 3);
        const latest = Array.from({ length: laxity + 1 }, (_, wait) => release + wait).findLast(fitsAt);
        const reservation = unreserved(taskOf(release, remaining, laxity, slots));
        assert.deepEqual(
          [profile.reserveLatest(reservation, 3, 0), reservation.start],
          [latest !== undefined, latest ?? Infinity],
        );
        made.push(reservation);
      }
    };
    fc.assert(fc.property(fc.array(draw, { maxLength: 20, size: 'max' }), holds), SEEDED);
  });

  it('make way for an urgent burst in a backlog that is too large to move whole', () => {
    const [random, reservations] = [new Random(1), new Reservations()];
    const relaxed = Array.from({ length: 5000 }, () => random.between(50, 150)).map((run) =>
      taskOf(0, run, 50_000 - run),
    );
    assert.deepEqual(reservations.update(relaxed, { floor: 1, ceiling: 200 }, 0), []);
    assert.equal(reservations.level, 11);
    assertSound(reservations);
    // The level falls to what these need only if the others give up the time before 10,000.
    const urgent = Array.from({ length: 60 }, () => taskOf(0, 10_000, 0));
    assert.deepEqual(reservations.update(urgent, { floor: 1, ceiling: 200 }, 0), []);
    assert.equal(reservations.level, 60);
    assertSound(reservations);
  });

  it('keep their queue by deadline as tasks come, start and end', () => {
    const [random, reservations] = [new Random(2), new Reservations()];
    let tasks = [];
    for (let round = 0; round < 30; round++) {
      const share = round % 5 === 4 ? 0.4 : 0.02;
      for (const task of tasks) [task.running, task.ended] = [random.chance(share), random.chance(share)];
      const added = Array.from({ length: round % 5 === 0 ? 250 : 5 }, () => taskOf(0, 10, random.between(100, 200)));
      tasks = [...tasks.filter(({ ended }) => !ended), ...added];
      reservations.update(added, { floor: 1000, ceiling: 1000 }, 0);
      const waiting = tasks
        .filter(({ running }) => !running)
        .sort((a, b) => a.deadline - b.deadline || a.order - b.order);
      assert.deepEqual(
        reservations.queue.map(({ task }) => task.id),
        waiting.map(({ id }) => id),
      );
      assert.equal(reservations.tasks.length, tasks.length);
    }
  });
});
