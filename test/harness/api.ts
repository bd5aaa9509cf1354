import { Agent, request } from 'node:https';
import type { IncomingMessage } from 'node:http';
import { createInterface } from 'node:readline';
import { text } from 'node:stream/consumers';
import { sleep } from './wait.js';

// eslint-disable-next-line @typescript-eslint/no-explicit-any -- tests reach freely into objects of every kind
export type Json = any;

export class ApiError extends Error {
  constructor(
    readonly code: number,
    message: string,
  ) {
    super(message);
  }
}

/** The tests' own way to the API server, which shares no code with the client under test. */
export class Api {
  readonly #agent: Agent;
  #closed = false;

  constructor(
    readonly url: string,
    readonly token: string,
    ca: Buffer,
  ) {
    this.#agent = new Agent({ keepAlive: true, ca });
  }

  get(path: string): Promise<Json> {
    return this.request('GET', path);
  }

  async list(path: string): Promise<Json[]> {
    return (await this.get(path)).items;
  }

  async exists(path: string): Promise<boolean> {
    try {
      await this.get(path);
      return true;
    } catch (error) {
      if (error instanceof ApiError && error.code === 404) return false;
      throw error;
    }
  }

  create(path: string, object: Json): Promise<Json> {
    return this.request('POST', path, object);
  }

  /** A JSON merge patch. */
  patch(path: string, patch: Json): Promise<Json> {
    return this.request('PATCH', path, patch);
  }

  delete(path: string, options?: Json): Promise<Json> {
    return this.request('DELETE', path, options);
  }

  async request(method: string, path: string, body?: Json): Promise<Json> {
    for (let tries = 1; ; tries++) {
      const response = await this.#send(method, path, body);
      const content = await text(response);
      const answer = response.headers['content-type']?.includes('json') ? JSON.parse(content) : content;
      const code = response.statusCode!;
      if (code < 300) return answer;
      if (code !== 429 || tries === 30) throw new ApiError(code, `${method} ${path}: ${answer.message ?? answer}`);
      await sleep(500);
    }
  }

  /**
   * Reports the objects that are there and every change, until the returned function is called or the cluster stops.
   * After a break it lists again, and so may miss a version or a deletion.
   */
  async watch(path: string, listener: (object: Json, type: string) => void): Promise<() => void> {
    const abort = new AbortController();
    const list = async () => {
      const { items, metadata } = await this.get(path);
      for (const item of items) listener(item, 'ADDED');
      return metadata.resourceVersion;
    };
    const follow = async (version: string) => {
      const query = `${path.includes('?') ? '&' : '?'}watch=1&resourceVersion=${version}`;
      const response = await this.#send('GET', path + query, undefined, abort.signal);
      if (response.statusCode !== 200) return void response.resume();
      for await (const line of createInterface({ input: response })) {
        const { type, object } = JSON.parse(line);
        if (type !== 'ERROR') listener(object, type);
      }
    };
    const keepFollowing = async (version?: string) => {
      for (; !abort.signal.aborted && !this.#closed; version = undefined) {
        try {
          await follow(version ?? (await list()));
        } catch {
          // The server is restarting, or the watch was stopped.
        }
        await sleep(200);
      }
    };
    void keepFollowing(await list());
    return () => abort.abort();
  }

  close(): void {
    this.#closed = true;
    this.#agent.destroy();
  }

  #send(method: string, path: string, body?: Json, signal?: AbortSignal): Promise<IncomingMessage> {
    const content = body === undefined ? '' : JSON.stringify(body);
    const headers = {
      authorization: `Bearer ${this.token}`,
      'content-type': method === 'PATCH' ? 'application/merge-patch+json' : 'application/json',
      'content-length': Buffer.byteLength(content),
    };
    return new Promise((resolve, reject) => {
      request(this.url + path, { method, headers, signal, agent: this.#agent }, resolve)
        .on('error', reject)
        .end(content);
    });
  }
}
