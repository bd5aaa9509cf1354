import assert from 'node:assert/strict';
import { symlinkSync, chmodSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { parse } from 'yaml';
import {
  deadlineJob,
  laxityCommand,
  program,
  range,
  run,
  runLaxity,
  Tenant,
  useCluster,
  useLaxity,
} from '../harness/index.js';

describe('the commands that reach a cluster', () => {
  const cluster = useCluster();
  useLaxity(cluster);
  const laxity = (...args) => runLaxity(cluster, args);
  const submit = (name, ...args) =>
    laxity('submit', name, '-n', 'team', '--pool=team', '--image=example.com/work', ...args);
  let tenant;

  before('fill a pool', async () => {
    tenant = await Tenant.create(cluster, 'team', { maxNodes: 3 });
    await tenant.submit(
      ...range(3).map((index) =>
        deadlineJob(`job-${index}`, { duration: '1h', within: '2h30m' }, { runSeconds: 3600 }),
      ),
    );
    await tenant.untilPool('level its jobs', ({ status }) =>
      assert.deepEqual([status.jobs.running, status.jobs.waiting], [2, 1]),
    );
  });

  it('shows pools and jobs, for one namespace or all', async () => {
    assert.match(await laxity('status'), /team +True +auto +2 +3 +2 +3 +2 +1 +0\n\nNo jobs\./);
    assert.match(await laxity('status', 'team', '-A'), /team +job-\d +team +Waiting +True .* Levelled/);
    assert.equal(JSON.parse(await laxity('status', '-n', 'team', '--context=test', '-o', 'json')).jobs.length, 3);
    assert.equal(parse(await laxity('status', '-o', 'yaml')).pools[0].status.optimum, 2);
    await assert.rejects(laxity('status', 'nowhere'), /failed \(1\)[^]*no DeadlinePool named nowhere/);
    await assert.rejects(laxity('status', '--context=other'), /failed \(2\)[^]*no context "other"/);
  });

  it('explains why a job waits and when it will start', async () => {
    const waiting = (await tenant.jobs()).find(({ status }) => status.phase === 'Waiting');
    const text = await laxity('explain', waiting.metadata.name, '-n', 'team');
    assert.match(
      text,
      /is waiting\.[^]*keeps the pool small[^]*runs 2 jobs on 2 nodes[^]*expected to start at \S+ \(in (59m|1h)/,
    );
  });

  it("explains a pool's size by the jobs and the hours that force it", async () => {
    assert.match(
      await laxity('explain', 'pool', 'team'),
      /fewer than 2 nodes\.\n3 jobs must do [23]h\S* of work in 2h\S+, from \S+ to \S+, which takes 2 slots\.\n.*team\/job-\d \(/,
    );
  });

  it('says in a dry run whether a job would make it and what it would add, and submits nothing', async () => {
    const dryRun = async (...args) => JSON.parse(await submit('trial', '--dry-run', '-o', 'json', ...args));
    const outcome = ({ meetsDeadline, addedNodes }) => [meetsDeadline, addedNodes];
    assert.deepEqual(outcome(await dryRun('--duration=30m', '--within=4h')), [true, 0]);
    assert.deepEqual(outcome(await dryRun('--duration=30m', '--within=40m')), [true, 1]);
    assert.equal((await dryRun('--duration=30m', '--within=40m', '--parallelism=2')).meetsDeadline, false);
    assert.match(
      await submit('trial', '--dry-run', '--duration=1m', '--within=1h', '--request=cpu=64'),
      /would not run: it requests 64 cpu/,
    );
    assert.match(
      await submit('trial', '--dry-run', '--duration=1m', '--within=1h', '--parallelism=500'),
      /would not run: its pods need 500 nodes at once/,
    );
    assert.equal((await tenant.jobs()).length, 3);
  });

  it('submits a job with its command as typed', async () => {
    assert.match(
      await submit('typed', '--duration=10s', '--within=20s', '--env=A=b=c', '--', 'sh', '-c', 'echo "$A; -n"'),
      /typed created/,
    );
    const [container] = (await tenant.untilPhase('typed', 'Running')).spec.template.spec.containers;
    assert.deepEqual(
      [container.command, container.env],
      [['sh', '-c', 'echo "$A; -n"'], [{ name: 'A', value: 'b=c' }]],
    );
    await assert.rejects(submit('bad', '--duration=1h', '--deadline=tomorrow'), /failed \(2\)[^]*spec\.deadline/);
  });

  it('works as a kubectl plugin, and watches', async () => {
    const [, script] = laxityCommand();
    chmodSync(script, 0o755);
    symlinkSync(script, join(cluster.folder, 'kubectl-laxity'));
    const env = { ...cluster.env, PATH: cluster.folder + delimiter + process.env.PATH };
    assert.match(await run(program('kubectl'), ['laxity', 'status', '-n', 'team'], { env }), /job-0/);

    const watch = cluster.spawn('watch', [...laxityCommand(), 'status', '-n', 'team', '--watch']);
    await watch.ready(() => watch.logs().includes('job-0'));
    await tenant.submit(deadlineJob('newcomer', { within: '1d' }, { runSeconds: 3600 }));
    await watch.ready(() => watch.logs().includes('newcomer'));
  });
});
