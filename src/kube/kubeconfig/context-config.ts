import type { OutgoingHttpHeaders } from 'node:http';
import type { Log } from '../../ports/log.js';
import type { KeyPair } from './agent.js';
import { AuthProvider } from './auth-provider.js';
import type { Endpoint } from './cluster.js';
import { ExecPlugin } from './exec-plugin.js';
import { OidcProvider } from './oidc/provider.js';
import type { Identity } from './user.js';

/** All that a context says about reaching its cluster. It is plain data, so that two readings can be compared. */
export interface Access {
  readonly endpoint: Endpoint;
  readonly identity: Identity;
}

/** What a request shows to say who makes it. */
export interface Authentication extends KeyPair {
  readonly headers: OutgoingHttpHeaders;
  /** A user name and a password. */
  readonly auth: string | undefined;
}

/** One context, with the plugin or the provider that renews its credentials. */
export class ContextConfig {
  readonly plugin: ExecPlugin | undefined;
  readonly #provider: AuthProvider | undefined;
  readonly #oidc: OidcProvider | undefined;

  constructor(readonly access: Access) {
    const { exec, title, credentials } = access.identity;
    this.plugin = exec && new ExecPlugin(exec, access.endpoint, title);
    this.#provider = credentials.authProvider ? new AuthProvider(credentials.authProvider) : undefined;
    // As in client-go, a token or a password comes first, and no refresh token is then spent.
    if (credentials.oidc && !credentials.token && !credentials.username)
      this.#oidc = new OidcProvider(credentials.oidc, title);
  }

  async authenticate(log?: Pick<Log, 'warn'>): Promise<Authentication> {
    const { credentials, impersonation } = this.access.identity;
    const { certData, keyData, username, password = '' } = credentials;
    const issued = await this.plugin?.credential();
    const headers: OutgoingHttpHeaders = { ...impersonation };
    const options: KeyPair & Pick<Authentication, 'headers'> = { headers };
    if (certData && keyData) [options.cert, options.key] = [decode(certData), decode(keyData)];
    if (issued?.clientCertificateData && issued.clientKeyData)
      [options.cert, options.key] = [issued.clientCertificateData, issued.clientKeyData];
    await this.#provider?.applyTo(options);
    const token = issued?.token ?? (await this.#oidc?.idToken(log)) ?? credentials.token;
    if (token) headers.Authorization = `Bearer ${token}`;
    return { headers, cert: options.cert, key: options.key, auth: username ? `${username}:${password}` : undefined };
  }
}

function decode(data: string): Buffer {
  return Buffer.from(data, 'base64');
}
