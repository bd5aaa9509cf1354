import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { flags, type Cluster } from './cluster.js';
import { podTemplate } from './objects.js';
import { freePort } from './processes.js';
import { moduleFolder, program } from './programs.js';
import { until } from './wait.js';
import { loopbackWebhooks } from './webhooks.js';

export const JOBSET_API = 'jobset.x-k8s.io/v1alpha2';
export const jobSetsIn = (namespace = 'default') => `/apis/${JOBSET_API}/namespaces/${namespace}/jobsets`;

/** JobSet's own controller, and its webhooks, which set the defaults that the controller relies on. */
export async function startJobSet(cluster: Cluster): Promise<void> {
  const components = join(await moduleFolder('sigs.k8s.io/jobset'), 'config/components');
  await cluster.kubectl(['create', '-f', join(components, 'crd/bases')]);
  await until('JobSets to be served', () => cluster.api.list(jobSetsIn()));

  // The names of the certificate's files cannot be configured.
  copyFileSync(cluster.caFile, join(cluster.folder, 'tls.crt'));
  copyFileSync(join(cluster.folder, 'apiserver.key'), join(cluster.folder, 'tls.key'));
  const [webhookPort, healthPort] = [await freePort(), await freePort()];
  const config = cluster.write('jobset.json', {
    apiVersion: 'config.jobset.x-k8s.io/v1alpha1',
    kind: 'Configuration',
    leaderElection: { leaderElect: false },
    internalCertManagement: { enable: false },
    webhook: { host: '127.0.0.1', port: webhookPort, certDir: cluster.folder },
    health: { healthProbeBindAddress: `127.0.0.1:${healthPort}` },
    metrics: { bindAddress: '0' },
  });
  const manager = cluster.spawn('jobset', [program('jobset'), ...flags({ config })]);
  await manager.ready(async () => (await fetch(`http://127.0.0.1:${healthPort}/readyz`)).ok);

  const configurations = loopbackWebhooks(cluster, join(components, 'webhook/manifests.yaml'), webhookPort);
  for (const webhook of configurations.flatMap(({ webhooks }) => webhooks)) {
    // As in JobSet's releases, other pods do not pass through it.
    if (!webhook.rules[0].resources.includes('pods')) continue;
    webhook.objectSelector = { matchExpressions: [{ key: 'jobset.sigs.k8s.io/jobset-name', operator: 'Exists' }] };
  }
  await cluster.apply(...configurations);
  await until('JobSets to get their defaults', () => setsDefaults(cluster));
}

/** The API server takes a moment to start calling a new webhook. */
async function setsDefaults({ api }: Cluster): Promise<boolean> {
  const { spec } = await api.create(`${jobSetsIn()}?dryRun=All`, {
    apiVersion: JOBSET_API,
    kind: 'JobSet',
    metadata: { name: 'probe' },
    spec: { replicatedJobs: [{ name: 'probe', template: { spec: { template: podTemplate() } } }] },
  });
  return spec.successPolicy !== undefined;
}
