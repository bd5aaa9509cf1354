import { fewest } from './fewest.js';

/** Fewer changes than this are made one by one, which reads far fewer items than a sort or a filter does. */
const FEW = 100;

export class SortedList<Item> {
  #items: Item[] = [];

  constructor(private readonly compare: (a: Item, b: Item) => number) {}

  get items(): readonly Item[] {
    return this.#items;
  }

  add(added: readonly Item[]): void {
    const items = this.#items;
    if (added.length >= FEW) {
      this.#items = items.concat(added).sort(this.compare);
      return;
    }
    for (const item of added) {
      const isBefore = (index: number): boolean => this.compare(item, items[index] ?? item) < 0;
      items.splice(fewest(-1, items.length, isBefore), 0, item);
    }
  }

  remove(removed: readonly Item[]): void {
    if (removed.length >= FEW) {
      const gone = new Set(removed);
      this.#items = this.#items.filter((item) => !gone.has(item));
      return;
    }
    for (const item of removed) {
      const index = this.#items.indexOf(item);
      if (index >= 0) this.#items.splice(index, 1);
    }
  }
}
