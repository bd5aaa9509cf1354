import { randomBytes } from 'node:crypto';
import { API_VERSION } from '../api/names.js';
import { messageOf } from '../model/error-message.js';
import { toTimestamp } from '../model/time.js';
import type { Log } from '../ports/log.js';
import type { KubernetesEvent } from '../ports/records.js';
import type { KubeClient } from './client.js';
import { EVENTS, JOBS, pathOf } from './objects.js';
import type { SeenJob } from './read-resources.js';

/** Past this many unsent events, routine ones are dropped. Past twice as many, warnings are too. */
const BACKLOG = 500;
const LONGEST_MESSAGE = 1024;

export class Events {
  #unsent = 0;

  constructor(
    private readonly client: KubeClient,
    private readonly log: Log,
  ) {}

  record({ about, type, reason, message }: KubernetesEvent): void {
    if (this.#unsent >= (type === 'Normal' ? BACKLOG : 2 * BACKLOG)) return;
    const job = 'kind' in about ? (about as SeenJob) : undefined;
    const { name } = about;
    const time = toTimestamp(Math.floor(Date.now() / 1000));
    const event = {
      metadata: { name: `${name.slice(0, 200).replace(/[-.]+$/, '')}.${randomBytes(8).toString('hex')}` },
      involvedObject: {
        apiVersion: job?.kind === 'Job' ? JOBS.apiVersion : API_VERSION,
        kind: job?.kind ?? 'DeadlinePool',
        namespace: job?.namespace,
        name,
        uid: job?.objectUid ?? about.uid,
      },
      type,
      reason,
      message: message.slice(0, LONGEST_MESSAGE),
      source: { component: 'laxity' },
      firstTimestamp: time,
      lastTimestamp: time,
      count: 1,
    };
    this.#unsent++;
    // Kubernetes keeps the events of cluster-scoped objects in the default namespace.
    void this.client
      .create(pathOf(EVENTS, { namespace: job?.namespace ?? 'default' }), event, { priority: 'event' })
      .catch((error: unknown) => {
        this.log.debug('Could not record an event', { reason, error: messageOf(error) });
      })
      .finally(() => this.#unsent--);
  }
}
