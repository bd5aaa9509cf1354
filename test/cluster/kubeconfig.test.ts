import assert from 'node:assert/strict';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import { type AddressInfo, connect, type Socket } from 'node:net';
import { basename, delimiter, join } from 'node:path';
import { text } from 'node:stream/consumers';
import { stringify } from 'yaml';
import {
  Cluster,
  deadlinePool,
  freePort,
  jobsIn,
  laxityCommand,
  POOLS,
  program,
  ROOT,
  run,
  systemProgram,
  temporaryFolder,
  Tenant,
  until,
  useCluster,
} from '../harness/index.js';

const GROUP = 'cluster.x-k8s.io';
const ACCOUNTS = '/api/v1/namespaces/default/serviceaccounts';
const NO_PROXIES = { HTTPS_PROXY: '', https_proxy: '', NO_PROXY: '', no_proxy: '' };

describe('kubeconfigs', () => {
  const folder = temporaryFolder('kubeconfig');
  const path = (name) => join(folder, name);
  const list = (...names) => names.map(path).join(delimiter);
  const write = (name, content) => (writeFileSync(path(name), content, { mode: 0o700 }), path(name));

  before('make a client certificate, which is its own authority', async () => {
    mkdirSync(path('elsewhere'));
    const key = ['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:P-256', '-nodes', '-keyout', path('client.key')];
    const subject = ['-subj', '/CN=certified/O=certified', '-out', path('client.crt')];
    await run(systemProgram('openssl'), ['req', '-x509', ...key, ...subject]);
  });
  const options = { controllers: false, audit: false, apiServerFlags: [`--client-ca-file=${path('client.crt')}`] };
  const cluster = useCluster(options);

  /** A CONNECT proxy that leads only to the cluster. */
  const tunnels: Socket[] = [];
  function tunnel(_, socket: Socket): void {
    tunnels.push(socket);
    const upstream = connect(Number(new URL(cluster.url).port), '127.0.0.1');
    socket.write('HTTP/1.1 200 OK\r\n\r\n');
    socket.pipe(upstream).pipe(socket);
    for (const end of [socket, upstream]) end.on('error', () => {});
    socket.on('close', () => upstream.destroy());
  }
  const proxy = createServer().on('connect', tunnel);
  const proxyUrl = () => `http://127.0.0.1:${(proxy.address() as AddressInfo).port}`;
  const cutTunnels = () => tunnels.splice(0).map((socket) => socket.destroy());
  before('start the proxy', () => once(proxy.listen(0, '127.0.0.1'), 'listening'));
  after('stop the proxy', () => (cutTunnels(), void proxy.close()));

  async function tokenFor(name: string): Promise<string> {
    await cluster.api.create(ACCOUNTS, { metadata: { name } });
    return (await cluster.api.create(`${ACCOUNTS}/${name}/token`, { spec: {} })).status.token;
  }

  function configOf(name: string, user: object, fields: object = {}, { url, caFile } = cluster): string {
    const entry = { server: url, 'certificate-authority-data': readFileSync(caFile, 'base64'), ...fields };
    return stringify({
      'current-context': name,
      clusters: [{ name, cluster: entry }],
      users: [{ name, user }],
      contexts: [{ name, context: { cluster: name, user: name } }],
    });
  }

  describe('take Laxity where they take kubectl', () => {
    let dev: string, prod: string;
    before('write dev and prod', async () => {
      [dev, prod] = [await tokenFor('dev'), await tokenFor('prod')];
      write('dev', configOf('dev', { token: dev }));
      write('prod', configOf('prod', { token: prod }));
    });

    /** These users have no rights, so the server names them in its refusal. */
    async function bothAre(user: string, KUBECONFIG: string, variables = {}, proxied = false): Promise<void> {
      const env = { ...cluster.env, ...NO_PROXIES, KUBECONFIG, ...variables };
      const kubectl = [program('kubectl'), 'get', '--raw', jobsIn()];
      for (const [command, ...args] of [kubectl, [...laxityCommand(), 'status']]) {
        await assert.rejects(run(command, args, { env }), new RegExp(`User "([^"]*:)?${user}" cannot list`));
        assert.equal(cutTunnels().length > 0, proxied, `whether ${basename(command)} used the proxy`);
      }
    }

    it('to the current context of the first file', () => bothAre('dev', list('dev', 'prod')));

    it('past missing, empty and repeated files, to the first entry of a name', () => {
      write('empty', '');
      write('namesake', configOf('dev', { token: prod }, { server: 'https://127.0.0.1:1' }));
      return bothAre('dev', list('missing', 'empty', 'dev', 'namesake', 'dev'));
    });

    it('with the tokenFile beside a file in UTF-16, before its token', () => {
      write('elsewhere/token', `${dev}\r\n`);
      const text = configOf('dev', { token: prod, tokenFile: 'token' }).replaceAll('\n', '\r\n');
      return bothAre('dev', write('elsewhere/windows', Buffer.from(`\ufeff${text}`, 'utf16le')));
    });

    it('as the user that they impersonate', () =>
      bothAre('ann', write('as', configOf('as', { token: cluster.api.token, as: 'ann', 'as-groups': ['a', 'b'] }))));

    it('with the certificate that an exec plugin beside them gives', () => {
      const apiVersion = 'client.authentication.k8s.io/v1';
      const [clientCertificateData, clientKeyData] = ['crt', 'key'].map((end) =>
        readFileSync(path(`client.${end}`), 'utf8'),
      );
      const credential = { apiVersion, kind: 'ExecCredential', status: { clientCertificateData, clientKeyData } };
      write('login', '#!/bin/sh\ntest -n "$KUBERNETES_EXEC_INFO" && cat "$1"\n');
      const args = [write('credential', JSON.stringify(credential))];
      const exec = { apiVersion, interactiveMode: 'Never', command: './login', args };
      return bothAre('certified', write('exec', configOf('exec', { exec })));
    });

    it('with OIDC tokens that each refreshes in turn, and saves for the other', async () => {
      // The API server knows a service account's token, which is a JWT like any ID token.
      const [idToken, spent] = [await tokenFor('refreshed'), [] as (string | null)[]];
      const [cert, key] = [cluster.caFile, join(cluster.folder, 'apiserver.key')].map((file) => readFileSync(file));
      const issuer = createTlsServer({ cert, key }, async (request, response) => {
        if (request.method === 'POST') spent.push(new URLSearchParams(await text(request)).get('refresh_token'));
        const tokens = { access_token: 'unused', id_token: idToken, refresh_token: `r${spent.length}` };
        response.setHeader('content-type', 'application/json');
        response.end(JSON.stringify(request.method === 'POST' ? tokens : { token_endpoint: `${url}/token` }));
      });
      await once(issuer.listen(0, '127.0.0.1'), 'listening');
      const url = `https://127.0.0.1:${(issuer.address() as AddressInfo).port}`;
      const authorities = [
        { 'idp-certificate-authority': cluster.caFile },
        { 'idp-certificate-authority-data': cert.toString('base64') },
      ];
      try {
        for (const authority of authorities) {
          const config = { 'idp-issuer-url': url, 'client-id': 'k8s', 'refresh-token': 'r0', ...authority };
          const file = write('oidc', configOf('oidc', { 'auth-provider': { name: 'oidc', config } }));
          const env = { ...cluster.env, ...NO_PROXIES, KUBECONFIG: file };
          const kubectl = [program('kubectl'), 'get', '--raw', jobsIn()];
          const laxity = [...laxityCommand(), 'status'];
          for (const [command, ...args] of [laxity, kubectl, laxity]) {
            await assert.rejects(run(command, args, { env }), /User "[^"]*:refreshed" cannot list/);
            write('oidc', readFileSync(file, 'utf8').replace(idToken, 'e30.eyJleHAiOjF9.expired'));
          }
          assert.deepEqual(spent.splice(0), ['r0', 'r1', 'r2']);

          const lock = write('oidc.lock', '');
          await assert.rejects(run(laxity[0], laxity.slice(1), { env }), /warning: .* only in memory: .* is locked/);
          rmSync(lock);
          assert.deepEqual(spent.splice(0), ['r3']);
        }
      } finally {
        issuer.close();
      }
    });

    it('through https_proxy, except for what NO_PROXY covers, to a server under its tls-server-name', async () => {
      // Loopback addresses are never proxied. This one is not among them, and yet leads to loopback.
      const fields = { server: cluster.url.replace('127.0.0.1', '0.0.0.0'), 'tls-server-name': 'kubernetes.default' };
      const file = write('proxied', configOf('dev', { token: dev }, fields));
      await bothAre('dev', file, { https_proxy: proxyUrl(), NO_PROXY: '10.0.0.0/8' }, true);
      await bothAre('dev', file, { https_proxy: proxyUrl(), NO_PROXY: 'other.test, 0.0.0.0/8' });
    });

    it("through an HTTPS proxy-url that the cluster's authority has signed", async () => {
      const [cert, key] = [cluster.caFile, join(cluster.folder, 'apiserver.key')].map((file) => readFileSync(file));
      const secure = createTlsServer({ cert, key }).on('connect', tunnel);
      await once(secure.listen(0, '127.0.0.1'), 'listening');
      const fields = { 'proxy-url': `https://127.0.0.1:${(secure.address() as AddressInfo).port}` };
      const file = write('secure', configOf('dev', { token: dev }, fields));
      await bothAre('dev', file, {}, true).finally(() => secure.close());
    });

    it('and nowhere if one of them is broken, which both name', async () => {
      const env = { ...cluster.env, KUBECONFIG: list('dev', basename(write('broken', 'users: [{'))) };
      const [node, script] = laxityCommand();
      await assert.rejects(cluster.kubectl(['version', '--kubeconfig', path('broken')]), /error loading .*broken/);
      await assert.rejects(run(node, [script, 'status'], { env }), /\(2\)[^]*broken: line 1 is not valid YAML/);
    });
  });

  describe('for the management cluster, renewed in a mounted Secret', () => {
    const successor = new Cluster(options);
    const pool = new Tenant(cluster, 'fleet');
    const untilNodes = (total) => pool.untilPool(`count ${total}`, (it) => assert.equal(it.status.nodes.total, total));
    const inFleet = (plural) => `/apis/${GROUP}/v1beta2/namespaces/default/${plural}`;

    /** As the kubelet does it: the file is a link through `..data`, which is itself a link that is replaced. */
    function mount(content: string): void {
      const version = basename(mkdtempSync(path('..version-')));
      write(`${version}/kubeconfig`, content);
      symlinkSync(version, path('..next'));
      renameSync(path('..next'), path('..data'));
    }

    function create({ api }: Cluster, kind: string, name: string) {
      const metadata = { name, labels: { [`${GROUP}/deployment-name`]: 'fleet' } };
      const object = { apiVersion: `${GROUP}/v1beta2`, kind, metadata, spec: {} };
      return until(`a ${kind}`, () => api.create(inFleet(`${kind.toLowerCase()}s`), object));
    }

    async function holdFleet(holder: Cluster): Promise<void> {
      const schema = { openAPIV3Schema: { type: 'object', 'x-kubernetes-preserve-unknown-fields': true } };
      const versions = [{ name: 'v1beta2', served: true, storage: true, schema }];
      for (const kind of ['MachineDeployment', 'MachineSet', 'Machine']) {
        const plural = `${kind.toLowerCase()}s`;
        await holder.api.create('/apis/apiextensions.k8s.io/v1/customresourcedefinitions', {
          metadata: { name: `${plural}.${GROUP}` },
          spec: { group: GROUP, scope: 'Namespaced', names: { kind, plural }, versions },
        });
      }
      const members = ['--group=certified', '--serviceaccount=default:first'];
      await holder.kubectl(['create', 'clusterrolebinding', 'fleet', '--clusterrole=cluster-admin', ...members]);
      await create(holder, 'MachineDeployment', 'fleet');
      await create(holder, 'Machine', 'one');
    }

    before('run the controller', async () => {
      await cluster.kubectl(['create', '-f', join(ROOT, 'crds')]);
      await Promise.all([holdFleet(cluster), successor.start().then(holdFleet)]);
      mount(configOf('first', { token: await tokenFor('first') }, { 'proxy-url': proxyUrl() }));
      symlinkSync('..data/kubeconfig', path('kubeconfig'));
      const flags = [`--management-kubeconfig=${path('kubeconfig')}`, '--host=127.0.0.1', `--port=${await freePort()}`];
      cluster.spawn('laxity', [...laxityCommand(), 'controller', ...flags], NO_PROXIES);
      const provider = { clusterAPI: { namespace: 'default', name: 'fleet' } };
      await cluster.api.create(POOLS, deadlinePool('fleet', { provider, nodeStartup: '1h', idleTimeout: '1h' }));
      await untilNodes(1);
    });
    after('stop the second cluster', () => successor.stop());

    const certificate = { 'client-certificate': 'client.crt', 'client-key': 'client.key' };

    it('watches on with a client certificate in place of a token that has lost its rights', async () => {
      mount(configOf('second', certificate, { 'proxy-url': proxyUrl() }));
      const subjects = [{ kind: 'Group', name: 'certified' }];
      await cluster.api.patch('/apis/rbac.authorization.k8s.io/v1/clusterrolebindings/fleet', { subjects });
      // Otherwise the open watches would last for another half a minute.
      assert.notEqual(cutTunnels().length, 0);
      await create(cluster, 'Machine', 'two');
      await untilNodes(2);
    });

    it('lists and watches another cluster, with its own authority and resource versions', async () => {
      for (const name of ['three', 'four']) await create(successor, 'Machine', name);
      mount(configOf('third', certificate, {}, successor));
      cutTunnels();
      await untilNodes(3);
      await create(successor, 'Machine', 'five');
      await untilNodes(4);
    });
  });
});
