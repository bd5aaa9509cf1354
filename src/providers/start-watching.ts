import type { KubeClient } from '../kube/client.js';
import type { KubeObject } from '../kube/objects.js';
import { Reflector, type ReflectorOptions } from '../kube/reflector.js';

/** A reflector tries for ever. This asks once first, so that a missing permission or resource is reported on the pool. */
export async function startWatching<Raw extends KubeObject, T>(
  client: KubeClient,
  options: ReflectorOptions<Raw, T>,
): Promise<Reflector<Raw, T>> {
  await client.get(options.path, { query: { ...options.query, limit: 1 } });
  const reflector = new Reflector(client, options);
  await reflector.start();
  return reflector;
}
