import assert from 'node:assert/strict';
import { connect } from '../../../../src/kube/config.js';
import { kubeconfigOf, useHome } from './home.js';

const PROXY = 'http://proxy.test:3128/';

describe('choosing a proxy', () => {
  const home = useHome();
  function proxyFor(server: string, variables: Record<string, string>, cluster = {}) {
    Object.assign(process.env, variables);
    const kubeconfig = home.write('config', kubeconfigOf('dev', { cluster: { server, ...cluster } }));
    return connect({ kubeconfig }).config.access.endpoint.proxyUrl;
  }

  it("takes the variable of the server's scheme, in upper case before lower", () => {
    assert.equal(proxyFor('https://api.test', { http_proxy: 'plain.test:80' }), undefined);
    assert.equal(proxyFor('http://api.test', {}), 'http://plain.test/');
    assert.equal(
      proxyFor('https://api.test', { HTTPS_PROXY: '', https_proxy: 'lower.test:1' }),
      'http://lower.test:1/',
    );
    assert.equal(proxyFor('https://api.test', { HTTPS_PROXY: PROXY }), PROXY);
    assert.equal(proxyFor('https://api.test', { no_proxy: '*' }), undefined);
    assert.equal(proxyFor('https://api.test', { NO_PROXY: 'other.test' }), PROXY);
  });

  it('puts proxy-url before the variables, and leaves names to a SOCKS proxy', () => {
    const variables = { HTTPS_PROXY: PROXY, NO_PROXY: '*' };
    assert.equal(proxyFor('https://localhost', variables, { 'proxy-url': 'socks5://s.test:1' }), 'socks5h://s.test:1');
  });

  it('names a variable that is not a proxy, without its password', () => {
    assert.throws(() => proxyFor('https://api.test', { https_proxy: 'http://me:SECRET%@proxy.test' }), {
      message: /^(?!.*SECRET).*https_proxy must be/,
    });
  });

  const rules: [noProxy: string, direct: string[], proxied: string[]][] = [
    ['', ['localhost', '127.3.2.1', '[::1]'], ['api.localhost', '0.0.0.0']],
    ['corp.test', ['corp.test', 'API.corp.test:6443'], ['notcorp.test', 'corp.test.other.test']],
    ['.corp.test', ['api.corp.test'], ['corp.test']],
    ['*.corp.test', ['api.corp.test'], ['corp.test']],
    [' a.test , ,B.TEST:443', ['a.test', 'b.test'], ['b.test:6443']],
    ['10.96.0.0/12', ['10.96.0.1', '10.111.255.255:6443'], ['10.112.0.1', 'api.test']],
    ['10.0.0.1:6443,10.0.0.2', ['10.0.0.1:6443', '10.0.0.2:1'], ['10.0.0.1', '110.0.0.2']],
    ['fd00::/8,2001:db8:0::1,[2001:db8::2]:1', ['[fd12::1]', '[2001:db8::1]', '[2001:db8::2]:1'], ['[2001:db8::2]']],
    ['10.0.0.0/33,10.*,::/0,https://api.test', ['[fd12::1]'], ['10.0.0.1', 'api.test']],
    ['bücher.test', ['xn--bcher-kva.test'], ['bucher.test']],
  ];
  for (const [NO_PROXY, direct, proxied] of rules) {
    it(`reads NO_PROXY="${NO_PROXY}" as Go does`, () => {
      const goesDirect = (host) => proxyFor(`https://${host}`, { HTTPS_PROXY: PROXY, NO_PROXY }) === undefined;
      assert.deepEqual([...direct, ...proxied].filter(goesDirect), direct);
    });
  }
});
