import assert from 'node:assert/strict';
import {
  deadlineJob,
  installChart,
  NAMESPACE,
  sleep,
  startLaxity,
  Tenant,
  until,
  useCluster,
} from '../harness/index.js';

describe('two replicas', () => {
  const cluster = useCluster();
  const holder = async () =>
    (await cluster.api.get(`/apis/coordination.k8s.io/v1/namespaces/${NAMESPACE}/leases/laxity`)).spec.holderIdentity;
  const start = (name, seconds) =>
    startLaxity(cluster, { args: [`--lease-seconds=${seconds}`], env: { POD_NAME: name } });
  const leads = (replica, seconds?) =>
    until('a new leader', async () => (await replica.metric('laxity_leader')) === 1, seconds);

  before('install', () => installChart(cluster, { pools: { default: null }, providers: { kwok: { enabled: true } } }));

  it('hand over on SIGTERM without waiting for the lease to run out', async () => {
    const [first, second] = [await start('first', 60), await start('second', 6)];
    const tenant = await Tenant.create(cluster, 'handover');
    await tenant.submit(deadlineJob('work', {}, { runSeconds: 8 }));
    await tenant.untilPhase('work', 'Running');
    assert.deepEqual([await holder(), await second.metric('laxity_leader')], ['first', 0]);
    assert.doesNotMatch(await second.metrics(), /pool="/);

    assert.equal(await first.daemon.kill('SIGTERM'), 0);
    await leads(second, 20);
    assert.equal((await tenant.untilPhase('work', 'Succeeded')).status.attempts, 1);
    assert.equal(await second.daemon.kill('SIGTERM'), 0);
  });

  it('never both write: a leader that was paused past its lease exits without a word', async () => {
    const [first, second] = [await start('paused', 6), await start('standby', 6)];
    const tenant = await Tenant.create(cluster, 'paused');
    await sleep(1000);
    first.daemon.signal('SIGSTOP');
    await tenant.submit(deadlineJob('work'));
    await leads(second);
    await tenant.untilPhase('work', 'Succeeded');
    await tenant.untilEmpty();
    await tenant.submit(deadlineJob('waiting', { pool: 'nowhere', within: '1h' }));
    await second.daemon.kill('SIGKILL');
    await sleep(500);

    const writes = () => cluster.audit().filter(({ verb }) => !['get', 'list', 'watch'].includes(verb)).length;
    const before = writes();
    first.daemon.signal('SIGCONT');
    assert.equal(await first.daemon.exited, 1);
    assert.equal(writes(), before);
    assert.equal(await holder(), 'standby');
  });
});
