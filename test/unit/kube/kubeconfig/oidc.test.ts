import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { chmodSync, readdirSync, readFileSync, rmSync, statSync, symlinkSync } from 'node:fs';
import { connect as dial } from 'node:net';
import { delimiter } from 'node:path';
import { parse, stringify } from 'yaml';
import { connect } from '../../../../src/kube/config.js';
import { Credentials } from '../../../../src/kube/credentials.js';
import { callIssuer } from '../../../../src/kube/kubeconfig/oidc/issuer-call.js';
import { kubeconfigOf, useHome } from './home.js';
import { type Issuer, jwt, startIssuer } from './issuer.js';

describe('a kubeconfig with an OIDC provider', () => {
  const home = useHome();
  let issuer: Issuer, warnings: string[], client: string;
  // Logins last as long as the process, so each test is another client.
  beforeEach(async () => ([issuer, warnings, client] = [await startIssuer(), [], randomUUID()]));
  afterEach(() => issuer.server.close().closeAllConnections());

  function configOf(fields = {}, user = {}) {
    const tokens = { 'id-token': jwt('SECRET', -1), 'refresh-token': 'SECRET-0' };
    const config = { 'idp-issuer-url': issuer.url, 'client-id': client, ...tokens, ...fields };
    return kubeconfigOf('dev', { user: { 'auth-provider': { name: 'oidc', config }, ...user } });
  }
  /** Each call rereads the file, and gives the name of the token that would be sent. */
  function follow(kubeconfig?: string) {
    const log = { info() {}, warn: (_, { problem }) => warnings.push(problem) };
    const connection = connect({ kubeconfig }, { log });
    return async () =>
      String((await new Credentials(connection).session()).headers.Authorization)
        .split(/[. ]/)
        .at(-1);
  }
  const open = (config) => follow(home.write('config', config));
  const saved = (name = 'config') => parse(readFileSync(home.path(name), 'utf8')).users[0].user['auth-provider'].config;

  it('leaves the issuer alone while the id-token has time, or the user has a token', async () => {
    assert.equal(await open(configOf({ 'id-token': jwt('given', 600) }))(), 'given');
    assert.equal(await open(configOf({}, { token: 'own' }))(), 'own');
    assert.deepEqual(issuer.posts, []);
  });

  const stale = { expired: () => jwt('old', -1), 'about to expire': () => jwt('old', 9), missing: () => undefined };
  for (const [state, idToken] of Object.entries(stale)) {
    it(`refreshes an id-token that is ${state}, once for all connections, and saves both tokens`, async () => {
      const [token, other] = [open(configOf({ 'id-token': idToken() })), follow(home.path('config'))];
      assert.deepEqual([...(await Promise.all([token(), other()])), await token()], ['id-1', 'id-1', 'id-1']);
      assert.equal(issuer.posts.length, 1);
      assert.match(saved()['id-token'], /id-1$/);
      assert.deepEqual([saved()['refresh-token'], warnings], ['SECRET-1', []]);
    });
  }

  it('shows the client-secret in a header, and else in the form', async () => {
    issuer.override = ({ headers }) => headers.authorization !== undefined && [401, { error: 'invalid_client' }];
    assert.equal(await open(configOf({ 'client-secret': 'a:é +' }))(), 'id-1');
    const form = { grant_type: 'refresh_token', refresh_token: 'SECRET-0' };
    assert.deepEqual(issuer.posts, [
      { authorization: `Basic ${btoa(`${client}:a%3A%C3%A9+%2B`)}`, form },
      { authorization: undefined, form: { ...form, client_id: client, client_secret: 'a:é +' } },
    ]);
  });

  it('follows a moved discovery document, reads a form, and keeps a refresh token that is not rotated', async () => {
    issuer.override = ({ url, method }) =>
      url!.startsWith('/old/.well')
        ? [301, '', { location: url!.slice(4) }]
        : method === 'POST' && [200, `id_token=${jwt('formed', 600)}`];
    assert.equal(await open(configOf({ 'idp-issuer-url': `${issuer.url}/old/` }))(), 'formed');
    assert.equal(saved()['refresh-token'], 'SECRET-0');
  });

  it('reaches the issuer through the proxy of the environment', async () => {
    const asked = new Set<string | undefined>();
    process.env.HTTP_PROXY = issuer.url;
    issuer.server.on('connect', ({ url }, socket) => {
      asked.add(url);
      socket.on('error', () => {}).write('HTTP/1.1 200 OK\r\n\r\n');
      socket.pipe(dial(Number(new URL(issuer.url).port), '127.0.0.1')).pipe(socket);
    });
    assert.equal(await open(configOf({ 'idp-issuer-url': 'http://issuer.test' }))(), 'id-1');
    assert.deepEqual([...asked], ['issuer.test:80']);
  });

  it('stops waiting for a proxy that does not answer, and names it without its password', async () => {
    const abort = new AbortController();
    process.env.HTTP_PROXY = issuer.url.replace('//', '//me:SECRET@');
    let hangUp = () => {};
    issuer.server.on('connect', (_, socket) => ((hangUp = () => socket.destroy()), abort.abort()));
    await assert.rejects(
      callIssuer(new URL('http://issuer.test'), { caData: undefined, signal: abort.signal }).finally(() => hangUp()),
      /cannot reach http:..issuer.test through the proxy 127[\d.:]+: it did not answer in time/,
    );
  });

  describe('when it saves tokens', () => {
    it('writes the file that holds the user, through a link, and keeps its mode', async () => {
      const { users, ...rest } = configOf();
      chmodSync(home.write('real', { users }), 0o640);
      symlinkSync('real', home.path('link'));
      process.env.KUBECONFIG = [home.write('first', rest), home.path('link')].join(delimiter);
      await follow()();
      assert.equal(saved('real')['refresh-token'], 'SECRET-1');
      assert.equal(statSync(home.path('real')).mode & 0o777, 0o640);
      assert.equal(readFileSync(home.path('first'), 'utf8'), stringify(rest));
      assert.deepEqual(readdirSync(home.path('')).sort(), ['first', 'link', 'real']);
    });

    const littleEndian = (text) => Buffer.from(`\ufeff${text}`, 'utf16le');
    const encodings = {
      'UTF-8': (text) => Buffer.from(`\ufeff${text}`),
      'UTF-16LE': littleEndian,
      'UTF-16BE': (text) => littleEndian(text).swap16(),
    };
    for (const [name, encode] of Object.entries(encodings)) {
      it(`keeps every other byte of JSON in ${name}, as it grows and shrinks`, async () => {
        const bytesOf = (fields) => encode(JSON.stringify(configOf(fields), null, '\t'));
        const idToken = jwt('new', 600);
        issuer.override = ({ method }) => method === 'POST' && [200, { id_token: idToken, refresh_token: 'next' }];
        for (const old of ['short', 'long'.repeat(100)]) {
          await open(bytesOf({ 'id-token': old }))();
          assert.deepEqual(
            readFileSync(home.path('config')),
            bytesOf({ 'id-token': idToken, 'refresh-token': 'next' }),
          );
        }
      });
    }

    it('saves a rotated refresh token that came without an id-token', async () => {
      issuer.override = ({ method }) => method === 'POST' && [200, { refresh_token: 'next' }];
      await assert.rejects(open(configOf())(), /the issuer gave none/);
      assert.equal(saved()['refresh-token'], 'next');
    });

    it('does not overwrite a login that was made during the refresh', async () => {
      const anew = configOf({ 'refresh-token': 'anew' });
      issuer.override = () => (home.write('config', anew), false);
      assert.equal(await open(configOf())(), 'id-1');
      assert.equal(readFileSync(home.path('config'), 'utf8'), stringify(anew));
    });

    it("heeds kubectl's lock, and saves once that is gone", async () => {
      const [token, lock] = [open(configOf()), home.write('config.lock', '')];
      assert.deepEqual([await token(), saved()['refresh-token']], ['id-1', 'SECRET-0']);
      assert.deepEqual(warnings, [`it is locked by ${lock}`]);
      rmSync(lock);
      assert.deepEqual([await token(), saved()['refresh-token']], ['id-1', 'SECRET-1']);
    });

    it('goes on from memory with a read-only file, even a renewed one, until that has a new login', async () => {
      issuer.lifetime = 0;
      const token = open(configOf());
      async function readOnly() {
        chmodSync(home.path(''), 0o555);
        chmodSync(home.path('config'), 0o444);
        // No mode stops root.
        const isRoot = process.geteuid?.() === 0;
        if (isRoot) process.seteuid!(65534);
        return token().finally(() => {
          if (isRoot) process.seteuid!(0);
          for (const name of ['', 'config']) chmodSync(home.path(name), 0o700);
        });
      }
      assert.deepEqual([await readOnly(), await readOnly(), saved()['refresh-token']], ['id-1', 'id-2', 'SECRET-0']);
      assert.match(warnings.join('\n'), /^EACCES.*$/);
      home.write('config', configOf({ 'client-secret': 'renewed' }));
      assert.equal(await readOnly(), 'id-3');
      issuer.grants = 10;
      home.write('config', configOf({ 'refresh-token': 'SECRET-10' }));
      assert.equal(await readOnly(), 'id-11');
    });
  });

  describe('that cannot be refreshed', () => {
    const failures: [string, object, RegExp][] = [
      ['no refresh-token', { 'refresh-token': undefined }, /has expired.*no refresh-token/],
      ['no token at all', { 'refresh-token': undefined, 'id-token': undefined }, /is missing.*no refresh-token/],
      ['a spent refresh-token', { 'refresh-token': 'SECRET-9' }, /answered 400 invalid_grant; log in again/],
      ['no issuer', { 'idp-issuer-url': undefined }, /idp-issuer-url is not an http/],
      ['no client-id', { 'client-id': undefined }, /no client-id/],
      ['a missing authority', { 'idp-certificate-authority': 'gone' }, /authority gone: no such file/],
      ['a broken authority', { 'idp-certificate-authority-data': 'AAAA' }, /authority cannot be used/],
    ];
    const rejects = (token: Promise<unknown>, name: string, cause: RegExp) =>
      assert.rejects(token, (error: Error) => {
        assert.match(error.message, cause);
        assert.doesNotMatch(error.message, /SECRET/);
        return error.name === name && error.message.includes(home.path('config'));
      });

    for (const [failure, fields, cause] of failures) {
      it(`names the file and the cause, and no token, with ${failure}`, () =>
        rejects(open(configOf(fields))(), 'InputError', cause));
    }

    it('says that discovery gave no endpoint, or led in a circle', async () => {
      issuer.override = () => [200, '<html>'];
      await rejects(open(configOf())(), 'InputError', /token_endpoint in .*openid-configuration is not/);
      issuer.override = ({ url }) => [302, '', { location: url! }];
      await rejects(open(configOf())(), 'InputError', /openid-configuration answered 302/);
    });

    it('does not blame the file for an outage, and recovers from it', async () => {
      const token = open(configOf());
      issuer.override = ({ method }) => method === 'POST' && [503, { error: 'SECRET-0' }];
      await rejects(token(), 'Error', /answered 503$/);
      issuer.override = () => false;
      assert.equal(await token(), 'id-1');
    });
  });
});
