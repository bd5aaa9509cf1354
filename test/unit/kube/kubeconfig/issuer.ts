import { once } from 'node:events';
import { createServer, type IncomingMessage, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';

type Answer = [status: number, body: object | string, headers?: Record<string, string>];

export function jwt(name: string, secondsLeft: number): string {
  const claims = JSON.stringify({ exp: Date.now() / 1000 + secondsLeft });
  return `e30.${Buffer.from(claims).toString('base64url')}.${name}`;
}

/** An OIDC issuer that takes each refresh token once: SECRET-0, then SECRET-1, and so on. */
class Issuer {
  url = '';
  /** Of its ID tokens, in seconds. */
  lifetime = 3600;
  grants = 0;
  readonly posts: { authorization?: string; form: Record<string, string> }[] = [];
  /** Answers in its place, where it returns something. */
  override: (request: IncomingMessage) => Answer | false = () => false;

  readonly server: Server = createServer(async (request, response) => {
    const form = Object.fromEntries(new URLSearchParams(await text(request)));
    if (request.method === 'POST') this.posts.push({ authorization: request.headers.authorization, form });
    const [status, body, headers] = this.override(request) || this.#answer(request, form);
    response.writeHead(status, headers).end(typeof body === 'string' ? body : JSON.stringify(body));
  });

  #answer({ url, headers }: IncomingMessage, form: Record<string, string>): Answer {
    if (url === '/.well-known/openid-configuration') return [200, { token_endpoint: `http://${headers.host}/token` }];
    if (url !== '/token') return [404, ''];
    if (form.refresh_token !== `SECRET-${this.grants}`) {
      return [400, { error: 'invalid_grant', error_description: `${form.refresh_token} is not known` }];
    }
    this.grants++;
    return [200, { id_token: jwt(`id-${this.grants}`, this.lifetime), refresh_token: `SECRET-${this.grants}` }];
  }
}

export type { Issuer };

export async function startIssuer(): Promise<Issuer> {
  const issuer = new Issuer();
  await once(issuer.server.listen(0, '127.0.0.1'), 'listening');
  issuer.url = `http://127.0.0.1:${(issuer.server.address() as AddressInfo).port}`;
  return issuer;
}
