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

export type HistoryReader = Pick<DurationHistory, 'summariesOf'>;

class Series {
  #summary: Summary | undefined;

  constructor(readonly samples: readonly Sample[] = []) {}

  get summary(): Summary {
    return (this.#summary ??= summarise(this.samples));
  }

  with(sample: Sample, most: number): Series {
    return new Series([...this.samples.slice(1 - most), sample]);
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

  add({ namespace, family }: Lineage, sample: Sample, endedAt: number): void {
    this.until = Math.max(this.until, endedAt);
    this.#pool = this.#pool.with(sample, SAMPLES_KEPT.pool);
    this.#edit(namespace, (tenant) => {
      if (family) tenant.add(family, sample, SAMPLES_KEPT.family);
      tenant.add(ALL, sample, SAMPLES_KEPT.namespace);
    });
    while (this.size > CAPACITY) this.#evict();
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
  #evict(): void {
    const tenants = [...this.#tenants];
    const [namespace, tenant] = tenants.reduce((largest, each) => (each[1].size > largest[1].size ? each : largest));
    const [oldest = ALL] = tenant.series.keys();
    this.size -= tenant.size;
    tenant.set(oldest, undefined);
    if (tenant.series.size > 0) this.size += tenant.size;
    else this.#tenants.delete(namespace);
  }
}
