/** The dictionary of a chunk of strings that is being written. */
import type { TextColumn } from "../../table/column.js";
import { entryOf } from "../../table/text.js";
import { ByteWriter } from "./bytes.js";
import { type Dictionary, isHopeless, MAX_DICTIONARY_BYTES, MAX_DICTIONARY_ENTRIES } from "./dictionary.js";

/** Compares bytes, so that no string is made. */
export class TextDictionary implements Dictionary {
  readonly page = new ByteWriter();
  private readonly starts: number[] = [];
  private readonly ends: number[] = [];
  /** A hash table with linear probing, at most half full. A slot holds a code plus 1, or 0. */
  private slots = new Int32Array(64);

  get size(): number {
    return this.starts.length;
  }

  encode(column: TextColumn): Int32Array | undefined {
    const { length, bytes, starts, ends } = column;
    const [size, pageLength] = [this.size, this.page.length];
    const codes = new Int32Array(length);
    const known = column.codes && starts.length <= 4 * length ? new Int32Array(starts.length).fill(-1) : undefined;
    for (let row = 0; row < length; row++) {
      const entry = entryOf(column, row);
      const code = known && known[entry] >= 0 ? known[entry] : this.codeOf(bytes, starts[entry], ends[entry]);
      if (code < 0 || isHopeless(row, this.size - size)) {
        this.starts.length = this.ends.length = size;
        this.page.length = pageLength;
        return undefined;
      }
      if (known) known[entry] = code;
      codes[row] = code;
    }
    return codes;
  }

  column(): TextColumn {
    const [starts, ends] = [Int32Array.from(this.starts), Int32Array.from(this.ends)];
    return { layout: "text", length: this.size, valid: null, bytes: this.page.bytes, starts, ends, codes: null };
  }

  private codeOf(bytes: Uint8Array, start: number, end: number): number {
    const slot = this.slotOf(bytes, start, end);
    if (this.slots[slot] > 0) return this.slots[slot] - 1;
    if (this.size === MAX_DICTIONARY_ENTRIES || this.page.length + end - start > MAX_DICTIONARY_BYTES) return -1;
    this.page.unsigned(end - start, 4);
    this.starts.push(this.page.length);
    this.page.append(bytes.subarray(start, end));
    this.slots[slot] = this.ends.push(this.page.length);
    if (2 * this.size > this.slots.length) this.grow();
    return this.size - 1;
  }

  /** The slot that holds the value, or else the free one where it belongs. */
  private slotOf(bytes: Uint8Array, start: number, end: number): number {
    const { slots, starts, ends } = this;
    const stored = this.page.bytes;
    const size = end - start;
    let hash = size;
    for (let at = start; at < end; at++) hash = Math.imul(hash ^ bytes[at], 0x01000193);
    for (let slot = (hash ^ (hash >>> 15)) & (slots.length - 1); ; slot = (slot + 1) & (slots.length - 1)) {
      const code = slots[slot] - 1;
      if (code < 0) return slot;
      const from = starts[code];
      if (ends[code] - from !== size) continue;
      let same = 0;
      while (same < size && stored[from + same] === bytes[start + same]) same++;
      if (same === size) return slot;
    }
  }

  private grow(): void {
    this.slots = new Int32Array(4 * this.slots.length);
    for (const [code, start] of this.starts.entries()) {
      this.slots[this.slotOf(this.page.bytes, start, this.ends[code])] = code + 1;
    }
  }
}
