import assert from 'node:assert/strict';
import { PassThrough } from 'node:stream';
import nock from 'nock';
import { KubeClient } from '../../../src/kube/client.js';
import { ContextConfig } from '../../../src/kube/kubeconfig/context-config.js';
import { Reflector } from '../../../src/kube/reflector.js';
import { systemClock } from '../../../src/kube/system-clock.js';
import { sleep, until } from '../../harness/wait.js';

// Importing nock takes over Node's HTTP, also for other files' tests that run first.
nock.restore();

const SERVER = 'https://127.0.0.1:1';
const thing = (name, resourceVersion) => ({ metadata: { name, uid: name, resourceVersion: String(resourceVersion) } });
const page = (version, items, next?) => ({ metadata: { resourceVersion: String(version), continue: next }, items });

describe('the API client', () => {
  let cleanups;
  beforeEach(() => {
    cleanups = [];
    if (!nock.isActive()) nock.activate();
    nock.disableNetConnect();
  });
  afterEach(() => {
    for (const cleanup of cleanups) cleanup();
    nock.abortPendingRequests();
    nock.cleanAll();
    nock.enableNetConnect();
    nock.restore();
  });

  function client(options = {}) {
    const config = new ContextConfig({
      endpoint: { server: SERVER },
      identity: { title: 'test', credentials: { token: 'secret' } },
    });
    const made = new KubeClient({ config, server: SERVER, namespace: 'default' }, options);
    cleanups.push(() => made.close());
    return made;
  }

  function reflect(options = {}) {
    const changes = [];
    const onChange = (current, previous) => changes.push(current ?? `no ${previous}`);
    const project = ({ metadata }) => `${metadata.name}@${metadata.resourceVersion}`;
    const reflector = new Reflector(client(), {
      path: '/things',
      project,
      onChange,
      log: { warn() {}, error() {} },
      ...options,
    });
    cleanups.push(() => reflector.stop());
    return { reflector, changes };
  }

  const list = (query = {}) =>
    nock(SERVER)
      .get('/things')
      .query({ limit: 500, ...query });
  const watchFrom = (version) =>
    nock(SERVER)
      .get('/things')
      .query((query) => query.watch === '1' && query.resourceVersion === String(version));
  function stream(...events) {
    const body = new PassThrough();
    body.write(`\n${events.map(([type, object]) => `${JSON.stringify({ type, object })}\n`).join('')}`);
    return body;
  }

  it('repeats a write after 429 but after nothing else, and a read after 500', async () => {
    const codes = [];
    const api = client({ onRequest: (_verb, code) => codes.push(code) });
    const server = nock(SERVER, { reqheaders: { authorization: 'Bearer secret' } });
    server.post('/things').reply(429, {}, { 'retry-after': '0.01' }).post('/things').reply(500, '<html>');
    server.get('/things/a').reply(500).get('/things/a').reply(200, { ok: true });
    await assert.rejects(api.create('/things', {}), { code: 500 });
    assert.deepEqual(await api.get('/things/a'), { ok: true });
    assert.deepEqual(codes, ['429', '500', '500', '200']);
  });

  it('gives up on a call that hangs', async () => {
    nock(SERVER).post('/things').delay(30_000).reply(200, {});
    await assert.rejects(client({ timeoutMs: 50 }).create('/things', {}), /got no answer/);
  });

  it('sends no write once it no longer leads', async () => {
    const write = nock(SERVER).post('/things').reply(200, {});
    await assert.rejects(client({ mayWrite: () => false }).create('/things', {}), { name: 'Fenced' });
    assert.equal(write.isDone(), false);
  });

  it('sends bindings and pods before statuses and events', async () => {
    const sent = [];
    nock(SERVER)
      .post(/./)
      .times(6)
      .reply(200, (path) => (sent.push(path), {}));
    const api = client({ concurrency: 1 });
    await Promise.all([
      api.create('/first', {}),
      ...['event', 'trial', 'status', 'action', 'binding'].map((priority) =>
        api.create(`/${priority}`, {}, { priority }),
      ),
    ]);
    assert.deepEqual(sent, ['/first', '/binding', '/action', '/status', '/trial', '/event']);
  });

  it('is not synced until every page of a list has come, through a 429', async () => {
    list().reply(429, {}, { 'retry-after': '0.01' });
    list().reply(200, page(5, [thing('a', 1)], 'more'));
    list({ continue: 'more' }).reply(200, page(5, [thing('b', 2)]));
    watchFrom(5).reply(200, () => stream());
    const { reflector, changes } = reflect();
    await reflector.start();
    assert.deepEqual(changes, ['a@1', 'b@2']);
  });

  it('opens a silent watch again, from its last bookmark', async () => {
    list().reply(200, page(5, []));
    watchFrom(5).reply(200, () => stream(['BOOKMARK', thing('', 8)]));
    watchFrom(8).reply(200, () => stream(['ADDED', thing('late', 9)]));
    const { reflector, changes } = reflect({ idleMs: 200 });
    await reflector.start();
    await until('the change', () => changes.includes('late@9'), 20);
  });

  it('lists again when its version has expired, and reports what went meanwhile', async () => {
    list().reply(200, page(5, [thing('a', 1), thing('b', 2)]));
    watchFrom(5).reply(200, () => stream(['ERROR', { code: 410 }]));
    list().reply(200, page(9, [thing('b', 2)]));
    const { reflector, changes } = reflect();
    await reflector.start();
    await until('the deletion', () => changes.length === 3, 20);
    assert.deepEqual(changes, ['a@1', 'b@2', 'no a@1']);
  });

  it("never lets a late watch undo what a write's answer has told, nor one bad object hide the rest", async () => {
    const events = stream();
    list().reply(200, page(5, []));
    watchFrom(5).reply(200, () => events);
    const project = ({ metadata }) =>
      metadata.name === 'bad' ? assert.fail('unreadable') : `${metadata.name}@${metadata.resourceVersion}`;
    const { reflector, changes } = reflect({ project });
    await reflector.start();
    reflector.upsert(thing('a', 10));
    stream(['ADDED', thing('a', 9)], ['ADDED', thing('bad', 11)], ['ADDED', thing('b', 12)]).pipe(events);
    await until('the watch', () => changes.includes('b@12'), 20);
    assert.deepEqual(changes, ['a@10', 'b@12']);
  });
});

describe('the system clock', () => {
  it('does not fire a timer of forty days at once', async () => {
    const fired = [];
    const cancel = systemClock.at(systemClock.now() + 40 * 86_400, () => fired.push('far'));
    systemClock.at(systemClock.now(), () => fired.push('now'));
    await sleep(50);
    cancel();
    assert.deepEqual(fired, ['now']);
  });

  it('lets calls come back between a long turn and the next', async () => {
    const fired = [];
    await new Promise((resolve) =>
      systemClock.at(-Infinity, () => {
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 510);
        setTimeout(() => fired.push('answer'), 20);
        systemClock.at(-Infinity, () => resolve(fired.push('turn')));
      }),
    );
    assert.deepEqual(fired, ['answer', 'turn']);
  });
});
