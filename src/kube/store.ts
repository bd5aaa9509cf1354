import type { Address, KubeObject } from './objects.js';

export interface StoreOptions<Raw, T> {
  /** What to keep of an object, or nothing to leave it out. `previous` is what was kept of the same object. */
  readonly project: (object: Raw, previous: T | undefined) => T | undefined;
  /** `current` is absent when the object is gone. A new object under an old name is a removal, then an addition. */
  readonly onChange?: (current: T | undefined, previous: T | undefined) => void;
}

interface Entry<T> {
  readonly uid: string;
  readonly version: string;
  /** Absent where we are ahead of the watch in knowing that the object is gone or left out. */
  readonly value: T | undefined;
  readonly deleted?: true;
}

/** Resource versions of one resource are decimal numbers that only rise, and may be too large for a double. */
function isAfter(version: string, other: string): boolean {
  return version.length === other.length ? version > other : version.length > other.length;
}

function keyOf({ namespace = '', name = '' }: Address): string {
  return `${namespace}/${name}`;
}

/**
 * The newest known state of a collection. It is updated from a watch, which is in order but late, and from the answers
 * to our own writes, which are early but in any order. It never goes back a version or revives a deleted object.
 */
export class Store<Raw extends KubeObject, T> {
  readonly #entries = new Map<string, Entry<T>>();
  /** Everything up to this version has been seen. */
  position = '';

  constructor(private readonly hooks: StoreOptions<Raw, T>) {}

  get(address: Address): T | undefined {
    return this.#entries.get(keyOf(address))?.value;
  }

  /** The version that `get` stands for, as a precondition for a write. */
  versionOf(address: Address): string | undefined {
    // It is empty after etcd was restored.
    return this.#entries.get(keyOf(address))?.version || undefined;
  }

  *values(): Generator<T> {
    for (const { value } of this.#entries.values()) if (value !== undefined) yield value;
  }

  /** Takes in what a write or an uncached read returned. The object must match the watch's selectors. */
  upsert(object: Raw): void {
    if (isAfter(object.metadata.resourceVersion, this.position)) this.#update(object, true);
  }

  /** Takes in a deletion of our own that is known to be complete. */
  forget(address: Address & { readonly uid: string }): void {
    const key = keyOf(address);
    const entry = this.#entries.get(key);
    if (entry?.uid !== address.uid) return;
    this.#entries.set(key, { ...entry, value: undefined, deleted: true });
    if (entry.value !== undefined) this.hooks.onChange?.(undefined, entry.value);
  }

  protected observe(object: Raw): void {
    this.#update(object, false);
  }

  protected observeDeletion({ metadata }: Raw): void {
    const key = keyOf(metadata);
    const entry = this.#entries.get(key);
    if (entry !== undefined && !isAfter(entry.version, metadata.resourceVersion)) this.#remove(key, entry);
  }

  /** Ends a list: whatever it lacked is gone, unless we have seen it since. */
  protected observeAbsence(listed: ReadonlySet<string>, version: string): void {
    for (const [key, entry] of this.#entries) {
      if (!listed.has(entry.uid) && !isAfter(entry.version, version)) this.#remove(key, entry);
    }
    this.position = version;
  }

  /** A list older than what we have seen means that etcd was restored, and that our versions no longer count. */
  protected rewindTo(version: string): void {
    if (!isAfter(this.position, version)) return;
    for (const [key, { uid, value }] of this.#entries) this.#entries.set(key, { uid, value, version: '' });
    this.position = version;
  }

  #update(object: Raw, aheadOfWatch: boolean): void {
    const { uid, resourceVersion: version } = object.metadata;
    const key = keyOf(object.metadata);
    let entry = this.#entries.get(key);
    if (entry !== undefined && !isAfter(version, entry.version)) return;
    if (entry !== undefined && entry.uid !== uid) {
      this.#remove(key, entry);
      entry = undefined;
    }
    if (entry?.deleted) return;

    const previous = entry?.value;
    const value = this.hooks.project(object, previous);
    if (value === undefined && !aheadOfWatch) this.#entries.delete(key);
    else this.#entries.set(key, { uid, version, value });
    if (value !== previous) this.hooks.onChange?.(value, previous);
  }

  #remove(key: string, { value }: Entry<T>): void {
    this.#entries.delete(key);
    if (value !== undefined) this.hooks.onChange?.(undefined, value);
  }
}
