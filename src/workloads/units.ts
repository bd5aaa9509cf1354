import { InputError } from '../model/input-error.js';
import type { Entry, Size, Unit, WorkloadOptions } from './workload.js';

export const UNIT_NAMES: Readonly<Record<Unit, string>> = { jobs: 'jobs', cpus: 'CPUs', gpus: 'GPUs', slots: 'slots' };

const NAMED_UNITS = ['cpus', 'gpus'] as const;

type Resource = (typeof NAMED_UNITS)[number] | 'width';

/** Such as `1 GPU` or `34 CPUs`. */
export function formatAmount(amount: number, unit: Unit): string {
  return `${amount.toLocaleString('en')} ${amount === 1 ? UNIT_NAMES[unit].slice(0, -1) : UNIT_NAMES[unit]}`;
}

/** Chooses what is counted, once for a whole file. */
export class Units {
  readonly unit: Unit;
  readonly #most: Record<Resource, number> = { cpus: 0, gpus: 0, width: 0 };
  /** The field that holds the unit. */
  readonly #field: Resource | undefined;
  readonly #gpuJobs: number;

  /** `doubts` are sentences that may tell why the file seems to lack what is to be counted. */
  constructor(
    entries: readonly Entry[],
    private readonly options: WorkloadOptions,
    doubts: Iterable<string>,
  ) {
    for (const entry of entries)
      for (const field of ['cpus', 'gpus', 'width'] as const)
        this.#most[field] = Math.max(this.#most[field], entry[field] ?? 0);
    this.#gpuJobs = entries.filter(({ gpus = 0 }) => gpus > 0).length;
    this.unit = options.count ?? this.#choose(entries);
    if (this.unit === 'cpus' || this.unit === 'gpus') this.#field = this.#most[this.unit] > 0 ? this.unit : 'width';
    if (this.#field !== undefined && this.widest === 0 && entries.length > 0) {
      const other = this.unit === 'cpus' ? 'gpus' : 'cpus';
      const lack = `no job in it has ${this.name}; use --count ${this.#most[other] > 0 ? other : 'jobs'}`;
      throw new InputError([lack, [...doubts].join(' ')].filter(Boolean).join('. '));
    }
  }

  get name(): string {
    return UNIT_NAMES[this.unit];
  }

  /** In CPUs or GPUs, and 0 where those are not counted. */
  get widest(): number {
    return this.#field === undefined ? 0 : this.#most[this.#field];
  }

  /** A job that lists no GPU has none, while one that lists no CPU or width still takes some. */
  isWithout({ gpus = 0 }: Size): boolean {
    return this.#field === 'gpus' && gpus === 0;
  }

  /** How much of the unit the log gives the job, which may be none or a fraction. */
  amountOf(entry: Size): number {
    const { slots, parallelism = 1, width = 0 } = entry;
    if (this.#field !== undefined) return entry[this.#field] ?? 0;
    if (this.unit === 'jobs') return 1;
    return slots === undefined && this.options.loggedWidths === true && width > 0 ? width : (slots ?? 1) * parallelism;
  }

  /** A job for which the log gives none takes one. */
  takenBy(entry: Size): number {
    return this.amountOf(entry) || 1;
  }

  /** Why this unit, where the file would allow another. */
  remarks(): string[] {
    const { cpus, gpus } = this.#most;
    if (this.unit === 'cpus' && gpus > 0)
      return [`CPUs are counted, but GPUs are used too, by ${this.#gpuJobs} of the jobs. --count gpus counts those.`];
    if (this.options.count !== undefined || this.options.loggedWidths !== true) return [];
    if (this.unit === 'jobs') return ['The log has no widths, so jobs are counted.'];
    if (this.#field === 'width')
      return ['The widths name no unit, and are taken as CPUs. If they are GPUs, give --count gpus.'];
    return this.#field === 'gpus' && cpus > 0
      ? ['GPUs are counted, though the log also has CPUs. --count cpus counts those.']
      : [];
  }

  /** That the file has widths which are left out. */
  caveats(): string[] {
    const { loggedWidths, count } = this.options;
    if (this.#field !== undefined || (loggedWidths === true && count === undefined)) return [];
    const named = NAMED_UNITS.filter((unit) => this.#most[unit] > (unit === 'cpus' ? 1 : 0));
    if (named.length === 0 && this.#most.width <= 1) return [];
    const counted =
      this.unit === 'jobs' ? 'Jobs are counted as if all were of one size' : "The jobs' own slots are counted";
    const widest = named.map((unit) => formatAmount(this.#most[unit], unit)).join(' and ') || this.#most.width;
    const flags = (named.length > 0 ? named : NAMED_UNITS).map((unit) => `--count ${unit}`).join(' or ');
    return [
      `${counted}, but the log has widths of up to ${widest}. Counting those, with ${flags}, may give another finding.`,
    ];
  }

  #choose(entries: readonly Entry[]): Unit {
    const { cpus, gpus, width } = this.#most;
    const isAsked = this.options.loggedWidths === true;
    if (isAsked && entries.some(({ slots }) => slots !== undefined)) return 'slots';
    if (!isAsked || cpus + gpus + width === 0)
      return entries.some(({ slots = 1, parallelism = 1 }) => slots * parallelism > 1) ? 'slots' : 'jobs';
    // Counting GPUs leaves out the jobs that have none, so those must not be most of the run time, or nearly all.
    const lead = entries.reduce((sum, { gpus = 0, duration }) => sum + (gpus > 0 ? duration : -duration), 0);
    const isMostlyGpus = lead >= 0 && 10 * this.#gpuJobs >= entries.length;
    return gpus > 0 && (isMostlyGpus || cpus + width === 0) ? 'gpus' : 'cpus';
  }
}
