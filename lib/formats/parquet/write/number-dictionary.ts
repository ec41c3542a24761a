/** The dictionary of a chunk of 4-byte or 8-byte values that is being written. */
import type { LongColumn, NumberColumn } from "../../../columns/column.js";
import { ByteWriter } from "../bytes.js";
import { type LeafColumn, leafColumn } from "../leaf-column.js";
import type { Leaf } from "../tree.js";
import { type Dictionary, isMostlyDistinct, MAX_DICTIONARY_ENTRIES } from "./dictionary.js";
import { plainNumbers } from "./plain.js";

/** Gives `code` to a row and to those after it that are equal, and returns the next. A value takes `1 + last` words. */
function fillRun(words: Int32Array, last: number, row: number, code: number, codes: Int32Array): number {
  const low = words[row << last];
  const high = words[(row << last) + last];
  let end = row;
  do codes[end++] = code;
  while (end < codes.length && words[end << last] === low && words[(end << last) + last] === high);
  return end;
}

/** Compares bits, so that NaN finds itself and the two zeros stay apart. */
export class NumberDictionary implements Dictionary {
  readonly page = new ByteWriter();
  size = 0;
  private rows = 0;
  /** A hash table with linear probing, at most half full. A slot has a value's two words, and its code plus 1 or 0. */
  private slots = new Int32Array(3 * 16);

  constructor(private readonly leaf: Leaf) {}

  encode(column: NumberColumn | LongColumn): Int32Array | undefined {
    const bytes = plainNumbers(this.leaf, column);
    const words = new Int32Array(bytes.buffer, bytes.byteOffset, bytes.length / 4);
    const last = this.leaf.width / 4 - 1;
    const before = this.size;
    const codes = new Int32Array(column.length);
    for (let row = 0, end = 0; row < codes.length; row = end) {
      const low = words[row << last];
      const high = words[(row << last) + last];
      const slot = this.slotOf(low, high);
      let code = this.slots[slot + 2] - 1;
      if ((code < 0 && this.size === MAX_DICTIONARY_ENTRIES) || isMostlyDistinct(this.rows + row, this.size)) {
        this.size = before;
        this.page.length = before * this.leaf.width;
        return undefined;
      }
      if (code < 0) code = this.add(slot, low, high);
      end = fillRun(words, last, row, code, codes);
    }
    this.rows += codes.length;
    return codes;
  }

  column(): LeafColumn {
    return leafColumn(this.leaf, this.page.written().slice());
  }

  private add(slot: number, low: number, high: number): number {
    this.page.unsigned(low, 4);
    if (this.leaf.width === 8) this.page.unsigned(high, 4);
    this.fill(slot, low, high, ++this.size);
    const { slots } = this;
    if (6 * this.size > slots.length) {
      this.slots = new Int32Array(4 * slots.length);
      for (let at = 0; at < slots.length; at += 3) {
        if (slots[at + 2] > 0)
          this.fill(this.slotOf(slots[at], slots[at + 1]), slots[at], slots[at + 1], slots[at + 2]);
      }
    }
    return this.size - 1;
  }

  private fill(slot: number, low: number, high: number, mark: number): void {
    this.slots[slot] = low;
    this.slots[slot + 1] = high;
    this.slots[slot + 2] = mark;
  }

  /** The slot that holds the value, or else the free one where it belongs. */
  private slotOf(low: number, high: number): number {
    const { slots } = this;
    const hash = Math.imul(Math.imul(low, 0x85ebca6b) ^ high ^ (high >>> 16), 0x9e3779b1) >>> 14;
    let slot = 3 * (hash & (slots.length / 3 - 1));
    while (slots[slot + 2] !== 0 && (slots[slot] !== low || slots[slot + 1] !== high)) {
      slot = slot + 3 === slots.length ? 0 : slot + 3;
    }
    return slot;
  }
}
