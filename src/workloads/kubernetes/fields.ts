import { z } from 'zod';
import { duration, labels, timestamp } from '../../api/fields.js';
import { GROUP } from '../../api/names.js';
import { InputError } from '../../model/input-error.js';
import { LIMITS } from '../../model/limits.js';
import { checked } from '../../model/schema-error.js';
import { formatDuration, fromTimestamp, parseDuration } from '../../model/time.js';
import { podRequests } from '../../placement/pod-needs.js';

/** Most vendors call it `gpu`. A slice of NVIDIA's counts as one. */
const GPU = /\/gpu(\.shared)?$|^nvidia\.com\/mig-|^gpu\.intel\.com\/(i915|xe)$/;

/** Kubernetes takes null for a field that is left out. */
export function optional<T>(schema: z.ZodType<T>): z.ZodOptional<z.ZodType<T | undefined>> {
  return schema
    .nullable()
    .transform((value) => value ?? undefined)
    .optional();
}

/** Python's client and `date` print times a little otherwise than Kubernetes does. */
const asRfc3339 = (time: unknown): unknown =>
  typeof time === 'string' ? time.replace(' ', 'T').replace(/([+-]\d\d)(\d\d)$/, '$1:$2') : time;

export const moment = optional(z.preprocess(asRfc3339, timestamp.transform(fromTimestamp)));
const secondsUpTo = (most: number): z.ZodType<number> =>
  duration.transform(parseDuration).refine((seconds) => seconds <= most, `may be at most ${formatDuration(most)}`);

/** What a job asks of Laxity. */
export const timing = z.object({
  duration: secondsUpTo(LIMITS.durationSeconds).optional(),
  within: secondsUpTo(LIMITS.windowSeconds).optional(),
  deadline: moment,
  notBefore: moment.refine((time = 0) => time <= LIMITS.latestRelease, 'it is too far ahead'),
  family: optional(z.string()),
});
export type Timing = z.infer<typeof timing> & {
  /** What is wrong with the first annotation that was left out. */
  readonly mistake?: string;
};

export const annotated = z.object({ annotations: optional(labels) });

export const metadata = annotated.extend({
  name: z.string().optional(),
  generateName: z.string().optional(),
  namespace: z.string().optional(),
  creationTimestamp: moment,
  ownerReferences: z
    .array(z.object({ kind: z.string(), name: z.string(), controller: z.boolean().optional() }))
    .optional()
    .catch(undefined),
});

const quantities = optional(z.record(z.string(), z.union([z.string(), z.number()])));
const resources = optional(z.object({ requests: quantities, limits: quantities }));
const words = z
  .array(z.union([z.string(), z.number(), z.boolean()]))
  .optional()
  .catch(undefined);

export const container = z.object({
  name: z.string().optional().catch(undefined),
  image: z.string().optional().catch(undefined),
  command: words,
  args: words,
  restartPolicy: optional(z.string()),
  resources,
});
export const containers = optional(z.array(container));

/** As much of it as tells a pod's size and its family. */
export const podSpec = z.object({ containers, initContainers: containers, resources, overhead: quantities });
export type PodSpec = z.infer<typeof podSpec>;

/** Of so many pods together. */
export function sizeOf(spec: PodSpec, pods = 1): { cpus: number; gpus: number } {
  const requests = podRequests(spec);
  const gpus = Object.entries(requests).reduce((sum, [name, amount]) => sum + (GPU.test(name) ? amount : 0), 0);
  return { cpus: (pods * (requests.cpu ?? 0)) / 1000, gpus: (pods * gpus) / 1000 };
}

/** An annotation that cannot be read is left out, and the others hold. */
export function timingIn({ annotations = {} }: z.infer<typeof annotated> = {}): Timing {
  const prefix = `${GROUP}/`;
  let asked: Timing = {};
  for (const [key, value] of Object.entries(annotations)) {
    if (!key.startsWith(prefix)) continue;
    try {
      asked = { ...asked, ...checked(timing, { [key.slice(prefix.length)]: value }, prefix) };
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      asked = { mistake: error.message, ...asked };
    }
  }
  return asked;
}

export function titleOf(namespace: string | undefined, name: string): string {
  return [namespace, name].filter(Boolean).join('/');
}
