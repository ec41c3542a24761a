/** Distinct strings, numbered in insertion order. They are compared as bytes, so a lookup allocates no string. */
import type { TextColumn } from "../../columns/column.js";
import { intsToFill } from "../../columns/memory/allocation.js";
import { entryReader, packedTextColumn, textColumn } from "../../columns/text.js";
import { withDictionary } from "./dictionary.js";

/** The terms of a table as plain, serializable data. Term `t` is `bytes[offsets[t]..offsets[t + 1]]`. */
export interface Terms {
  size: number;
  bytes: Uint8Array;
  offsets: Int32Array;
}

/** The number of a null, or of a text that is not in the table. */
export const NO_TERM = -1;

/** Creates an empty set of terms. */
export function noTerms(): Terms {
  return { size: 0, bytes: new Uint8Array(64), offsets: new Int32Array(8) };
}

/** The terms, one per row. */
export function termsColumn({ size, bytes, offsets }: Terms): TextColumn {
  return packedTextColumn(bytes, offsets.subarray(0, size + 1), null);
}

/** The terms as strings. */
export function termStrings(terms: Terms): string[] {
  const read = entryReader(termsColumn(terms));
  return Array.from({ length: terms.size }, (_, term) => read(term));
}

/** The array, or a longer copy of it if it has fewer than `length` items. */
export function withRoom<A extends Uint8Array | Int32Array | Float64Array>(array: A, length: number): A {
  if (array.length >= length) return array;
  const grown = new (array.constructor as new (length: number) => A)(Math.ceil(1.5 * length));
  grown.set(array);
  return grown;
}

function hashBytes(bytes: Uint8Array, start: number, end: number): number {
  let hash = end - start;
  for (let k = start; k < end; k++) hash = Math.imul(hash ^ bytes[k], 0x9e3779b1) ^ (hash >>> 15);
  return hash ^ (hash >>> 16);
}

/** The entries of a dictionary that rows use, in order of first use. */
function usedEntries(codes: Int32Array, valid: Uint8Array | null, entries: number): Int32Array {
  const [isUsed, used] = [new Uint8Array(entries), intsToFill(entries + 1)];
  let count = 0;
  for (let row = 0; row < codes.length; row++) {
    if (valid !== null && valid[row] === 0) continue;
    used[count] = codes[row];
    count += 1 - isUsed[codes[row]];
    isUsed[codes[row]] = 1;
  }
  return used.subarray(0, count);
}

function byRow(byEntry: Int32Array, codes: Int32Array, valid: Uint8Array | null, numbers: Int32Array): Int32Array {
  for (let row = 0; row < codes.length; row++)
    numbers[row] = valid !== null && valid[row] === 0 ? NO_TERM : byEntry[codes[row]];
  return numbers;
}

const tables = new WeakMap<Terms | readonly string[], TermTable>();

/** A hash index over terms. It is not part of their data: each thread that holds them builds it once, on first use. */
export class TermTable {
  /** Open addressing, at most half full. A slot is a term's hash and then its number plus 1, or two zeros. */
  private slots = new Int32Array(32);

  private constructor(private readonly terms: Terms) {
    const { size, bytes, offsets } = terms;
    this.resize(2 ** Math.ceil(Math.log2(4 * size + 32)));
    for (let term = 0; term < size; term++) this.insert(hashBytes(bytes, offsets[term], offsets[term + 1]), term + 1);
  }

  /** The table of these terms, which grow with it, or of a list of strings. */
  static of(source: Terms | readonly string[]): TermTable {
    let table = tables.get(source);
    if (!table) {
      table = new TermTable("size" in source ? source : noTerms());
      if (!("size" in source)) table.add(textColumn(source));
      tables.set(source, table);
    }
    return table;
  }

  /** The number of each row's text. */
  find(column: TextColumn): Int32Array {
    return this.numbers(withDictionary(column), false);
  }

  /** Like `find`, but first adds the strings that are new. */
  add(column: TextColumn): Int32Array {
    return this.numbers(withDictionary(column), true);
  }

  private numbers({ length, valid, bytes, starts, ends, codes }: TextColumn, adding: boolean): Int32Array {
    const numbers = intsToFill(length);
    if (codes === null || starts.length > 4 * length) {
      for (let row = 0; row < length; row++) {
        const entry = codes === null ? row : codes[row];
        numbers[row] = valid?.[row] === 0 ? NO_TERM : this.lookUp(bytes, starts[entry], ends[entry], adding);
      }
      return numbers;
    }
    const byEntry = intsToFill(starts.length);
    for (const entry of usedEntries(codes, valid, starts.length))
      byEntry[entry] = this.lookUp(bytes, starts[entry], ends[entry], adding);
    return byRow(byEntry, codes, valid, numbers);
  }

  private lookUp(source: Uint8Array, start: number, end: number, adding: boolean): number {
    const { slots } = this;
    const { bytes, offsets } = this.terms;
    const hash = hashBytes(source, start, end);
    const mask = slots.length - 2;
    for (let slot = (hash << 1) & mask; slots[slot + 1] !== 0; slot = (slot + 2) & mask) {
      const term = slots[slot + 1] - 1;
      if (slots[slot] !== hash || offsets[term + 1] - offsets[term] !== end - start) continue;
      const shift = offsets[term] - start;
      let k = start;
      while (k < end && source[k] === bytes[k + shift]) k++;
      if (k === end) return term;
    }
    return adding ? this.append(source, start, end, hash) : NO_TERM;
  }

  private append(source: Uint8Array, start: number, end: number, hash: number): number {
    const { terms } = this;
    const term = terms.size++;
    const shift = terms.offsets[term] - start;
    terms.bytes = withRoom(terms.bytes, end + shift);
    terms.offsets = withRoom(terms.offsets, term + 2);
    for (let k = start; k < end; k++) terms.bytes[k + shift] = source[k];
    terms.offsets[term + 1] = end + shift;
    if (4 * terms.size > this.slots.length) this.resize(2 * this.slots.length);
    this.insert(hash, term + 1);
    return term;
  }

  private resize(length: number): void {
    const { slots } = this;
    this.slots = new Int32Array(length);
    for (let slot = 0; slot < slots.length; slot += 2)
      if (slots[slot + 1] !== 0) this.insert(slots[slot], slots[slot + 1]);
  }

  private insert(hash: number, mark: number): void {
    const { slots } = this;
    const mask = slots.length - 2;
    let slot = (hash << 1) & mask;
    while (slots[slot + 1] !== 0) slot = (slot + 2) & mask;
    slots[slot] = hash;
    slots[slot + 1] = mark;
  }
}
