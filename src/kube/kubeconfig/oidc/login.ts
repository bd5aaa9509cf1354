import { createHash } from 'node:crypto';
import type { OidcFields } from '../fields.js';
import { refresh } from './refresh.js';
import { isCurrent, type Tokens } from './tokens.js';

/** Every call waits for a refresh, so one that hangs is ended before they give up without knowing why. */
const TIMEOUT_MS = 12_000;

/**
 * By the digest of every refresh token that each has had. A kubeconfig that could not be written goes on naming a
 * spent token, and an issuer that sees one again may revoke its successors too.
 */
const logins = new Map<string, Login>();

/** The latest tokens that descend from one refresh token, shared by all readings of a kubeconfig in this process. */
export class Login {
  #tokens: Tokens;
  #refreshing: Promise<void> | undefined;

  private constructor(
    private readonly client: string,
    refreshToken: string,
  ) {
    this.#tokens = { idToken: '', refreshToken };
    logins.set(keyOf(client, refreshToken), this);
  }

  static of(fields: OidcFields): Login {
    const client = `${fields['idp-issuer-url']} ${fields['client-id']}`;
    return logins.get(keyOf(client, fields['refresh-token'])) ?? new Login(client, fields['refresh-token']);
  }

  get tokens(): Tokens {
    return this.#tokens;
  }

  hasHad(refreshToken: string): boolean {
    return logins.get(keyOf(this.client, refreshToken)) === this;
  }

  /** Refreshes the tokens unless they are current, once for all who ask meanwhile. */
  async renew(fields: OidcFields): Promise<void> {
    if (isCurrent(this.#tokens.idToken)) return;
    await (this.#refreshing ??= this.#refresh(fields).finally(() => (this.#refreshing = undefined)));
  }

  async #refresh(fields: OidcFields): Promise<void> {
    this.#tokens = await refresh(fields, this.#tokens.refreshToken, AbortSignal.timeout(TIMEOUT_MS));
    logins.set(keyOf(this.client, this.#tokens.refreshToken), this);
  }
}

function keyOf(client: string, refreshToken: string): string {
  return createHash('sha256').update(`${client} ${refreshToken}`).digest('base64');
}
