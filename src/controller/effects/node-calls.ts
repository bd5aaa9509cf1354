import { messageOf } from '../../model/error-message.js';
import { Conflict } from '../../ports/cluster.js';
import { RetryLater } from '../../ports/provider.js';
import { tellNode, tellPool, type NodeCall } from '../values/actions.js';
import type { CallContext } from './context.js';

type Removal = Extract<NodeCall, { kind: 'removeNode' }>;

export async function claimNode({ pool, machine }: NodeCall, { providers, send }: CallContext): Promise<void> {
  const provider = providers.get(pool);
  try {
    if (provider?.kind === 'fixed') await provider.claim(machine);
    send(tellPool(pool, { kind: 'nodeReady' }));
  } catch (error) {
    const failure = { reason: 'ProviderError', message: `A node could not be taken into use: ${messageOf(error)}` };
    if (!(error instanceof RetryLater)) send(tellPool(pool, { kind: 'scaleUpFailed', failure }));
    throw error;
  }
}

/**
 * An idle node is cordoned first, and goes only if a fresh read then finds no pod on it. The mark on the node is the
 * record of that intent, so a successor finishes the removal or cancels it.
 */
export async function removeNode(call: Removal, context: CallContext): Promise<void> {
  const { pool, machine } = call;
  try {
    const removed = await checkAndRemove(call, context);
    if (!removed) await mark(call, false, context);
    context.send(tellNode(pool, machine, { kind: removed ? 'removed' : 'removalCancelled' }));
  } catch (error) {
    context.observer({ kind: 'providerError', pool, time: context.clock.now() });
    throw error;
  }
}

async function checkAndRemove(call: Removal, context: CallContext): Promise<boolean> {
  const { pool, machine, node, cause } = call;
  const provider = context.providers.get(pool);
  // A fixed node only changes its label, which harms no pod.
  const checked = provider?.kind === 'elastic' && cause !== 'broken' && node !== undefined;
  if (provider === undefined || (checked && !(await cordonIfEmpty({ ...call, node }, context)))) return false;
  try {
    await provider.remove(machine);
  } catch (error) {
    if (!(error instanceof RetryLater)) throw error;
    context.log.info('A removal is put off', { node: node ?? machine.name, cause: error.message });
    return false;
  }
  context.log.info('Removed a node', { node: node ?? machine.name });
  return true;
}

async function cordonIfEmpty(call: Removal & { readonly node: string }, context: CallContext): Promise<boolean> {
  const { cluster, cache, jobs } = context;
  try {
    await mark(call, true, context);
  } catch (error) {
    if (!(error instanceof Conflict)) throw error;
    if (call.cause === 'idle' || cache.nodes.get(call.node)?.cordoned !== true) return false;
  }
  const pods = await cluster.readPodsOn(call.node);
  return pods.every(({ daemon, terminated }) => daemon || terminated) && jobs.on(call.node).size === 0;
}

async function mark({ node: name }: Removal, marked: boolean, { cluster, cache }: CallContext): Promise<void> {
  const node = name === undefined ? undefined : cache.nodes.get(name);
  if (node !== undefined && node.markedForRemoval !== marked) await cluster.markForRemoval(node, marked);
}
