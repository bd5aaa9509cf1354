import type { IncomingMessage } from 'node:http';
import { text as readBody } from 'node:stream/consumers';
import { InputError } from '../model/input-error.js';
import { ApiError, failureStatus, Fenced, hasCode } from './api-error.js';
import { backOffMs, sleep } from './back-off.js';
import type { Connection } from './config.js';
import { Credentials } from './credentials.js';
import { parseJson } from './objects.js';
import { type Priority, RequestQueue } from './request-queue.js';
import { send } from './transport.js';

export type Query = Readonly<Record<string, string | number | undefined>>;

export interface ClientOptions {
  /** Requests in flight at once. Watches do not count. */
  readonly concurrency?: number;
  /** For each try, from sending to the end of the answer. */
  readonly timeoutMs?: number;
  /** A call that has queued and retried for this long fails. */
  readonly giveUpMs?: number;
  /** Called for every try. The code is `error` where no answer came. */
  readonly onRequest?: (verb: string, code: string) => void;
  /** Asked just before each write is sent. */
  readonly mayWrite?: () => boolean;
}

export interface CallOptions {
  readonly query?: Query;
  readonly priority?: Priority;
}

export interface Page<T> {
  readonly items: readonly T[];
  readonly metadata: { readonly resourceVersion: string; readonly continue?: string };
}

const METHODS = { get: 'GET', list: 'GET', create: 'POST', update: 'PUT', patch: 'PATCH', delete: 'DELETE' } as const;
const PATCH_TYPES = {
  merge: 'application/merge-patch+json',
  strategic: 'application/strategic-merge-patch+json',
  json: 'application/json-patch+json',
} as const;

interface Call extends CallOptions {
  readonly verb: keyof typeof METHODS;
  readonly path: string;
  readonly body?: object;
  readonly contentType?: string;
}

const DEFAULTS = { concurrency: 32, timeoutMs: 20_000, giveUpMs: 120_000 };
const PAGE_SIZE = 500;
const READ_TRIES = 3;
const LONGEST_RETRY_AFTER_MS = 30_000;

/**
 * Raw JSON to and from the API server; failures that it answers are thrown as `ApiError`. Reads are retried. A write
 * is retried only after a 429 or, once, a 401, since after any other failure it may have happened.
 */
export class KubeClient {
  readonly #options: ClientOptions & typeof DEFAULTS;
  readonly #credentials: Credentials;
  readonly #queue: RequestQueue;
  readonly #serverSeenBy = new WeakMap<object, string>();
  #closed = false;

  constructor(connection: Connection, options: ClientOptions = {}) {
    this.#options = { ...DEFAULTS, ...options };
    this.#credentials = new Credentials(connection);
    this.#queue = new RequestQueue(this.#options.concurrency);
  }

  /** Gets the credentials ahead of the first call, whose time limit is too short for a person to log in. */
  async logIn(): Promise<void> {
    await this.#credentials.session();
  }

  /** Whether a renewal has changed the server since this watcher last asked, which voids its resource versions. */
  serverChangedFor(watcher: object): boolean {
    const { server } = this.#credentials;
    const seen = this.#serverSeenBy.get(watcher) ?? server;
    this.#serverSeenBy.set(watcher, server);
    return seen !== server;
  }

  get<T>(path: string, options?: CallOptions): Promise<T> {
    return this.#call({ verb: 'get', path, ...options });
  }

  /** One consistent list, in pages small enough not to block the event loop. */
  async *pages<T>(path: string, options?: CallOptions): AsyncGenerator<Page<T>> {
    let next: string | undefined;
    do {
      const query = { limit: PAGE_SIZE, ...options?.query, continue: next };
      const page = await this.#call<Page<T>>({ verb: 'list', path, ...options, query });
      yield page;
      next = page.metadata.continue;
    } while (next);
  }

  async list<T>(path: string, options?: CallOptions): Promise<T[]> {
    const items: T[] = [];
    for await (const page of this.pages<T>(path, options)) items.push(...page.items);
    return items;
  }

  create<T>(path: string, body: object, options?: CallOptions): Promise<T> {
    return this.#call({ verb: 'create', path, body, ...options });
  }

  replace<T>(path: string, body: object, options?: CallOptions): Promise<T> {
    return this.#call({ verb: 'update', path, body, ...options });
  }

  /** A merge patch, unless another type is named. */
  patch<T>(path: string, body: object, options?: CallOptions & { type?: keyof typeof PATCH_TYPES }): Promise<T> {
    return this.#call({ verb: 'patch', path, body, contentType: PATCH_TYPES[options?.type ?? 'merge'], ...options });
  }

