const NONE: ReadonlySet<never> = new Set();

export class MultiMap<Value> {
  readonly #groups = new Map<string, Set<Value>>();

  get(key: string | undefined): ReadonlySet<Value> {
    return (key === undefined ? undefined : this.#groups.get(key)) ?? NONE;
  }

  add(key: string | undefined, value: Value): void {
    if (key !== undefined) this.#groups.set(key, (this.#groups.get(key) ?? new Set<Value>()).add(value));
  }

  delete(key: string | undefined, value: Value): void {
    if (key === undefined) return;
    const group = this.#groups.get(key);
    if (group?.delete(value) && group.size === 0) this.#groups.delete(key);
  }
}
