import { randomBytes } from 'node:crypto';
import { API_VERSION } from '../api/names.js';
import { messageOf } from '../model/error-message.js';
import { toTimestamp } from '../model/time.js';
import type { Log } from '../ports/log.js';
import type { KubernetesEvent } from '../ports/records.js';
import type { KubeClient } from './client.js';
import { isPodJob } from './gated/pod-job.js';
import { apiVersionOf, EVENTS, pathOf, PODS, type OwnerReference } from './objects.js';
import type { SeenJob } from './read-resources.js';

/** Past this many unsent events, routine ones are dropped. Past twice as many, warnings are too. */
const BACKLOG = 500;
const LONGEST_MESSAGE = 1024;
/** An owner's pods mostly have the same to say, so it is told each thing once in this long. */
const REPEAT_MS = 60_000;

export type Reference = OwnerReference & { readonly namespace?: string };
type Content = Omit<KubernetesEvent, 'about'>;

export function referenceTo({
  kind,
  namespace,
  name,
  objectUid,
}: Omit<SeenJob, 'spec' | 'template' | 'status'>): Reference {
  return { apiVersion: apiVersionOf(kind), kind, namespace, name, uid: objectUid };
}

export class Events {
  readonly #toldOwners = new Set<string>();
  #unsent = 0;

  constructor(
    private readonly client: KubeClient,
    private readonly log: Log,
  ) {}

  record({ about, ...content }: KubernetesEvent): void {
    if (isPodJob(about)) {
      // A plain Job gives its own warnings, but only its pods start.
      const tellsOwner = about.partOf === undefined ? content.type === 'Warning' : content.reason === 'Started';
      this.recordOnPod({ ...about, uid: about.objectUid }, tellsOwner ? about.controller : undefined, content);
    } else if ('kind' in about) {
      this.recordOn(referenceTo(about as SeenJob), content);
    } else {
      this.recordOn({ apiVersion: API_VERSION, kind: 'DeadlinePool', name: about.name, uid: about.uid }, content);
    }
  }

  recordOnPod(
    { namespace, name, uid }: Readonly<{ namespace: string; name: string; uid: string }>,
    owner: OwnerReference | undefined,
    content: Content,
  ): void {
    this.recordOn({ apiVersion: PODS.apiVersion, kind: 'Pod', namespace, name, uid }, content);
    const key = [namespace, owner?.uid, content.reason].join('/');
    if (owner === undefined || this.#toldOwners.has(key)) return;
    this.#toldOwners.add(key);
    setTimeout(() => this.#toldOwners.delete(key), REPEAT_MS).unref();
    const message = content.message.includes(name) ? content.message : `Pod ${name}: ${content.message}`;
    this.recordOn({ ...owner, namespace }, { ...content, message });
  }

  recordOn({ apiVersion, kind, namespace, name, uid }: Reference, { type, reason, message }: Content): void {
    if (this.#unsent >= (type === 'Normal' ? BACKLOG : 2 * BACKLOG)) return;
    const time = toTimestamp(Math.floor(Date.now() / 1000));
    const event = {
      metadata: { name: `${name.slice(0, 200).replace(/[-.]+$/, '')}.${randomBytes(8).toString('hex')}` },
      involvedObject: { apiVersion, kind, namespace, name, uid },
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
      .create(pathOf(EVENTS, { namespace: namespace ?? 'default' }), event, { priority: 'event' })
      .catch((error: unknown) => {
        this.log.debug('Could not record an event', { reason, error: messageOf(error) });
      })
      .finally(() => this.#unsent--);
  }
}
