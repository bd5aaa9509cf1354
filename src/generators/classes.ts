import { oneSlotJob, type WorkloadJob } from '../model/job.js';
import { Random } from './random.js';

export const JOB_CLASSES = [
  'any',
  'loose',
  'agreeable',
  'loose-agreeable',
  'tight-agreeable',
  'equal-duration',
  'common-deadline',
  'unit',
] as const;
export type JobClass = (typeof JOB_CLASSES)[number];

export interface GeneratorOptions {
  readonly seed: number;
  readonly jobs: number;
  readonly preemptible?: boolean;
  /** The longest window, and about the span of the releases. */
  readonly scale?: number;
}

/** Random jobs of one of the paper's classes, in order of release. Loose and tight are for α = ½. */
export function generate(
  kind: JobClass,
  { seed, jobs, preemptible = false, scale = 40 }: GeneratorOptions,
): WorkloadJob[] {
  const random = new Random(seed);
  const shared = kind === 'unit' ? 1 : random.between(1, Math.ceil(scale / 4));
  const releases = Array.from({ length: jobs }, () => random.between(0, scale)).sort((a, b) => a - b);
  let lastDeadline = 0;
  return releases.map((release, index) => {
    let deadline = release + random.between(2, scale);
    if (kind.endsWith('agreeable')) deadline = lastDeadline = Math.max(lastDeadline, deadline);
    if (kind === 'common-deadline') deadline = scale + shared;
    if (kind === 'equal-duration' || kind === 'unit') deadline = release + random.between(shared, 5 * shared);

    const half = Math.floor((deadline - release) / 2);
    const drawn = random.between(
      kind.startsWith('tight') ? half + 1 : 1,
      kind.startsWith('loose') ? half : deadline - release,
    );
    const duration = kind === 'equal-duration' || kind === 'unit' ? shared : drawn;
    return oneSlotJob(`job-${index + 1}`, { release, duration, deadline, preemptible });
  });
}
