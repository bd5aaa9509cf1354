import assert from 'node:assert/strict';
import { replaceTokens } from '../../../../src/kube/kubeconfig/oidc/replace-tokens.js';

describe("replacing the OIDC tokens in a kubeconfig's text", () => {
  const replace = (text) => replaceTokens(text, { idToken: 'i', refreshToken: 'r' }, (token) => token === 'old');

  const cases = {
    'keeps comments, quotes and other logins': [
      `# mine\na:\n    refresh-token: 'old' # why\n    id-token: x\nb: {refresh-token: other, id-token: x, c: "yes"}\n`,
      `# mine\na:\n    refresh-token: "r" # why\n    id-token: "i"\nb: {refresh-token: other, id-token: x, c: "yes"}\n`,
    ],
    'adds an id-token with the line ends of the file': [
      'a:\r\n  refresh-token: old\r\n  b: c\r\n',
      'a:\r\n  id-token: "i"\r\n  refresh-token: "r"\r\n  b: c\r\n',
    ],
    'adds an id-token to JSON': ['{"refresh-token":"old"}', '{"id-token": "i", "refresh-token": "r"}'],
    'fills an empty value, and replaces a folded one': [
      'id-token:\nrefresh-token: >-\n  old\nb: c\n',
      'id-token: "i"\nrefresh-token: "r"\nb: c\n',
    ],
    'finds them behind an alias': [
      'a: &login\n  id-token: x\n  refresh-token: old\nb:\n  <<: *login\n',
      'a: &login\n  id-token: "i"\n  refresh-token: "r"\nb:\n  <<: *login\n',
    ],
  };
  for (const [name, [before, after]] of Object.entries(cases)) it(name, () => assert.equal(replace(before), after));

  it('refuses where another value would change with them', () => {
    assert.throws(() => replace('a: &t first\nid-token: &t x\nrefresh-token: old\nb: *t\n'), /other content/);
  });
});
