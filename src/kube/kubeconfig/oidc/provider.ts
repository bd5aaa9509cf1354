import { messageOf } from '../../../model/error-message.js';
import { InputError, named } from '../../../model/input-error.js';
import type { Log } from '../../../ports/log.js';
import type { OidcFields } from '../fields.js';
import { rewrite } from '../rewrite.js';
import { Login } from './login.js';
import { replaceTokens } from './replace-tokens.js';
import { isCurrent, type Tokens } from './tokens.js';

export interface OidcUser {
  readonly fields: OidcFields;
  /** The kubeconfig that holds the user. */
  readonly file: string;
}

/** A kubeconfig's `auth-provider: oidc`, as client-go runs it. The library's cannot refresh a token. */
export class OidcProvider {
  #saved: Tokens | undefined;
  /** It is logged once for as long as it lasts. */
  #problem: string | undefined;

  constructor(
    private readonly user: OidcUser,
    private readonly title: string,
  ) {}

  async idToken(log: Pick<Log, 'warn'> | undefined): Promise<string> {
    const { fields } = this.user;
    const given = fields['id-token'].trim();
    if (isCurrent(given)) return given;
    if (fields['refresh-token'] === '') {
      const fault = given ? 'has expired or is not a JWT' : 'is missing';
      throw new InputError(`${this.title}: the OIDC id-token ${fault}, and there is no refresh-token; log in again`);
    }

    const login = Login.of(fields);
    const place = `${this.title}: cannot refresh the OIDC id-token`;
    await login.renew(fields).catch((cause: unknown) => {
      throw cause instanceof InputError ? named(place, cause) : new Error(`${place}: ${messageOf(cause)}`, { cause });
    });
    await this.#save(login, log);
    const { idToken } = login.tokens;
    if (idToken === '') throw new InputError(`${place}: the issuer gave none; log in with the scope "openid"`);
    return idToken;
  }

  /** kubectl reads the same file, and would be logged out by a spent token. A failure is tried again next time. */
  async #save(login: Login, log: Pick<Log, 'warn'> | undefined): Promise<void> {
    if (this.#saved === login.tokens) return;
    const { file } = this.user;
    try {
      const { tokens } = login;
      await rewrite(file, (text) => replaceTokens(text, login.tokens, (token) => login.hasHad(token)));
      [this.#saved, this.#problem] = [tokens, undefined];
    } catch (error) {
      const problem = messageOf(error);
      if (problem !== this.#problem) log?.warn('Keeping the refreshed OIDC tokens only in memory', { file, problem });
      this.#problem = problem;
    }
  }
}
