import { ignoring } from '../api-error.js';
import type { KubeClient } from '../client.js';
import { DEADLINE_POOLS, pathOf } from '../objects.js';
import type { RawResource, SeenPool } from '../read-resources.js';
import { inBatches } from '../requests.js';
import type { Store } from '../store.js';

/** Takes `static` off the pools that were given a provider. With both, an exported pool could not be created again. */
export function dropReplacedStatic(client: KubeClient, pools: Store<RawResource, SeenPool>): Promise<void> {
  return inBatches(
    [...pools.values()].filter(({ staticReplaced }) => staticReplaced),
    async (pool) => {
      const patch = { metadata: { resourceVersion: pool.version }, spec: { provider: { static: null } } };
      const written = await ignoring([404, 409], client.patch<RawResource>(pathOf(DEADLINE_POOLS, pool), patch));
      if (written !== undefined) pools.upsert(written);
    },
  );
}
