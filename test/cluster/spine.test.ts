import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  CHART,
  census,
  deadlineJob,
  installChart,
  jobsIn,
  missedDeadlines,
  NODES,
  podsIn,
  poolSpec,
  range,
  startLaxity,
  startPrometheus,
  Tenant,
  until,
  useCluster,
} from '../harness/index.js';

describe('from helm install to metrics', () => {
  const cluster = useCluster({ nodeStartupSeconds: 2 });
  const tenant = new Tenant(cluster, 'default');
  let prometheus, nodes, pods, jobs;

  before('run thirty jobs', async () => {
    await installChart(cluster, { pools: { default: poolSpec({ prices: { nodeHour: '3600' } }) } });
    prometheus = await startPrometheus(cluster, [await startLaxity(cluster)], [join(CHART, 'files/alerts.yaml')]);
    await until('the pool to be scraped', () => prometheus.value('laxity_pool_desired_nodes + 1'));
    [nodes, pods] = [await census(cluster, NODES), await census(cluster, podsIn())];
    await cluster.apply(...range(30).map((index) => deadlineJob(`job-${index}`, { within: '50s' }, { runSeconds: 5 })));
    await cluster.kubectl(['wait', '--for=condition=Complete', '--timeout=120s', 'dj/job-29']);
    jobs = await tenant.untilAllSucceeded();
    await tenant.untilEmpty();
  });

  it('finishes every job in time, once', () => {
    assert.equal(jobs.length, 30);
    assert.deepEqual(missedDeadlines(jobs), []);
    assert.equal(pods.all().length, 30);
  });

  it('peaks at under half of starting them at once, and returns to zero', async () => {
    assert.ok(nodes.peak() >= 3 && nodes.peak() < 15, `the peak was ${nodes.peak()}`);
    assert.deepEqual(await cluster.api.list(NODES), []);
  });

  it("needs no right beyond the chart's", () => {
    assert.ok(cluster.audit().length > 100);
    assert.deepEqual(cluster.deniedRequests(), []);
  });

  it('gives Prometheus figures that match', async () => {
    await until('the last scrape', async () => (await prometheus.value('sum(laxity_pool_nodes)')) === 0);
    const { status } = await tenant.pool();
    assert.equal(await prometheus.value('laxity_jobs_finished_total{result="succeeded"}'), 30);
    assert.equal(await prometheus.value('laxity_deadline_misses_total'), 0);
    assert.equal(await prometheus.value('laxity_deadline_margin_seconds_count'), 30);
    assert.equal(await prometheus.value('laxity_pool_optimum_nodes'), status.optimum);
    assert.equal(await prometheus.value('laxity_node_startup_seconds_count'), nodes.all().length);
    assert.ok((await prometheus.value('max_over_time(laxity_pool_immediate_nodes[10m])')) >= 25);
    const [cost, seconds] = await prometheus.query(
      'sum(laxity_cost_total{capacity="on-demand"}) or label_replace(sum(laxity_node_seconds_total), "of", "time", "", "")',
    );
    assert.ok(cost.value[1] >= 150 && Math.abs(cost.value[1] - seconds.value[1]) < 0.01, 'a node-second costs 1');
    const scrapedPeak = await prometheus.value('max_over_time(sum(laxity_pool_nodes)[10m:1s])');
    assert.ok(
      Math.abs(scrapedPeak - nodes.peak()) <= 1,
      `Prometheus saw ${scrapedPeak} and the API server ${nodes.peak()}`,
    );
    assert.deepEqual(await prometheus.query('ALERTS{alertstate="firing"}'), []);
  });

  it('answers every query of the dashboard with data', async () => {
    const { panels } = JSON.parse(readFileSync(join(CHART, 'files/dashboard.json'), 'utf8'));
    const queries = panels.flatMap((panel) => panel.targets ?? []).map(({ expr }) => expr);
    assert.ok(queries.length > 20);
    for (const query of queries) {
      const series = await prometheus.query(
        query
          .replace(/\$__(range|rate_interval)/g, '10m')
          .replace('$__interval', '1s')
          .replaceAll('$pool', '.+'),
      );
      assert.ok(series.length > 0 && series.every(({ value }) => value[1] !== 'NaN'), query);
    }
  });

  it('shows what a person asks first in kubectl get', async () => {
    assert.match(await cluster.kubectl(['get', 'dj', 'job-0']), /PHASE +ON TRACK[^]*job-0 +Succeeded +True +5s/);
    assert.match(await cluster.kubectl(['get', 'dp']), /default +True +auto +0 +50 +[34] /);
  });

  it('spends at most 9 writes on each job', async () => {
    const writes = cluster
      .audit()
      .filter(({ verb, objectRef }) => !['get', 'list', 'watch'].includes(verb) && objectRef.namespace === 'default');
    assert.ok(writes.length <= 9 * (await cluster.api.list(jobsIn())).length, `${writes.length} writes`);
  });
});
