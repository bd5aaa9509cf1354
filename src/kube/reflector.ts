import { messageOf } from '../model/error-message.js';
import type { Log } from '../ports/log.js';
import { ApiError, hasCode, type FailureStatus } from './api-error.js';
import { backOffMs, sleep } from './back-off.js';
import type { KubeClient, Query } from './client.js';
import type { KubeObject } from './objects.js';
import { Store, type StoreOptions } from './store.js';

export interface ReflectorOptions<Raw, T> extends StoreOptions<Raw, T> {
  readonly path: string;
  /** Selectors. */
  readonly query?: Query;
  readonly log: Pick<Log, 'warn' | 'error'>;
  /** A watch that is silent for this long is opened again. The server is asked to end each one sooner. */
  readonly idleMs?: number;
  /** A cluster that does not serve the resource has none of it, and is asked again now and then. */
  readonly optional?: boolean;
}

type WatchEvent<Raw> =
  | { readonly type: 'ADDED' | 'MODIFIED' | 'DELETED' | 'BOOKMARK'; readonly object: Raw }
  | { readonly type: 'ERROR'; readonly object: FailureStatus };

const IDLE_MS = 45_000;
const UNSERVED_MS = 60_000;
const FIRST_RETRY_MS = 250;
const LONGEST_RETRY_MS = 8_000;
/** A watch that ends sooner than this has failed, whatever the server says. */
const SHORTEST_WATCH_MS = 1_000;
/** Longer than any one call, watch or back-off may take. */
const STUCK_MS = 300_000;

/** Keeps a store up to date by listing and watching, through any failure, until it is stopped. */
export class Reflector<Raw extends KubeObject, T> extends Store<Raw, T> {
  readonly #client: KubeClient;
  readonly #options: ReflectorOptions<Raw, T>;
  readonly #stopping = new AbortController();
  #mustList = true;
  #activeAt: number | undefined;
  #problem: string | undefined;

  constructor(client: KubeClient, options: ReflectorOptions<Raw, T>) {
    super(options);
    this.#client = client;
    this.#options = options;
  }

  /** Resolves once the first list is complete, however many tries that takes. Rejects if it is stopped first. */
  start(): Promise<void> {
    return new Promise((resolve, reject) => {
      this.#run(resolve).then(() => {
        reject(new Error(`stopped watching ${this.#options.path}`));
      }, reject);
    });
  }

  stop(): void {
    this.#stopping.abort();
  }

  /** Says so if it has stopped even trying. Failing again and again, as when the server is down, is not that. */
  stuck(): string | undefined {
    if (this.#activeAt === undefined || this.#stopped() || performance.now() - this.#activeAt < STUCK_MS) return;
    return `the watch on ${this.#options.path} is stuck`;
  }

  #stopped(): boolean {
    return this.#stopping.signal.aborted;
  }

  async #run(onSynced: () => void): Promise<void> {
    let failures = 0;
    while (!this.#stopped()) {
      this.#activeAt = performance.now();
      try {
        if (this.#client.serverChangedFor(this)) this.rewindTo('');
        if (this.#mustList || this.position === '') await this.#list();
        onSynced();
        const began = performance.now();
        await this.#watch();
        failures = performance.now() - began < SHORTEST_WATCH_MS ? failures + 1 : 0;
      } catch (error) {
        if (this.#stopped()) return;
        if (this.#options.optional === true && hasCode(error, 404)) {
          this.#mustList = true;
          this.observeAbsence(new Set(), this.position);
          onSynced();
          await sleep(UNSERVED_MS, this.#stopping.signal);
          continue;
        }
        failures++;
        this.#noteFailure(error);
      }
      if (failures > 0) await sleep(backOffMs(failures, FIRST_RETRY_MS, LONGEST_RETRY_MS), this.#stopping.signal);
    }
  }

  #noteFailure(error: unknown): void {
    // 410: our version is too old to resume from. 504: it is newer than the server's.
    if (hasCode(error, 410, 504)) this.#mustList = true;
    if (hasCode(error, 410)) return;
    const problem = messageOf(error);
    if (problem !== this.#problem) this.#options.log.warn('cannot watch', { path: this.#options.path, problem });
    this.#problem = problem;
  }

  async #list(): Promise<void> {
    const listed = new Set<string>();
    let version = '';
    for await (const page of this.#client.pages<Raw>(this.#options.path, { query: this.#options.query })) {
      this.#stopping.signal.throwIfAborted();
      this.#activeAt = performance.now();
      version = page.metadata.resourceVersion;
      this.rewindTo(version);
      for (const object of page.items) {
        listed.add(object.metadata.uid);
        this.#apply('ADDED', object);
      }
    }
    this.observeAbsence(listed, version);
    this.#mustList = false;
  }

  async #watch(): Promise<void> {
    const { path, query, idleMs = IDLE_MS } = this.#options;
    const timeoutSeconds = Math.ceil((idleMs / 1000) * (0.6 + Math.random() / 4));
    const resume = { resourceVersion: this.position, allowWatchBookmarks: 'true', timeoutSeconds };

    this.#stopping.signal.throwIfAborted();
    const abort = new AbortController();
    const end = (): void => {
      abort.abort(new Error(`the watch was silent for ${idleMs / 1000}s`));
    };
    const idle = setTimeout(end, idleMs);
    this.#stopping.signal.addEventListener('abort', end);
    try {
      const chunks = await this.#client.watch(path, { ...query, ...resume }, abort.signal);
      this.#problem = undefined;
      let unfinished = '';
      for await (const chunk of chunks) {
        idle.refresh();
        this.#activeAt = performance.now();
        const lines = (unfinished + chunk).split('\n');
        unfinished = lines.pop() ?? '';
        for (const line of lines) this.#receive(line);
      }
    } finally {
      clearTimeout(idle);
      this.#stopping.signal.removeEventListener('abort', end);
    }
  }

  #receive(line: string): void {
    if (line === '' || this.#stopped()) return;
    const event = parseEvent<Raw>(line);
    if (event.type === 'ERROR') throw new ApiError(event.object.code ?? 500, event.object);
    this.position = event.object.metadata.resourceVersion;
    if (event.type !== 'BOOKMARK') this.#apply(event.type, event.object);
  }

  /** One object that cannot be handled must not hide the others. */
  #apply(type: 'ADDED' | 'MODIFIED' | 'DELETED', object: Raw): void {
    try {
      if (type === 'DELETED') this.observeDeletion(object);
      else this.observe(object);
    } catch (error) {
      const { namespace, name } = object.metadata;
      const fields = { path: this.#options.path, namespace, name, problem: messageOf(error) };
      this.#options.log.error('cannot handle an object', fields);
    }
  }
}

function parseEvent<Raw>(line: string): WatchEvent<Raw> {
  try {
    return JSON.parse(line) as WatchEvent<Raw>;
  } catch {
    // The parser's own message would quote the text, which may hold a secret.
    throw new Error('the watch sent something other than JSON');
  }
}
