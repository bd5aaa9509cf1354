import type { Reason } from '../../api/conditions.js';
import { formatDuration } from '../../model/time.js';
import { Conflict } from '../../ports/cluster.js';
import { RetryLater, type Machine, type Provider } from '../../ports/provider.js';
import type { Environment } from '../environment.js';
import type { Member } from './member.js';

/** An earlier process began to remove it, or it is a fixed node that is of no more use. */
export function isLetGo({ machine, node, occupancy, usable, unclaimed }: Member, fixed: boolean): boolean {
  if (!fixed) return node?.markedForRemoval === true && machine.state !== 'deleting';
  return !unclaimed && occupancy.occupants.length === 0 && (!usable || machine.state === 'deleting');
}

/** When a machine that has not come, or has stopped answering, is replaced. */
export function givenUpAt({ machine, node, arrived, readySince, unwellSince }: Member, timeout: number): number {
  // A machine whose Node was deleted will not register again.
  if (machine.state === 'failed' || (arrived && node === undefined)) return -Infinity;
  const stuck = !arrived && (readySince === undefined || machine.state === 'launching');
  return (stuck ? machine.orderedAt : (unwellSince ?? Infinity)) + timeout;
}

export function launchFailure({ state, problem }: Machine, timeout: number): Reason {
  const detail = problem === undefined ? '.' : `: ${problem}`;
  return state === 'failed'
    ? { reason: 'LaunchFailed', message: `A node could not be launched${detail}` }
    : { reason: 'NodeNeverCame', message: `A node was not usable within ${formatDuration(timeout)}${detail}` };
}

/**
 * Takes a machine away. An idle node is cordoned first, and goes only if a fresh read then finds no pod on it. The
 * mark on the node is the record of that intent, so a successor finishes the removal or calls it off.
 */
export async function removeMember(
  member: Member,
  { pool, provider }: { readonly pool: string; readonly provider: Provider },
  env: Environment,
): Promise<void> {
  try {
    await checkAndRemove(member, provider, env);
  } catch (error) {
    env.observer({ kind: 'providerError', pool, time: env.clock.now() });
    throw error;
  }
}

async function checkAndRemove(member: Member, provider: Provider, env: Environment): Promise<void> {
  const { cluster, inventory, clock } = env;
  const mark = async (marked: boolean): Promise<void> => {
    const node = member.node && inventory.nodes.get(member.node.name);
    if (node !== undefined && node.markedForRemoval !== marked) await cluster.markForRemoval(node, marked);
  };
  const callOff = async (): Promise<void> => {
    await mark(false);
    member.leaving = undefined;
    member.reprieve.fail(clock.now());
  };

  // A fixed node only changes its label, which harms no pod.
  if (provider.kind === 'elastic' && member.leaving !== 'broken' && member.node !== undefined) {
    const { name } = member.node;
    try {
      await mark(true);
    } catch (error) {
      if (!(error instanceof Conflict)) throw error;
      if (member.leaving === 'idle' || inventory.nodes.get(name)?.cordoned !== true) return callOff();
    }
    const pods = await cluster.readPodsOn(name);
    if (pods.some(({ daemon, terminated }) => !daemon && !terminated) || inventory.claims.get(name).size > 0)
      return callOff();
  }
  try {
    await provider.remove(member.machine);
  } catch (error) {
    if (!(error instanceof RetryLater)) throw error;
    env.log.info('A removal is put off', { node: member.view.name, cause: error.message });
    return callOff();
  }
  env.log.info('Removed a node', { node: member.view.name });
  member.leaving = undefined;
  member.wanted = false;
}
