import assert from 'node:assert/strict';
import { isFinal } from '../../src/api/deadline-job-status.js';
import { Random } from '../../src/generators/random.js';
import { Conflict } from '../../src/ports/cluster.js';
import { POOL } from '../../src/simulator/simulator.js';
import { Rig, START } from '../support/rig.js';

/** Jobs arrive and faults strike for this long. Then all is left to settle. */
const FAULTS_END = 900;
const SETTLING = 6 * 3600;
const POLICIES = ['auto', 'auto', 'auto', 'edf', 'llf', 'agreeable', 'general', 'immediate'] as const;

/** One seeded run of the controller under every kind of fault. Throws if an invariant breaks. */
export async function runFaultScenario(seed: number, trace?: (...what: unknown[]) => void): Promise<void> {
  const random = new Random(seed);
  const pick = <T>(items: Iterable<T>) => [...items].at(random.between(0, 999) % [...items].length);
  const slotsPerNode = pick([1, 1, 4])!;
  const fixedNodes = random.chance(0.3) ? random.between(2, 6) : undefined;
  const byCost = !fixedNodes && random.chance(0.5);
  const rig = new Rig({
    fixedNodes,
    ...(byCost && { objective: 'Cost', nodePrice: 1, spotPrice: 0.3, committedNodes: pick([0, 0, 1]) }),
    policy: { name: byCost ? 'auto' : pick(POLICIES)! },
    slotsPerNode,
    maxNodes: random.between(2, 6),
    nodeStartup: pick([0, 20, 60]),
    podStartup: pick([0, 3]),
    idleTimeout: pick([0, 30]),
    safetyMargin: 10,
    preemptionCost: 5,
  });
  // Fixed nodes are shared by two pools.
  const pools = fixedNodes ? [POOL, 'second'] : [POOL];
  if (fixedNodes) rig.addPool('second', { spareNodes: pick(['Keep', 'Use']) });
  rig.trace = trace && ((...what) => trace(rig.now, ...what));
  const happens = (probability: number) => rig.now < FAULTS_END && random.chance(probability);
  // Longer than any call takes to land, as a lease's term is.
  const crash = () => rig.restart(random.between(4, 20));

  rig.lagOf = () => (happens(0.3) ? random.between(1, 30) : 0);
  rig.faultOf = () => ({
    before: happens(0.3) ? random.between(1, 3) : 0,
    after: happens(0.3) ? random.between(1, 3) : 0,
    refusal: happens(0.08) ? pick([new Conflict('409'), new Error('429'), new Error('500')]) : undefined,
    loseReply: happens(0.08),
    then: happens(0.015) ? crash : undefined,
  });
  const { launch } = rig.cloud;
  rig.cloud.launch = (machine) => {
    if (happens(0.05)) rig.cloud.update({ ...machine, state: 'failed' });
    else if (!happens(0.03)) launch(machine);
  };

  for (let index = random.between(4, 14); index > 0; index--) {
    const duration = random.between(5, 200);
    const job = {
      pool: pick(pools),
      duration,
      within: duration + pick([0, 60, 600, 3000])!,
      slots: random.between(1, slotsPerNode),
      parallelism: random.chance(0.2) ? 2 : 1,
      preemptible: random.chance(0.5),
      gracePeriod: 10,
      family: pick(['a', 'b', undefined]),
      undeclared: random.chance(0.25),
      reserveRetries: pick([undefined, undefined, 1]),
      onMiss: random.chance(0.1) ? 'Stop' : 'Continue',
      work: {
        seconds: Math.ceil(duration * pick([1, 1, 0.5, 1.5])!),
        failures: pick([0, 0, 0, 1, 5]),
        stopSeconds: random.between(0, 15),
        stopsWithZero: random.chance(0.5),
      },
    };
    rig.at(random.between(0, FAULTS_END / 2), () => rig.submit(`job-${index}`, job));
  }

  /** Jobs whose pods a fault has touched, so that a result may rightly have been lost. */
  const struck = new Set<string | undefined>();
  const doom = (node) => {
    rig.doomed.add(node.uid);
    for (const [uid, { pods }] of rig.store.jobs)
      if ([...pods.values()].some((pod) => pod.node === node.name)) struck.add(uid);
  };
  const onNode = (strike) => () => {
    const node = pick(rig.store.nodes.values());
    if (node === undefined) return;
    doom(node);
    strike(node.name, rig.cloud.machines.get(node.name));
  };
  /** No one replaces a fixed node but its administrator. */
  const replace = (machine) => {
    rig.cloud.destroy(machine);
    rig.cloud.join(rig.cloud.order());
  };
  const nodeFaults = fixedNodes
    ? [onNode((_name, machine) => replace(machine))]
    : [
        onNode((_name, machine) => rig.cloud.destroy(machine)),
        onNode((name) => rig.editNode(name, { ready: false })),
        onNode(
          (name, machine) => (rig.editNode(name, { ready: false }), rig.cloud.update({ ...machine, state: 'failed' })),
        ),
      ];
  let clockAhead = 0;
  const faults = [
    crash,
    () => {
      const seconds = random.between(-300, 300);
      clockAhead = Math.max(clockAhead, seconds);
      rig.link.skew(seconds);
    },
    ...nodeFaults,
    () => massOutage(rig, random.between(60, 1700), doom),
    () => rig.editPool({ maxNodes: random.between(2, 6) }),
    () => {
      if (fixedNodes || rig.store.pools.size === 0 || !random.chance(0.5)) return;
      rig.store.removePool(POOL);
      // Either it takes its machines back, or they must all have been released first.
      const adopts = random.chance(0.5);
      const recreate = () =>
        adopts || rig.cloud.machines.size === 0 ? rig.addPool(POOL) : rig.at(rig.now + 60, recreate);
      rig.at(rig.now + random.between(0, 600), recreate);
    },
    () => {
      const pod = pick(rig.store.pods.values());
      struck.add(pod?.owner?.job);
      if (pod !== undefined) void rig.simulator.cluster.deletePod(pod, false);
    },
    () => {
      const job = pick(rig.store.jobs.values())?.record;
      if (job !== undefined && random.chance(0.3)) void rig.simulator.cluster.deleteJob(job);
      else if (job !== undefined && !isFinal(job.status))
        rig.edit(job.uid, { deadline: START + rig.now + random.between(0, 900) });
    },
    () => rig.editPool({ idleTimeout: `${random.between(0, 60)}s` }),
  ];
  if (byCost) {
    const { spot } = rig.cloud;
    [spot.refuses, spot.noticeSeconds] = [random.chance(0.5), pick([0, 5, 120])!];
    const restock = () => {
      spot.setStock(pick([0, 0, 1, 2, 10])!);
      for (const { name, state } of rig.cloud.machines.values())
        if (state === 'deleting' && rig.store.nodes.has(name)) doom(rig.store.nodes.get(name));
    };
    // The last may be a stock-out that never ends.
    for (let count = random.between(1, 8); count > 0; count--) rig.at(random.between(0, FAULTS_END - 1), restock);
  }
  for (let count = random.between(2, 10); count > 0; count--) rig.at(random.between(0, FAULTS_END - 1), pick(faults)!);
  rig.at(FAULTS_END, () => rig.link.skew(0));

  const unfinished = () =>
    [...rig.store.jobs.values()].filter(({ record }) => !isFinal(record.status)).map(({ record }) => record.uid);
  const inUse = () =>
    fixedNodes
      ? [...rig.store.nodes.values()].filter(({ heldBy }) => heldBy !== undefined)
      : [...rig.cloud.machines.keys(), ...rig.store.poolCopies.keys()];
  await rig.runUntil(FAULTS_END + SETTLING, () => rig.now > FAULTS_END && unfinished().length + inUse().length === 0);
  assert.deepEqual(unfinished(), [], 'every job ends');
  assert.deepEqual(inUse(), [], 'no node is leaked');
  for (const [uid, { record }] of rig.store.jobs) checkWork(rig, record, struck.has(uid), clockAhead);
}

