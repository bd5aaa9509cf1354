import type { RequestOptions } from 'node:https';
import type { KubeConfig } from '@kubernetes/client-node';
import type { UserFields } from './fields.js';

/** An `auth-provider` other than OIDC. The library that runs it takes 70 MB, so it is loaded only for one who has it. */
export class AuthProvider {
  #config: Promise<KubeConfig> | undefined;

  constructor(private readonly fields: UserFields['auth-provider']) {}

  /** Adds its token or its certificate. */
  async applyTo(options: RequestOptions): Promise<void> {
    await (await (this.#config ??= this.#load())).applyToHTTPSOptions(options);
  }

  async #load(): Promise<KubeConfig> {
    const library = await import('@kubernetes/client-node');
    const config = new library.KubeConfig();
    // The library writes refreshed tokens into its copy.
    const user = { name: 'user', authProvider: structuredClone(this.fields) };
    config.loadFromClusterAndUser({ name: 'cluster', server: '', skipTLSVerify: false }, user);
    return config;
  }
}
