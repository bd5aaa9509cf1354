import assert from 'node:assert/strict';
import { once } from 'node:events';
import { readFileSync, rmSync } from 'node:fs';
import { createServer, type IncomingMessage, type Server } from 'node:http';
import { connect as dial, createServer as createTcpServer, type AddressInfo } from 'node:net';
import { KubeClient } from '../../../../src/kube/client.js';
import { connect } from '../../../../src/kube/config.js';
import { kubeconfigOf, useHome } from './home.js';

describe('calling with a kubeconfig', () => {
  const home = useHome();
  let server: Server, url: string, clients: KubeClient[], requests: IncomingMessage[];
  let accepted: string | undefined, warnings: string[];

  beforeEach(async () => {
    [clients, requests, warnings, accepted] = [[], [], [], undefined];
    server = createServer((request, response) => {
      requests.push(request);
      const refused = accepted !== undefined && request.headers.authorization !== `Bearer ${accepted}`;
      response.writeHead(refused ? 401 : 200).end('{}');
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  });
  afterEach(() => {
    for (const client of clients) client.close();
    server.close().closeAllConnections();
  });

  const configOf = (user, cluster = {}, name = 'dev') =>
    kubeconfigOf(name, { user, cluster: { server: url, 'insecure-skip-tls-verify': true, ...cluster } });
  function open(config) {
    const log = { info() {}, warn: (_, { problem }) => warnings.push(problem) };
    clients.push(new KubeClient(connect({ kubeconfig: home.write('config', config) }, { log })));
    return clients.at(-1)!;
  }
  const tokensSent = () => requests.map(({ headers }) => headers.authorization?.replace('Bearer ', ''));

  it('sends every part of an impersonation', async () => {
    const user = { as: 'ann', 'as-uid': '7', 'as-groups': ['a', 'b'], 'as-user-extra': { 'x.test/y': ['1', '2'] } };
    await open(configOf(user)).get('/');
    const sent = Object.entries(requests[0].headersDistinct).filter(([name]) => name.startsWith('impersonate-'));
    assert.deepEqual(Object.fromEntries(sent), {
      'impersonate-user': ['ann'],
      'impersonate-uid': ['7'],
      'impersonate-group': ['a', 'b'],
      'impersonate-extra-x.test%2fy': ['1', '2'],
    });
  });

  it('reaches a server without TLS, as behind `kubectl proxy`, and keeps the token from it', async () => {
    await open(configOf({ token: 'secret' }, { 'insecure-skip-tls-verify': false })).get('/');
    assert.deepEqual(tokensSent(), [undefined]);
  });

  it('sends the token of an auth-provider', async () => {
    const part = (claims) => Buffer.from(JSON.stringify(claims)).toString('base64url');
    const token = `${part({ alg: 'none' })}.${part({ exp: 2 ** 40 })}.signature`;
    await open(configOf({ 'auth-provider': { name: 'oidc', config: { 'id-token': token } } })).get('/');
    await open(configOf({ 'auth-provider': { name: 'gcp', config: { 'access-token': 'google' } } })).get('/');
    assert.deepEqual(tokensSent(), [token, 'google']);
  });

  it('sends a user name and a password', async () => {
    await open(configOf({ username: 'ann', password: 'secret' })).get('/');
    assert.equal(requests[0].headers.authorization, `Basic ${btoa('ann:secret')}`);
  });

  it('leaves the name to a SOCKS proxy, and keeps its connection through it', async () => {
    const asked: string[] = [];
    const proxy = createTcpServer(async (socket) => {
      await once(socket, 'data');
      socket.write(Buffer.from([5, 0]));
      const [request] = await once(socket, 'data');
      asked.push(request.subarray(5, -2).toString());
      socket.write(Buffer.from([5, 0, 0, 1, 0, 0, 0, 0, 0, 0]));
      socket.pipe(dial(Number(new URL(url).port), '127.0.0.1')).pipe(socket);
    });
    await once(proxy.listen(0, '127.0.0.1'), 'listening');
    try {
      const through = `socks5://127.0.0.1:${(proxy.address() as AddressInfo).port}`;
      const client = open(configOf({ token: 'secret' }, { server: 'http://api.test', 'proxy-url': through }));
      await client.get('/');
      await client.get('/');
    } finally {
      proxy.close();
    }
    assert.deepEqual([asked, tokensSent()], [['api.test'], ['secret', 'secret']]);
  });

  describe('that is renewed', () => {
    it('rereads a tokenFile after a 401 and repeats the write, but only once', async () => {
      home.write('token', 'old');
      const client = open(configOf({ tokenFile: 'token' }));
      await client.get('/');
      home.write('token', (accepted = 'new'));
      await client.create('/', {});
      accepted = 'newer';
      await assert.rejects(client.create('/', {}), { code: 401 });
      assert.deepEqual(tokensSent(), ['old', 'old', 'new', 'new', 'new']);
    });

    it('rereads it before the old token is refused, even with a new name for the context', async () => {
      const client = open(configOf({ token: 'old' }));
      await client.get('/');
      home.write('config', configOf({ token: 'new' }, {}, 'renamed'));
      const now = performance.now.bind(performance);
      performance.now = () => now() + 31_000;
      await client.get('/').finally(() => Reflect.deleteProperty(performance, 'now'));
      assert.deepEqual(tokensSent(), ['old', 'new']);
    });

    it('stays with its context after `kubectl config use-context`', async () => {
      const client = open(configOf({ token: 'old' }));
      const [dev, other] = [configOf({ token: 'new' }), configOf({ token: 'other' }, {}, 'other')];
      const both = (key) => ({ [key]: [...dev[key], ...other[key]] });
      home.write('config', { ...other, ...both('clusters'), ...both('users'), ...both('contexts') });
      await client.get('/');
      assert.deepEqual(tokensSent(), ['new']);
    });

    const mishaps: [string, () => unknown, RegExp][] = [
      ['is missing', () => rmSync(home.path('config')), /no such file/],
      ['is half written', () => home.write('config', 'users: [{'), /not valid YAML/],
      ['has lost its token', () => home.write('config', configOf({})), /no credentials/],
      ['names another server', () => home.write('config', configOf({ token: 'x' }, { server: `${url}/x` })), /restart/],
    ];
    for (const [mishap, spoil, warning] of mishaps) {
      it(`keeps what it has, and warns once, while the file ${mishap}`, async () => {
        const client = open(configOf({ token: 'old' }));
        spoil();
        accepted = 'new';
        await assert.rejects(client.get('/'), { code: 401 });
        home.write('config', configOf({ token: 'new' }));
        await client.get('/');
        assert.deepEqual(tokensSent(), ['old', 'old', 'new']);
        assert.equal(warnings.length, 1);
        assert.match(warnings[0], warning);
      });
    }

    it('names a proxy that fails, without its password, and then finds that it is no longer used', async () => {
      server.on('connect', (_, socket) => socket.end('HTTP/1.1 407 No\r\n\r\n'));
      const client = open(configOf({}, { 'proxy-url': url.replace('//', '//me:SECRET@') }));
      await assert.rejects(client.create('/', {}), /^(?!.*SECRET).*cannot reach .* through the proxy 127.*407/);
      home.write('config', configOf({}));
      assert.deepEqual(await client.create('/', {}), {});
    });
  });

  describe('that names an exec plugin', () => {
    const apiVersion = 'client.authentication.k8s.io/v1';
    /** Its tokens count its runs. */
    function plugin(status = {}, fields = {}) {
      const script = `
        const fs = require('node:fs');
        fs.appendFileSync(process.env.RUNS, process.env.KUBERNETES_EXEC_INFO + '\\n');
        const token = 'run-' + (fs.readFileSync(process.env.RUNS, 'utf8').split('\\n').length - 1);
        console.log(JSON.stringify({ status: { token, ...JSON.parse(process.argv[2]) } }));`;
      const env = [{ name: 'RUNS', value: home.path('runs') }];
      const args = [home.write('plugin.cjs', script), JSON.stringify(status)];
      return { exec: { apiVersion, interactiveMode: 'Never', command: process.execPath, args, env, ...fields } };
    }

    it('finds it beside the kubeconfig, and tells it of the cluster', async () => {
      home.write('bin/login', `#!/bin/sh\nexec "${process.execPath}" "$@"`);
      const extensions = [{ name: 'client.authentication.k8s.io/exec', extension: { audience: 'a' } }];
      await open(configOf(plugin({}, { command: 'bin/login', provideClusterInfo: true }), { extensions })).get('/');
      const cluster = { server: url, 'insecure-skip-tls-verify': true, config: { audience: 'a' } };
      assert.deepEqual(JSON.parse(readFileSync(home.path('runs'), 'utf8')), {
        kind: 'ExecCredential',
        apiVersion,
        spec: { cluster, interactive: false },
      });
      assert.deepEqual(tokensSent(), ['run-1']);
    });

    it('runs it again, once for all calls, when a token is refused before its time', async () => {
      const client = open(configOf(plugin({ expirationTimestamp: '2999-01-01T00:00:00Z' })));
      await client.get('/');
      accepted = 'run-2';
      await Promise.all([client.get('/'), client.create('/', {}), client.get('/')]);
      assert.deepEqual(new Set(tokensSent()), new Set(['run-1', 'run-2']));
    });

    it('keeps a token until it expires, and for good if it has no expiry', async () => {
      for (const status of [{}, { expirationTimestamp: '2001-01-01T00:00:00Z' }]) {
        const connection = connect({ kubeconfig: home.write('config', configOf(plugin(status))) });
        clients.push(new KubeClient(connection), new KubeClient(connection));
        for (const client of clients.slice(-2)) await client.get('/');
      }
      assert.deepEqual(tokensSent(), ['run-1', 'run-1', 'run-2', 'run-3']);
    });

    it('reads a credential in YAML', async () => {
      const yaml = 'status:\n  token: plain\n  expirationTimestamp: 2999-01-01T00:00:00Z';
      await open(configOf(plugin({}, { args: ['-p', JSON.stringify(yaml)] }))).get('/');
      assert.deepEqual(tokensSent(), ['plain']);
    });

    it("looks for it on the PATH that it is given, then on Laxity's, and leaves it the former", async () => {
      const script = (name) => `#!/bin/sh\necho "status: { token: '${name} $PATH' }"`;
      home.write('ours/login', script('ours'));
      home.write('given/login', script('given'));
      process.env.PATH = home.path('ours');
      for (const folder of ['given', 'empty']) {
        const env = [{ name: 'PATH', value: home.path(folder) }];
        await open(configOf(plugin({}, { command: 'login', env }))).get('/');
      }
      assert.deepEqual(tokensSent(), [`given ${home.path('given')}`, `ours ${home.path('empty')}`]);
    });

    it('does not run it where the user has a token', async () => {
      await open(configOf({ token: 'own', ...plugin({}, { args: ['-e', 'process.exit(1)'] }) })).get('/');
      assert.deepEqual(tokensSent(), ['own']);
    });

    const failures: [string, object, RegExp][] = [
      ['is missing', { command: './gone', installHint: 'Install it.' }, /gone: it was not found\. Install it\./],
      ['fails', { args: ['-e', 'process.exit(3)'] }, /ended with status 3/],
      ['prints something else', { args: ['-p', '"SECRET"'] }, /^(?!.*SECRET).*printed no ExecCredential/],
    ];
    for (const [failure, fields, cause] of failures) {
      it(`names the file and the cause when it ${failure}`, async () => {
        const client = open(configOf(plugin({}, fields)));
        await assert.rejects(
          client.get('/'),
          ({ message }) => cause.test(message) && message.includes(home.path('config')),
        );
      });
    }
  });
});
