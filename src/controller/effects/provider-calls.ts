import { messageOf } from '../../model/error-message.js';
import { NothingToManage, RetryLater } from '../../ports/provider.js';
import type { PoolCopy } from '../../ports/records.js';
import { tellPool, type PoolCall } from '../values/actions.js';
import type { CallContext } from './context.js';

/** These never throw. A failure is an event, since the pool has its own back-off for each. */

export async function openProvider(pool: PoolCopy, context: CallContext): Promise<void> {
  const { cluster, cache, providers, send } = context;
  const changed = (): void => {
    send({ kind: 'listMachines', pool: pool.name });
  };
  try {
    const provider = await cluster.openProvider({ pool, nodes: cache.nodes, changed });
    providers.set(pool.name, provider);
    send(tellPool(pool.name, { kind: 'providerOpened', pool, fixed: provider.kind === 'fixed' }));
  } catch (error) {
    sendFailure(pool, error, context);
  }
}

export function closeProvider(pool: string, { providers }: CallContext): void {
  providers.get(pool)?.close();
  providers.delete(pool);
}

export async function growTo(order: Extract<PoolCall, { kind: 'growTo' }>, context: CallContext): Promise<void> {
  const [pool, { total, zones, spot }] = [order.pool.name, order];
  const { providers, log, send } = context;
  const provider = providers.get(pool);
  log.info(spot ? 'Ordering spot nodes' : 'Ordering nodes', { pool, total, zones: zones?.join(', ') });
  try {
    if (provider?.kind === 'elastic')
      await (spot ? provider.growSpotTo?.(total, zones) : provider.growTo(total, zones));
  } catch (error) {
    const failure = { reason: 'ProviderError', message: `Nodes could not be ordered: ${messageOf(error)}` };
    if (spot) send(tellPool(pool, { kind: 'spotOrderFailed', failure }));
    else if (error instanceof RetryLater) send(tellPool(pool, { kind: 'scaleUpDeferred' }));
    else send(tellPool(pool, { kind: 'scaleUpFailed', failure }));
  }
  // That brings another plan, which counts what the order added.
  send({ kind: 'listMachines', pool });
}

export async function cleanUp(pool: PoolCopy, context: CallContext): Promise<void> {
  const provider = context.providers.get(pool.name);
  try {
    if (provider?.kind === 'elastic') await provider.cleanUp?.();
    context.send(tellPool(pool.name, { kind: 'cleanedUp', pool }));
  } catch (error) {
    sendFailure(pool, error, context);
  }
}

function sendFailure(pool: PoolCopy, error: unknown, { send }: CallContext): void {
  const nothingToManage = error instanceof NothingToManage;
  send(tellPool(pool.name, { kind: 'providerFailed', pool, error: messageOf(error), nothingToManage }));
}
