import { Cluster, type ClusterOptions } from './cluster.js';

/** A cluster for the tests of one `describe`. When one fails, Laxity's log is shown, and that of whatever has ended. */
export function useCluster(options: ClusterOptions = {}): Cluster {
  const cluster = new Cluster(options);

  before('start the cluster', async function () {
    this.timeout(240_000);
    await cluster.start();
  });

  afterEach('show logs', function () {
    if (this.currentTest?.state !== 'failed') return;
    const telling = cluster.daemons.filter((daemon) => daemon.name.startsWith('laxity') || !daemon.running);
    for (const daemon of telling.slice(-3)) console.error(`--- ${daemon.name}\n${daemon.tail()}`);
    for (const request of cluster.deniedRequests()) console.error(`--- RBAC denied: ${request}`);
  });

  after('stop the cluster', () => cluster.stop());
  return cluster;
}