/** Every node is cut off for a while, and its pods run on. */
function massOutage(rig: Rig, seconds: number, doom: (node) => void): void {
  const nodes = [...rig.store.nodes.values()].filter(({ ready }) => ready);
  for (const node of nodes) {
    doom(node);
    rig.editNode(node.name, { ready: false });
  }
  rig.at(rig.now + seconds, () => {
    for (const { name, uid } of nodes) if (rig.store.nodes.get(name)?.uid === uid) rig.editNode(name, { ready: true });
  });
}

/** Work that was done is not done again, and a success is not made up. */
function checkWork(rig: Rig, { uid, spec, status }, struck: boolean, clockAhead: number): void {
  const successes = rig.runs
    .filter(({ job, outcome }) => job === uid && outcome === 'succeeded')
    .map(({ pod }) => pod.owner!.attempt);
  const whole = [...new Set(successes)].filter(
    (attempt) => successes.filter((each) => each === attempt).length === spec.parallelism,
  );
  if (status.phase === 'Succeeded') {
    const ran = rig.timesOf(uid).reduce((total, [start, end]) => total + end - start, 0);
    // The programs resume from the time that they are told, which is off by as much as the controller's clock.
    const due = rig.store.jobs.get(uid)!.work.seconds - status.preemptions * clockAhead;
    const left = !whole.includes(status.attempts) || ran < due;
    assert.ok(!left, `${uid} is Succeeded with work left`);
  }
  if (!struck) assert.ok(whole.length <= 1, `${uid} ran to its end twice`);
}
