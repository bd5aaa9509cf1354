import type { ProviderClients } from '../kube/clients.js';
import { NothingToManage, type ElasticProvider, type Provider, type ProviderContext } from '../ports/provider.js';
import { ClusterApiProvider } from './cluster-api/provider.js';
import { openKarpenter } from './karpenter/provider.js';
import { openKwok } from './kwok.js';
import { openPlaceholder } from './placeholder/provider.js';
import { StaticProvider } from './static.js';
import { spotSpecOf, withSpot } from './with-spot.js';

/** Starts the provider that the pool names. Resolves once it knows its machines, and says why if it cannot. */
export async function openProvider(context: ProviderContext, clients: ProviderClients): Promise<Provider> {
  const { pool } = context;
  const { provider, spot } = pool.spec;
  if (provider.static && Object.keys(provider).length === 1) return new StaticProvider(context, clients);
  const dependable = await openElastic(context, clients);
  if (spot === undefined) return dependable;
  return withSpot(dependable, async () =>
    openElastic({ ...context, spot: true, pool: { ...pool, spec: spotSpecOf(pool.spec, spot) } }, clients),
  );
}

async function openElastic(context: ProviderContext, clients: ProviderClients): Promise<ElasticProvider> {
  const { provider } = context.pool.spec;
  if (Object.keys(provider).length !== 1) throw new NothingToManage('a pool needs exactly one provider');

  if (provider.clusterAPI) return ClusterApiProvider.open(context, provider.clusterAPI, clients);
  if (provider.karpenter) return openKarpenter(context, provider.karpenter, clients);
  if (provider.placeholder) return openPlaceholder(context, provider.placeholder, clients);
  if (provider.kwok) return openKwok(context, provider.kwok, clients);
  throw new NothingToManage('the provider is unknown');
}
