import { summarise, type Sample, type Summary } from './summary.js';

/** How many of the latest samples are kept. */
export const SAMPLES_KEPT = { family: 20, namespace: 100, pool: 100 };
/** The most that is kept in all, in samples, which stays far below the size of a ConfigMap. A name counts as five. */
export const CAPACITY = 25_000;
const NAME_SIZE = 5;
/** A namespace's jobs of all families are kept under this name, which no family has. */
const ALL = '';

/** Whose job it is. */
export interface Lineage {
  readonly namespace: string;
  readonly family: string | undefined;
}

export type Summaries = Readonly<Partial<Record<keyof typeof SAMPLES_KEPT, Summary>>>;

export interface StoredHistory {
  /** When the last of its jobs ended. */
  readonly until: number;
  readonly pool: readonly Sample[];
  /** By namespace and family, the least recently used first. */
  readonly namespaces: readonly (readonly [string, readonly (readonly [string, readonly Sample[]])[]])[];
}

/** What a run has changed: the history of a family of that name, or the summary of a namespace or of the pool. */
export type HistoryChange = { readonly family: string } | Readonly<Record<'before' | 'after', Summary | undefined>>;

export type HistoryReader = Pick<DurationHistory, 'summariesOf'>;

class Series {
  #summary: Summary | undefined;

  /** The run times are kept in order, since every job that ends has them summarised again. */
  constructor(
    readonly samples: readonly Sample[] = [],
    private readonly times: readonly number[] = samples.map(([ran]) => ran).sort((a, b) => a - b),
  ) {}

  get summary(): Summary {
    return (this.#summary ??= summarise(this.samples, this.times));
  }

  with(sample: Sample, most: number): Series {
    const [samples, times] = [[...this.samples, sample], [...this.times]];
    times.splice(times.findLastIndex((time) => time <= sample[0]) + 1, 0, sample[0]);
    for (const [ran] of samples.splice(0, samples.length - most)) times.splice(times.indexOf(ran), 1);
    return new Series(samples, times);
  }
}

/** The series of one namespace, the least recently used first. */
class Tenant {
  readonly series = new Map<string, Series>();
  size = NAME_SIZE;

  set(family: string, series: Series | undefined): void {
    const sizeOf = (each: Series | undefined): number => (each === undefined ? 0 : NAME_SIZE + each.samples.length);
    this.size += sizeOf(series) - sizeOf(this.series.get(family));
    this.series.delete(family);
    if (series !== undefined) this.series.set(family, series);
  }

  add(family: string, sample: Sample, most: number): void {
    this.set(family, (this.series.get(family) ?? new Series()).with(sample, most));
  }
}

/** The run times of a pool's finished jobs. Updated in place. */
export class DurationHistory {
  until: number;
  /** Counted as `CAPACITY` is. */
  size = 0;
  #pool: Series;
  /** The least recently used first. */
  readonly #tenants = new Map<string, Tenant>();

  constructor({ until, pool, namespaces }: StoredHistory = { until: 0, pool: [], namespaces: [] }) {
    this.until = until;
    this.#pool = new Series(pool);
    for (const [namespace, families] of namespaces) {
      this.#edit(namespace, (tenant) => {
        for (const [family, samples] of families) tenant.set(family, new Series(samples));
      });
    }
  }

  add({ namespace, family }: Lineage, sample: Sample, endedAt: number): HistoryChange[] {
    const before = this.summariesOf({ namespace, family: undefined });
    this.until = Math.max(this.until, endedAt);
    this.#pool = this.#pool.with(sample, SAMPLES_KEPT.pool);
    this.#edit(namespace, (tenant) => {
      if (family) tenant.add(family, sample, SAMPLES_KEPT.family);
      tenant.add(ALL, sample, SAMPLES_KEPT.namespace);
    });
    const changes: HistoryChange[] = family ? [{ family }] : [];
    while (this.size > CAPACITY) changes.push(this.#evict());
    const after = this.summariesOf({ namespace, family: undefined });
    changes.push({ before: before.namespace, after: after.namespace }, { before: before.pool, after: after.pool });
    return changes;
  }

  summariesOf({ namespace, family }: Lineage): Summaries {
    const series = this.#tenants.get(namespace)?.series;
    return {
      family: family ? series?.get(family)?.summary : undefined,
      namespace: series?.get(ALL)?.summary,
      pool: this.#pool.summary,
    };
  }

  toStored(): StoredHistory {
    const namespaces = [...this.#tenants].map(
      ([namespace, { series }]) =>
        [namespace, [...series].map(([name, { samples }]) => [name, samples] as const)] as const,
    );
    return { until: this.until, pool: this.#pool.samples, namespaces };
  }

  #edit(namespace: string, edit: (tenant: Tenant) => void): void {
    const known = this.#tenants.get(namespace);
    const tenant = known ?? new Tenant();
    this.size -= known?.size ?? 0;
    edit(tenant);
    this.size += tenant.size;
    this.#tenants.delete(namespace);
    this.#tenants.set(namespace, tenant);
  }

  /** From the namespace that has the most, so that its flood of families costs no other its history. */
  #evict(): HistoryChange {
    const tenants = [...this.#tenants];
    const [namespace, tenant] = tenants.reduce((largest, each) => (each[1].size > largest[1].size ? each : largest));
    const [oldest = ALL] = tenant.series.keys();
    const change = oldest === ALL ? { before: tenant.series.get(ALL)?.summary, after: undefined } : { family: oldest };
    this.size -= tenant.size;
    tenant.set(oldest, undefined);
    if (tenant.series.size > 0) this.size += tenant.size;
    else this.#tenants.delete(namespace);
    return change;
  }
}
