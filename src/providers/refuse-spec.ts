import { NothingToManage, type ElasticProvider } from '../ports/provider.js';

/**
 * Refuses a spec that no node can be ordered by. A pool that still has machines opens all the same: its jobs end, its
 * nodes are released, and only orders fail.
 */
export async function refuseSpec(provider: ElasticProvider, problem: string): Promise<ElasticProvider> {
  if (provider.machines().length > 0) return { ...provider, growTo: () => Promise.reject(new Error(problem)) };
  try {
    await provider.cleanUp?.();
  } finally {
    provider.close();
  }
  throw new NothingToManage(problem);
}
