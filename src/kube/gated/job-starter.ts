import { setTimeout } from 'node:timers/promises';
import type { Attempt } from '../../ports/records.js';
import type { Admission } from '../admission.js';
import type { PodRequest } from '../build-pod.js';
import { OneAtATime } from '../requests.js';
import type { JobWrites } from './job-writes.js';
import { isActive } from './gated-pod.js';
import type { Presenter } from './presenter.js';

/** How long a resumed Job's slots are kept for its pods: in all, and after the last that came. */
const LONGEST_WAIT_MS = 10_000;
const NEXT_POD_MS = 3_000;
const POLL_MS = 50;

/** Resumes plain Jobs. One whose pod would be refused stays suspended, and holds no node. */
export class JobStarter {
  readonly #namespaces = new OneAtATime();

  constructor(
    private readonly admission: Admission,
    private readonly writes: JobWrites,
    private readonly presenter: Presenter,
  ) {}

  /** Under a quota they start one at a time, or two would both be told that the last place is free. */
  async start(request: PodRequest, attempt: Attempt): Promise<void> {
    const { namespace } = request.job;
    await this.admission.checkNamespace(request);
    const quotas = await this.admission.quotasIn(namespace);
    const start = (): Promise<void> => this.#start(request, attempt);
    await (quotas.length === 0 ? start() : this.#namespaces.run(namespace, start));
  }

  async #start(request: PodRequest, attempt: Attempt): Promise<void> {
    const { owners } = this.presenter;
    const { uid } = request.job;
    await this.admission.checkGate(request);
    const job = owners.job(uid);
    if (job?.plain === undefined || !job.suspended || job.plain.attempts >= attempt.number) return;
    owners.setStarting(uid, true);
    try {
      await this.writes.resume(job, request, attempt);
      await this.#untilPods(uid, attempt.nodes.length);
    } finally {
      owners.setStarting(uid, false);
    }
  }

  async #untilPods(key: string, wanted: number): Promise<void> {
    const longest = performance.now() + LONGEST_WAIT_MS;
    let [until, seen] = [longest, 0];
    while (performance.now() < until) {
      const job = this.presenter.owners.job(key);
      const count = this.presenter.podsOf(key).filter(isActive).length;
      if (count >= wanted || job?.suspended !== false || job.outcome !== undefined) return;
      if (count > seen) [until, seen] = [Math.min(longest, performance.now() + NEXT_POD_MS), count];
      await setTimeout(POLL_MS);
    }
  }
}
