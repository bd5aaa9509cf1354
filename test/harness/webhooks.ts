import { readFileSync } from 'node:fs';
import { parseAllDocuments } from 'yaml';
import type { Json } from './api.js';
import type { Cluster } from './cluster.js';

/** A controller's webhook configurations, aimed at a loopback port that serves the API server's own certificate. */
export function loopbackWebhooks(cluster: Cluster, manifestFile: string, port: number): Json[] {
  const configurations = parseAllDocuments(readFileSync(manifestFile, 'utf8')).map((document) => document.toJS());
  for (const webhook of configurations.flatMap(({ webhooks }) => webhooks)) {
    webhook.clientConfig = {
      url: `https://127.0.0.1:${port}${webhook.clientConfig.service.path}`,
      caBundle: readFileSync(cluster.caFile, 'base64'),
    };
  }
  return configurations;
}
