import { isFinal } from '../../src/api/deadline-job-status.js';
import { Random } from '../../src/generators/random.js';
import { Rig } from '../support/rig.js';

const POLICIES = ['auto', 'auto', 'auto', 'edf', 'llf', 'agreeable', 'general'] as const;
/** How long a node may stay not ready before it is replaced, beyond its start-up. */
const NODE_TIMEOUT = 15 * 60;

/** One seeded run in which each job has the room for a second attempt, and one setback at most. Gives the late ones. */
export async function runRetryScenario(seed: number, { reserve = true } = {}): Promise<string[]> {
  const random = new Random(seed);
  const pick = <T>(items: readonly T[]) => items[random.between(0, items.length - 1)];
  const timing = { nodeStartup: pick([0, 20, 120]), podStartup: pick([0, 3]), safetyMargin: pick([0, 60]) };
  const byPool = random.chance(0.5);
  const rig = new Rig({
    ...timing,
    policy: { name: pick(POLICIES) },
    maxNodes: 500,
    slotsPerNode: pick([1, 1, 4]),
    idleTimeout: pick([0, 30]),
    reserveRetries: reserve && byPool ? 1 : 0,
  });
  const overhead = 3 * timing.nodeStartup + 2 * timing.podStartup + timing.safetyMargin + NODE_TIMEOUT + 60;

  const struck = new Set<string>();
  const ids = Array.from({ length: random.between(15, 30) }, (_, index) => `job-${index}`);
  for (const [index, id] of ids.entries()) {
    const duration = random.between(60, 7200);
    const fails = random.chance(0.3);
    if (fails) struck.add(id);
    const job = {
      duration,
      within: 2 * duration + overhead + pick([0, 600, 7200]),
      parallelism: random.chance(0.2) ? 2 : 1,
      preemptible: random.chance(0.3),
      reserveRetries: reserve && !byPool ? 1 : undefined,
      work: { failures: fails ? 1 : 0 },
    };
    const release = random.between(0, 3600);
    rig.at(index % 4 === 0 ? 0 : release, () => rig.submit(id, { ...job, release }));
  }

  const loseNode = (name: string) => {
    const node = rig.store.nodes.get(name);
    const victims = rig.store.podsOn(name).flatMap(({ owner, terminated }) => (owner && !terminated ? owner.job : []));
    if (!node?.ready || victims.length === 0 || victims.some((id) => struck.has(id))) return;
    for (const id of victims) struck.add(id);
    rig.doomed.add(node.uid);
    // Two silent nodes may be taken for a mass outage, which is waited out on purpose.
    const oneIsSilent = [...rig.store.nodes.values()].some(({ ready }) => !ready);
    if (oneIsSilent || random.chance(0.5)) rig.cloud.destroy(rig.cloud.machines.get(name)!);
    else rig.editNode(name, { ready: false });
  };
  // The worst moment is the last second of a run.
  const timed = new Set<string>();
  rig.store.listeners.add(({ kind, record: pod }) => {
    if (kind !== 'pod' || pod?.startedAt === undefined || timed.has(pod.uid)) return;
    timed.add(pod.uid);
    const { seconds } = rig.store.jobs.get(pod.owner.job)!.work;
    if (random.chance(0.5)) rig.at(rig.now + pick([seconds - 1, random.between(1, seconds)]), () => loseNode(pod.node));
  });

  await rig.runUntil(24 * 3600, () => ids.every((id) => isFinal(rig.store.jobs.get(id)?.record.status)));
  return ids.filter((id) => rig.condition(id, 'DeadlineMet')?.status !== 'True');
}
