import {
  Cluster,
  kwokNode,
  NODES,
  podTemplate,
  range,
  until,
  type Behaviour,
  type ClusterOptions,
  type Json,
} from '../test/harness/index.js';

export const PLAIN_JOBS = '/apis/batch/v1/namespaces/default/jobs';

export async function withCluster<T>(options: ClusterOptions, use: (cluster: Cluster) => Promise<T>): Promise<T> {
  const cluster = new Cluster({ audit: false, ...options });
  try {
    return await use(await cluster.start());
  } finally {
    await cluster.stop();
  }
}

/** Sixteen at a time, as a busy client would. */
export async function inParallel(count: number, act: (index: number) => Promise<unknown>): Promise<void> {
  let next = 0;
  await Promise.all(
    range(16).map(async () => {
      while (next < count) await act(next++);
    }),
  );
}

export async function addNodes({ api }: Cluster, count: number): Promise<void> {
  await inParallel(count, (index) => api.create(NODES, kwokNode(`node-${index}`)));
  const usable = async (): Promise<boolean> =>
    (await api.list(NODES)).every(({ spec, status }) => !spec.taints && status.phase === 'Running');
  await until('the nodes to be ready', usable, 400);
}

export function plainJob(name: string, behaviour: Behaviour): Json {
  return { metadata: { name }, spec: { template: podTemplate(behaviour) } };
}
