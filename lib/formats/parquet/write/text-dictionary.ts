/** The dictionary of a chunk of strings that is being written. */
import { bytesOf, viewOf } from "../../../columns/bytes.js";
import type { TextColumn } from "../../../columns/column.js";
import { ByteWriter } from "../bytes.js";
import { type Dictionary, isMostlyDistinct, MAX_DICTIONARY_BYTES, MAX_DICTIONARY_ENTRIES } from "./dictionary.js";

/** For a value of fewer than four bytes, a number that distinguishes it from the others of its size. */
function shortWord(view: DataView, start: number, size: number): number {
  if (size === 0) return 0;
  return view.getUint8(start) | (view.getUint8(start + (size >> 1)) << 8) | (view.getUint8(start + size - 1) << 16);
}

/** Compares bytes, four at a time, so that no string is made. */
export class TextDictionary implements Dictionary {
  readonly page = new ByteWriter();
  private stored = viewOf(this.page.bytes);
  private readonly starts: number[] = [];
  private readonly ends: number[] = [];
  /**
   * A hash table with linear probing, at most half full. A slot has a code plus 1, or 0, and then its value's size and
   * first and last word, which for most categories are all that there is to compare.
   */
  private slots = new Int32Array(4 * 64);
  private rows = 0;

  get size(): number {
    return this.starts.length;
  }

  encode({ length, bytes, starts, ends, codes: entries }: TextColumn): Int32Array | undefined {
    const [size, pageLength] = [this.size, this.page.length];
    const codes = new Int32Array(length);
    const view = viewOf(bytes);
    const known = entries && starts.length <= 4 * length ? new Int32Array(starts.length).fill(-1) : null;
    for (let row = 0; row < length; row++) {
      const entry = entries === null ? row : entries[row];
      let code = known === null ? -1 : known[entry];
      if (code < 0) code = this.slots[this.slotOf(view, starts[entry], ends[entry])] - 1;
      if (code < 0) code = this.add(view, starts[entry], ends[entry], this.rows + row);
      if (code < 0) {
        this.starts.length = this.ends.length = size;
        this.page.length = pageLength;
        return undefined;
      }
      if (known !== null) known[entry] = code;
      codes[row] = code;
    }
    this.rows += length;
    return codes;
  }

  column(): TextColumn {
    const [starts, ends] = [Int32Array.from(this.starts), Int32Array.from(this.ends)];
    return { layout: "text", length: this.size, valid: null, bytes: this.page.bytes, starts, ends, codes: null };
  }

  /** The code of a new value after `rows` rows, or -1 if the dictionary is abandoned. */
  private add(view: DataView, start: number, end: number, rows: number): number {
    const { page, size } = this;
    const full = size === MAX_DICTIONARY_ENTRIES || page.length + end - start > MAX_DICTIONARY_BYTES;
    if (full || isMostlyDistinct(rows, size)) return -1;
    page.unsigned(end - start, 4);
    this.starts.push(page.length);
    page.append(bytesOf(view).subarray(start, end));
    this.ends.push(page.length);
    if (this.stored.byteLength < page.length) this.stored = viewOf(page.bytes);
    const crowded = 8 * this.size > this.slots.length;
    if (crowded) this.slots = new Int32Array(4 * this.slots.length);
    for (let code = crowded ? 0 : size; code <= size; code++)
      this.slots[this.slotOf(this.stored, this.starts[code], this.ends[code])] = code + 1;
    return size;
  }

  /** The slot that holds the value, or else the free one where it belongs, which is made ready for its code. */
  private slotOf(view: DataView, start: number, end: number): number {
    const { slots } = this;
    const size = end - start;
    const first = size < 4 ? shortWord(view, start, size) : view.getInt32(start, true);
    const last = size < 4 ? 0 : view.getInt32(end - 4, true);
    let hash = Math.imul(first ^ size, 0x85ebca6b);
    for (let at = start + 4; at < end - 4; at += 4)
      hash = Math.imul(hash ^ (hash >>> 15) ^ view.getInt32(at, true), 0x85ebca6b);
    const mask = slots.length - 4;
    let slot = (Math.imul(hash ^ (hash >>> 15) ^ last ^ (last >>> 16), 0x9e3779b1) >>> 12) & mask;
    for (; slots[slot] !== 0; slot = (slot + 4) & mask) {
      if (slots[slot + 1] !== size || slots[slot + 2] !== first || slots[slot + 3] !== last) continue;
      if (size <= 8 || this.sameMiddle(slots[slot] - 1, view, start, size)) return slot;
    }
    slots[slot + 1] = size;
    slots[slot + 2] = first;
    slots[slot + 3] = last;
    return slot;
  }

  private sameMiddle(code: number, view: DataView, start: number, size: number): boolean {
    const from = this.starts[code];
    let at = 4;
    while (at < size - 4 && this.stored.getInt32(from + at, true) === view.getInt32(start + at, true)) at += 4;
    return at >= size - 4;
  }
}
