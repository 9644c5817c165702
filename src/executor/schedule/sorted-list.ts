import { lastAtMost } from '../../numbers.js';

/**
 * Items in ascending order of a number, equal ones in order of addition. Searches are binary. A change also
 * shifts memory, which for the thousand items of a full queue is quicker than following a tree's pointers.
 */
export class SortedList<Item> {
  readonly items: Item[] = [];
  private readonly keys: number[] = [];

  constructor(private readonly keyOf: (item: Item) => number) {}

  get size(): number {
    return this.items.length;
  }

  add(item: Item): void {
    const key = this.keyOf(item);
    const index = this.lastIndexAtMost(key) + 1;
    if (index === this.size) {
      this.keys.push(key);
      this.items.push(item);
    } else {
      this.keys.splice(index, 0, key);
      this.items.splice(index, 0, item);
    }
  }

  /** False if the item was not there. */
  remove(item: Item): boolean {
    const key = this.keyOf(item);
    for (let index = this.lastIndexAtMost(key); index >= 0 && this.keys[index] === key; index--) {
      if (this.items[index] !== item) continue;
      if (index === this.size - 1) {
        this.keys.pop();
        this.items.pop();
      } else {
        this.keys.splice(index, 1);
        this.items.splice(index, 1);
      }
      return true;
    }
    return false;
  }

  /** -1 if every key is greater. */
  lastIndexAtMost(key: number): number {
    return lastAtMost(this.keys, key);
  }
}
