import { MultiMap } from './multi-map.js';

export interface Indexed<Value, Index extends string> {
  get(key: string | undefined): Value | undefined;
  values(): Iterable<Value>;
  by(index: Index, key: string | undefined): ReadonlySet<Value>;
}

type Indexer<Value> = (value: Value) => readonly (string | undefined)[] | undefined;

/** Values by key, which can also be found by the keys that each indexer gives them. */
export class IndexedMap<Value, Index extends string = never> implements Indexed<Value, Index> {
  readonly #values = new Map<string, Value>();
  readonly #indexes: Map<string, { keysOf: Indexer<Value>; values: MultiMap<Value> }>;

  constructor(indexers?: Readonly<Record<Index, Indexer<Value>>>) {
    const entries = Object.entries<Indexer<Value>>(indexers ?? {});
    this.#indexes = new Map(entries.map(([name, keysOf]) => [name, { keysOf, values: new MultiMap() }]));
  }

  get(key: string | undefined): Value | undefined {
    return key === undefined ? undefined : this.#values.get(key);
  }

  values(): Iterable<Value> {
    return this.#values.values();
  }

  by(index: Index, key: string | undefined): ReadonlySet<Value> {
    return this.#indexes.get(index)?.values.get(key) ?? new Set();
  }

  set(key: string, value: Value | undefined): void {
    const previous = this.#values.get(key);
    if (value === undefined) this.#values.delete(key);
    else this.#values.set(key, value);
    for (const { keysOf, values } of this.#indexes.values()) {
      if (previous !== undefined) for (const each of keysOf(previous) ?? []) values.delete(each, previous);
      if (value !== undefined) for (const each of keysOf(value) ?? []) values.add(each, value);
    }
  }
}
