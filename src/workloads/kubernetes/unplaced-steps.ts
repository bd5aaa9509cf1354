import { z } from 'zod';
import type { Found } from './job.js';

/** What a node of a Workflow says of whether its pod ran. */
export const outcome = z.object({
  phase: z.string().optional(),
  hostNodeName: z.string().optional().catch(undefined),
  message: z.string().optional().catch(undefined),
  outputs: z
    .object({ exitCode: z.union([z.string(), z.number()]) })
    .optional()
    .catch(undefined),
});

/**
 * Tells the steps that failed before their pod had a node, as when a Workflow is stopped while they are gated. They
 * have a start and an end like any other, but no host. Older and trimmed exports name no host at all, so it takes the
 * whole file to tell.
 */
export class UnplacedSteps {
  /** The steps with no sign of a run, and whether Argo says why they failed. */
  readonly #doubtful = new Map<Found, boolean>();
  #namesHosts = false;
  #omitsHosts = false;

  see(step: Found, { phase, hostNodeName, message = '', outputs }: z.infer<typeof outcome>): void {
    if (hostNodeName) this.#namesHosts = true;
    else if (typeof step.duration === 'string') return;
    else if (phase === 'Succeeded' || outputs !== undefined || message.includes('exit code')) this.#omitsHosts = true;
    else this.#doubtful.set(step, message !== '');
  }

  /** To be asked once every step has been seen. */
  includes(step: Found): boolean {
    const isExplained = this.#doubtful.get(step);
    if (isExplained === undefined) return false;
    // Where no step is known to have run, a failure without even a message shows that the file is trimmed.
    return this.#namesHosts || (!this.#omitsHosts && isExplained);
  }
}