  /** The body is a `DeleteOptions`, such as `{ preconditions: { uid } }`. */
  delete<T>(path: string, body: object = {}, options?: CallOptions): Promise<T> {
    return this.#call({ verb: 'delete', path, body, ...options });
  }

  /** The text of a watch, as it arrives. Only the signal limits how long it takes. */
  async watch(path: string, query: Query, signal: AbortSignal): Promise<AsyncIterable<string>> {
    const { server } = this.#credentials;
    const beforeSending = (): void => {
      // Another cluster would wait in silence for a version that it has not reached.
      if (this.#credentials.server !== server) throw new ApiError(410, { message: 'the server has changed' });
    };
    const request = { method: 'GET', path: withQuery(path, { ...query, watch: 1 }), signal, beforeSending };
    let response: IncomingMessage | undefined;
    try {
      response = await send(this.#credentials, request);
    } finally {
      this.#options.onRequest?.('watch', String(response?.statusCode ?? 'error'));
    }
    if (response.statusCode === 200) return response;
    throw this.#failure(response, await readBody(response));
  }

  /** Fails every call that has not ended. */
  close(): void {
    this.#closed = true;
    this.#credentials.close();
    this.#queue.resume();
  }

  async #call<T>(call: Call): Promise<T> {
    const giveUpAt = performance.now() + this.#options.giveUpMs;
    let reread = false;
    for (let tries = 1; ; tries++) {
      try {
        return await this.#queue.run(call.priority ?? 'action', () => this.#try<T>(call, giveUpAt));
      } catch (error) {
        if (this.#closed || performance.now() > giveUpAt) throw error;
        if (hasCode(error, 429)) continue;
        // The credentials are reread after a 401.
        if (!reread && hasCode(error, 401)) {
          reread = true;
          continue;
        }
        const passing = error instanceof ApiError ? error.code >= 500 : !(error instanceof InputError);
        if (!passing || METHODS[call.verb] !== 'GET' || tries >= READ_TRIES) throw error;
        await sleep(backOffMs(tries, 200, 2_000));
      }
    }
  }

  async #try<T>({ verb, path, query, body, contentType }: Call, giveUpAt: number): Promise<T> {
    const { timeoutMs, mayWrite, onRequest } = this.#options;
    const method = METHODS[verb];
    if (this.#closed) throw new Error(`${method} ${path} was not sent: the client is closed`);
    if (performance.now() > giveUpAt) throw new Error(`${method} ${path} was not sent: the API server is too busy`);

    const abort = new AbortController();
    const timer = setTimeout(() => {
      abort.abort(new Error(`${method} ${path} got no answer in ${timeoutMs / 1000}s`));
    }, timeoutMs);
    let code: string | undefined;
    try {
      const response = await send(this.#credentials, {
        method,
        path: withQuery(path, query),
        signal: abort.signal,
        ...(body && encode(body, contentType)),
        beforeSending: () => {
          if (method !== 'GET' && mayWrite?.() === false) throw new Fenced(`${method} ${path}: no longer the leader`);
          code = 'error';
        },
      });
      const text = await readBody(response);
      code = String(response.statusCode);
      if (!code.startsWith('2')) throw this.#failure(response, text);
      return JSON.parse(text) as T;
    } finally {
      clearTimeout(timer);
      if (code !== undefined) onRequest?.(verb, code);
    }
  }

  #failure({ statusCode = 0, headers }: IncomingMessage, body: string): ApiError {
    if (statusCode === 429 && !this.#closed) {
      const askedMs = Number(headers['retry-after']) * 1000;
      const waitMs = askedMs > 0 ? Math.min(askedMs, LONGEST_RETRY_AFTER_MS) : 1000;
      this.#queue.backOff(waitMs * (1 + Math.random() / 4));
    }
    // A proxy in front of the API server may answer in plain text or HTML.
    return new ApiError(statusCode, parseJson(failureStatus, body) ?? {});
  }
}

function encode(value: object, contentType = 'application/json'): { body: string; headers: Record<string, string> } {
  const body = JSON.stringify(value);
  return { body, headers: { 'content-type': contentType, 'content-length': String(Buffer.byteLength(body)) } };
}

function withQuery(path: string, query: Query = {}): string {
  const parameters = new URLSearchParams();
  for (const [name, value] of Object.entries(query)) {
    if (value !== undefined) parameters.set(name, String(value));
  }
  return parameters.size === 0 ? path : `${path}?${parameters.toString()}`;
}
