import assert from 'node:assert/strict';
import { once } from 'node:events';
import { generate, simulate } from '../../../src/index.js';
import { Metrics } from '../../../src/observability/metrics.js';
import { serveHealth } from '../../../src/observability/server.js';
import { Rig } from '../../support/rig.js';

const seriesOf = (text) => text.split('\n').filter((line) => line.startsWith('laxity_'));

describe('metrics', () => {
  async function after(jobs) {
    let now = 0;
    const metrics = new Metrics({ now: () => now });
    const workload = generate('unit', { seed: 1, jobs, scale: jobs });
    const result = await simulate(workload, {
      observer: (observation) => ((now = observation.time), metrics.observe(observation)),
    });
    return { metrics, result, series: seriesOf(await metrics.render()) };
  }

  it('have as many series after 10,000 jobs as after 10, and none names a job', async () => {
    const [few, many] = [await after(10), await after(10_000)];
    assert.equal(many.series.length, few.series.length);
    assert.ok(many.series.includes('laxity_jobs_finished_total{pool="default",result="succeeded"} 10000'));
    assert.ok(
      many.series.includes(`laxity_node_seconds_total{pool="default",state="busy"} ${many.result.nodeSeconds}`),
    );
    assert.doesNotMatch(many.series.join('\n'), /job-\d/);
  });

  it('set what jobs declared beside what they used', async () => {
    const rig = new Rig();
    rig.submit('padded', { duration: 100, work: { seconds: 20 } });
    rig.submit('undeclared', { duration: 7, within: 100, undeclared: true });
    rig.at(200, () => rig.restart());
    await rig.runUntil(300);
    const metrics = new Metrics({ now: () => 0 });
    for (const observation of rig.observations) metrics.observe(observation);
    const series = seriesOf(await metrics.render()).filter((line) => /job_seconds|used_ratio_(sum|count)/.test(line));
    assert.deepEqual(series, [
      'laxity_job_seconds_total{pool="default",time="declared"} 100',
      'laxity_job_seconds_total{pool="default",time="used"} 20',
      'laxity_job_seconds_total{pool="default",time="undeclared"} 7',
      'laxity_duration_used_ratio_sum{pool="default"} 0.2',
      'laxity_duration_used_ratio_count{pool="default"} 1',
    ]);
  });

  it('add up to the bill, by capacity', async () => {
    let now = 0;
    const metrics = new Metrics({ now: () => now });
    const jobs = [3600, 3600, 7200, 7200, 7200].map((deadline, id) => ({
      id: `${id}`,
      release: 0,
      duration: 3600,
      deadline,
    }));
    const prices = { objective: 'Cost', nodePrice: 8, committedNodes: 1, committedPrice: 4, spotPrice: 2 };
    const observer = (observation) => ((now = observation.time), metrics.observe(observation));
    const { cost } = await simulate(jobs, { ...prices, observer });
    assert.ok(cost.committed > 0 && cost.onDemand > 0 && cost.spot > 0);
    assert.deepEqual(
      seriesOf(await metrics.render()).filter((line) => line.includes('cost_total')),
      [
        `laxity_cost_total{pool="default",capacity="committed"} ${cost.committed}`,
        `laxity_cost_total{pool="default",capacity="on-demand"} ${cost.onDemand}`,
        `laxity_cost_total{pool="default",capacity="spot"} ${cost.spot}`,
        'laxity_on_demand_cost_total{pool="default"} 40',
      ],
    );
  });

  it('go with their pool', async () => {
    const { metrics } = await after(10);
    metrics.observe({ kind: 'poolRemoved', pool: 'default', time: 0 });
    assert.deepEqual(seriesOf(await metrics.render()), ['laxity_leader 0']);
  });
});

describe('health', () => {
  it('answers 503 with the cause', async () => {
    const server = await serveHealth(
      new Metrics(),
      { whyNotAlive: () => 'stuck', whyNotReady: () => undefined },
      { host: '127.0.0.1', port: 0 },
    );
    const answers = [];
    for (const path of ['healthz', 'readyz', 'other']) {
      const response = await fetch(`http://127.0.0.1:${server.address().port}/${path}`);
      answers.push(`${response.status} ${await response.text()}`.trim());
    }
    server.closeAllConnections();
    await once(server.close(), 'close');
    assert.deepEqual(answers, ['503 stuck', '200 ok', '404 not found']);
  });

  it('is lost when the loop has work and takes no turn', async () => {
    const rig = new Rig();
    await rig.runUntil(10);
    let milliseconds = 0;
    rig.link.clock.stopwatch = () => milliseconds;
    rig.link.clock.at = () => () => {};
    rig.submit('work');
    await rig.runUntil(11);
    assert.equal(rig.controller.stalled(), undefined);
    milliseconds = 61_000;
    assert.match(rig.controller.stalled()!, /has had work for 61 s/);
  });
});
