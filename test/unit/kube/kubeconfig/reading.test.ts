import assert from 'node:assert/strict';
import { delimiter } from 'node:path';
import { stringify } from 'yaml';
import { connect } from '../../../../src/kube/config.js';
import { kubeconfigOf, useHome } from './home.js';

describe('reading kubeconfigs', () => {
  const home = useHome();
  const list = (...names) => (process.env.KUBECONFIG = names.map((name) => name && home.path(name)).join(delimiter));
  const tokenOf = ({ config }) => config.access.identity.credentials.token;
  beforeEach(() => {
    for (const name of ['dev', 'prod']) home.write(name, kubeconfigOf(name, { user: { token: name } }));
  });

  it('takes the current context of the first file that sets one, unless a flag says otherwise', () => {
    home.write('none', { ...kubeconfigOf('none'), 'current-context': '' });
    list('none', 'dev', 'prod');
    assert.equal(connect().server, 'https://dev.test');
    assert.equal(connect({ kubeconfig: '', context: '' }).server, 'https://dev.test');
    assert.equal(connect({ context: 'prod' }).server, 'https://prod.test');
    assert.equal(connect({ kubeconfig: home.path('prod') }).server, 'https://prod.test');
  });

  it('passes over files that are missing, empty or listed again', () => {
    home.write('empty', '');
    home.write('comment', '# nothing yet\n');
    list('missing', '', 'empty', 'comment', 'dev', 'dev');
    assert.equal(connect().server, 'https://dev.test');
  });

  it('takes the first entry of a name, and no field of a later one', () => {
    const later = { cluster: { server: 'https://later.test' }, user: { token: 'x' }, context: { namespace: 'later' } };
    home.write('later', kubeconfigOf('dev', later));
    list('dev', 'later');
    const found = connect();
    assert.deepEqual([found.server, tokenOf(found), found.namespace], ['https://dev.test', 'dev', 'default']);
  });

  it('starts a path at the file that holds the entry', () => {
    const { users, ...rest } = kubeconfigOf('dev', { user: { tokenFile: 'token' } });
    home.write('a/config', rest);
    home.write('a/token', 'wrong');
    home.write('b/config', { users });
    home.write('b/token', 'right\r\n');
    list('a/config', 'b/config');
    assert.equal(tokenOf(connect()), 'right');
  });

  it('prefers tokenFile to token while it can be read', () => {
    const kubeconfig = home.write('both', kubeconfigOf('dev', { user: { token: 'inline', tokenFile: 'token' } }));
    assert.equal(tokenOf(connect({ kubeconfig })), 'inline');
    home.write('token', 'from-file');
    assert.equal(tokenOf(connect({ kubeconfig })), 'from-file');
  });

  it('is not stopped by faults in entries that it does not use', () => {
    const config = kubeconfigOf('dev');
    home.write('.kube/config', { ...config, clusters: [{ name: 'old', cluster: {} }, ...config.clusters] });
    assert.equal(connect().server, 'https://dev.test');
  });

  it('reads UTF-16, a byte-order mark and CRLF, in the kubeconfig and in the token', () => {
    const marked = (text) => `\ufeff${text.replaceAll('\n', '\r\n')}`;
    const utf16 = (text) => Buffer.from(marked(text), 'utf16le');
    for (const encode of [marked, utf16, (text) => utf16(text).swap16()]) {
      home.write('token', encode('secret\n'));
      const text = stringify(kubeconfigOf('dev', { user: { tokenFile: 'token' } }));
      assert.equal(tokenOf(connect({ kubeconfig: home.write('windows', encode(text)) })), 'secret');
    }
  });

  it("reads kubectl's YAML: `yes`, merge keys, a repeated key and a second document", () => {
    const text = `
      base: &base { server: 'https://dev.test', insecure-skip-tls-verify: yes }
      clusters: [{ name: dev, cluster: { <<: *base } }]
      contexts: [{ name: dev, context: { cluster: dev } }]
      current-context: prod
      current-context: dev\n---\nother: document`;
    const { server, config } = connect({ kubeconfig: home.write('yaml', text) });
    assert.deepEqual([server, config.access.endpoint.skipTLSVerify], ['https://dev.test', true]);
  });

  it('names the files that are missing, and does not turn to the home folder', () => {
    home.write('.kube/config', kubeconfigOf('prod'));
    list('gone');
    assert.throws(() => connect(), { name: 'InputError', message: /no cluster is configured.*gone/ });
  });

  it("uses the pod's service account only where nothing names another cluster", () => {
    Object.assign(process.env, { KUBERNETES_SERVICE_HOST: '::1', KUBERNETES_SERVICE_PORT: '6443' });
    home.write('pod/token', 'pod');
    home.write('pod/namespace', 'batch\n');
    const inPod = (flags = {}) => connect(flags, { serviceAccountFolder: home.path('pod') });
    list('missing');
    assert.deepEqual([inPod().server, tokenOf(inPod()), inPod().namespace], ['https://[::1]:6443', 'pod', 'batch']);
    assert.throws(() => inPod({ kubeconfig: home.write('empty', '') }), /no current context/);
    assert.throws(() => inPod({ context: 'dev' }), /no cluster is configured/);
    list('dev');
    assert.deepEqual([inPod().server, inPod().namespace], ['https://dev.test', 'default']);
  });

  const dev = (parts = {}) => kubeconfigOf('dev', parts);
  const faults: [string, string | object, RegExp][] = [
    ['bad YAML', 'users:\n- user: { token: "SECRET }\n', /line \d+ is not valid YAML/],
    ['text', 'SECRET', /not a mapping/],
    ['another kind', { kind: 'Secret', data: { value: 'SECRET' } }, /kind: expected Config/],
    ['a list that is not one', { ...dev(), users: { name: 'dev' } }, /users: .*expected array/],
    ['a name used twice', { ...dev(), users: [{ name: 'dev' }, { name: 'dev' }] }, /two users named "dev"/],
    ['an unknown context', { ...dev(), 'current-context': 'x' }, /no context "x"/],
    ['an unknown cluster', dev({ context: { cluster: 'x' } }), /no cluster "x"/],
    ['an unknown user', dev({ context: { user: 'x' } }), /no user "x"/],
    ['no server', dev({ cluster: { server: null } }), /cluster "dev" .* no server/],
    ['a missing authority', dev({ cluster: { 'certificate-authority': 'ca.crt' } }), /ca\.crt: no such file/],
    ['a bad authority', dev({ cluster: { 'certificate-authority-data': 'AAAA' } }), /authority cannot be used/],
    ['a bad proxy', dev({ cluster: { 'proxy-url': 'ftp://me:SECRET@proxy.test' } }), /proxy-url must be/],
    ['a missing token', dev({ user: { tokenFile: 'token' } }), /tokenFile .*token: no such file/],
    ['a token in place of a path', dev({ user: { tokenFile: 'eyJhbGc.SECRET' } }), /takes a path/],
    ['a certificate with no key', dev({ user: { 'client-certificate-data': 'AAAA' } }), /client-key is missing/],
    ['an unknown provider', dev({ user: { 'auth-provider': { name: 'x' } } }), /auth-provider "x" is not known/],
    ['groups with no user', dev({ user: { 'as-groups': ['ops'] } }), /need a user in "as"/],
  ];
  for (const [fault, content, cause] of faults) {
    it(`names the file and the cause, and quotes no secret, for ${fault}`, () => {
      const kubeconfig = home.write('faulty', content);
      assert.throws(
        () => connect({ kubeconfig }),
        ({ name, message }) => {
          assert.equal(name, 'InputError');
          assert.match(message, cause);
          return message.includes(kubeconfig) && !message.includes('SECRET');
        },
      );
    });
  }
});
