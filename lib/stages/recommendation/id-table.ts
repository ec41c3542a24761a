/** A hash table that numbers ids in the order in which they are added. */
export class IdTable {
  /** The number of ids. */
  size = 0;
  /** Pairs of an id and its index plus 1, which is 0 in an empty slot. At most half of the slots are used. */
  private slots: Int32Array;
  private shift: number;

  /** It has room for `expected` ids before it must grow. */
  constructor(expected = 8) {
    this.shift = Math.clz32(2 * expected + 1);
    this.slots = new Int32Array(2 ** (33 - this.shift));
  }

  /** A table in which each of these distinct ids has its index in the array. */
  static of(ids: Int32Array): IdTable {
    const table = new IdTable(ids.length);
    for (let index = 0; index < ids.length; index++) table.add(ids[index]);
    return table;
  }

  /** The index of an id, or -1. */
  find(id: number): number {
    return this.slots[this.slotOf(id) + 1] - 1;
  }

  /** The index of an id, which is added if it is new. */
  add(id: number): number {
    const slot = this.slotOf(id);
    if (this.slots[slot + 1] > 0) return this.slots[slot + 1] - 1;
    this.slots[slot] = id;
    this.slots[slot + 1] = ++this.size;
    if (4 * this.size > this.slots.length) this.grow();
    return this.size - 1;
  }

  /** The ids, by their indices. */
  ids(): Int32Array {
    const { slots } = this;
    const ids = new Int32Array(this.size);
    for (let slot = 0; slot < slots.length; slot += 2) if (slots[slot + 1] > 0) ids[slots[slot + 1] - 1] = slots[slot];
    return ids;
  }

  private slotOf(id: number): number {
    const { slots } = this;
    let slot = (Math.imul(id, 0x9e3779b1) >>> this.shift) << 1;
    while (slots[slot + 1] > 0 && slots[slot] !== id) slot = (slot + 2) & (slots.length - 1);
    return slot;
  }

  private grow(): void {
    const before = this.slots;
    this.slots = new Int32Array(2 * before.length);
    this.shift--;
    for (let from = 0; from < before.length; from += 2) {
      if (before[from + 1] === 0) continue;
      const slot = this.slotOf(before[from]);
      this.slots[slot] = before[from];
      this.slots[slot + 1] = before[from + 1];
    }
  }
}
