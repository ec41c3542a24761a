/** The dictionary of a chunk of strings that is being written. */
import { bytesOf, viewOf } from "../../table/bytes.js";
import type { TextColumn } from "../../table/column.js";
import { entryOf } from "../../table/text.js";
import { ByteWriter } from "./bytes.js";
import { type Dictionary, isHopeless, MAX_DICTIONARY_BYTES, MAX_DICTIONARY_ENTRIES } from "./dictionary.js";

/** Four bytes of a value from `at`, or its last four. Of a shorter value, a number that tells it from others of its size. */
function wordAt(view: DataView, start: number, at: number, size: number): number {
  if (size >= 4) return view.getInt32(start + Math.min(at, size - 4), true);
  return view.getUint8(start) | (view.getUint8(start + (size >> 1)) << 8) | (view.getUint8(start + size - 1) << 16);
}

/** Compares bytes, so that no string is made. */
export class TextDictionary implements Dictionary {
  readonly page = new ByteWriter();
  private readonly starts: number[] = [];
  private readonly ends: number[] = [];
  /** A hash table with linear probing, at most half full. A slot holds a code plus 1, or 0. */
  private slots = new Int32Array(64);
  private rows = 0;
  private stored = viewOf(this.page.bytes);

  get size(): number {
    return this.starts.length;
  }

  encode(column: TextColumn): Int32Array | undefined {
    const { length, bytes, starts, ends } = column;
    const [size, pageLength] = [this.size, this.page.length];
    const codes = new Int32Array(length);
    const view = viewOf(bytes);
    const known = column.codes && starts.length <= 4 * length ? new Int32Array(starts.length).fill(-1) : undefined;
    for (let row = 0; row < length; row++) {
      const entry = entryOf(column, row);
      const code = known && known[entry] >= 0 ? known[entry] : this.codeOf(view, starts[entry], ends[entry]);
      if (code < 0 || isHopeless(this.rows + row, this.size)) {
        this.starts.length = this.ends.length = size;
        this.page.length = pageLength;
        return undefined;
      }
      if (known) known[entry] = code;
      codes[row] = code;
    }
    this.rows += length;
    return codes;
  }

  column(): TextColumn {
    const [starts, ends] = [Int32Array.from(this.starts), Int32Array.from(this.ends)];
    return { layout: "text", length: this.size, valid: null, bytes: this.page.bytes, starts, ends, codes: null };
  }

  private codeOf(view: DataView, start: number, end: number): number {
    const slot = this.slotOf(view, start, end);
    if (this.slots[slot] > 0) return this.slots[slot] - 1;
    if (this.size === MAX_DICTIONARY_ENTRIES || this.page.length + end - start > MAX_DICTIONARY_BYTES) return -1;
    this.page.unsigned(end - start, 4);
    this.starts.push(this.page.length);
    this.page.append(bytesOf(view).subarray(start, end));
    if (this.stored.byteLength < this.page.length) this.stored = viewOf(this.page.bytes);
    this.slots[slot] = this.ends.push(this.page.length);
    if (2 * this.size > this.slots.length) this.grow();
    return this.size - 1;
  }

  /** The slot that holds the value, or else the free one where it belongs. */
  private slotOf(view: DataView, start: number, end: number): number {
    const { slots, starts, ends, stored } = this;
    const size = end - start;
    let hash = size;
    for (let at = 0; at < size; at += 4) {
      hash = Math.imul(hash ^ wordAt(view, start, at, size), 0x9e3779b1);
      hash ^= hash >>> 15;
    }
    for (
      let slot = (Math.imul(hash, 0x85ebca6b) >>> 14) & (slots.length - 1);
      ;
      slot = (slot + 1) & (slots.length - 1)
    ) {
      const code = slots[slot] - 1;
      if (code < 0) return slot;
      const from = starts[code];
      if (ends[code] - from !== size) continue;
      let same = 0;
      while (same < size && wordAt(stored, from, same, size) === wordAt(view, start, same, size)) same += 4;
      if (same >= size) return slot;
    }
  }

  private grow(): void {
    this.slots = new Int32Array(4 * this.slots.length);
    for (const [code, start] of this.starts.entries()) {
      this.slots[this.slotOf(this.stored, start, this.ends[code])] = code + 1;
    }
  }
}
