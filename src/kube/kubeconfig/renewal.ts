import { isDeepStrictEqual } from 'node:util';
import { messageOf } from '../../model/error-message.js';
import { InputError } from '../../model/input-error.js';
import type { Log } from '../../ports/log.js';
import { ContextConfig, type Access } from './context-config.js';

export interface RenewalOptions {
  readonly log?: Pick<Log, 'info' | 'warn'>;
  /** Whether a renewal may name another server. It may not where a lease is held, which belongs to one cluster. */
  readonly followServer?: boolean;
}

/** Follows a kubeconfig, and the files that it names, as they are renewed. */
export class Renewal {
  readonly #read: () => Access;
  readonly #options: RenewalOptions;
  #config: ContextConfig;
  /** It is logged once for as long as it lasts. */
  #problem: string | undefined;

  constructor(first: ContextConfig, read: () => Access, options: RenewalOptions) {
    this.#config = first;
    this.#read = read;
    this.#options = options;
  }

  get log(): RenewalOptions['log'] {
    return this.#options.log;
  }

  /** What the files say now or, while they are missing or half written, what they said last. */
  reread(): ContextConfig {
    const { log, followServer = false } = this.#options;
    try {
      const access = this.#read();
      checkRenews(this.#config.access, access, followServer);
      this.#problem = undefined;
      if (!isDeepStrictEqual(access, this.#config.access)) {
        this.#config = new ContextConfig(access);
        log?.info('Read a renewed kubeconfig', { server: access.endpoint.server, user: access.identity.title });
      }
    } catch (error) {
      const problem = messageOf(error);
      if (problem !== this.#problem) log?.warn('Keeping the previous kubeconfig', { problem });
      this.#problem = problem;
    }
    return this.#config;
  }

  /** A token may be revoked before the time that its plugin gave. */
  noteRefused(): void {
    this.#config.plugin?.forget();
  }
}

function checkRenews(previous: Access, { endpoint, identity }: Access, followServer: boolean): void {
  if (!followServer && endpoint.server !== previous.endpoint.server) {
    throw new InputError(`${identity.title}: the server is now ${endpoint.server}, which takes a restart`);
  }
  // A file that is cut short before its token is still valid, and an anonymous call gets 403 rather than 401.
  if (hasCredentials(previous.identity) && !hasCredentials(identity)) {
    throw new InputError(`${identity.title}: it has no credentials`);
  }
}

function hasCredentials({ credentials, exec }: Access['identity']): boolean {
  return exec !== undefined || Object.values(credentials).some(Boolean);
}
