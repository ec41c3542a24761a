/** How many distinct values a column has, and which are the most frequent, in bounded memory. */

import type { DecimalColumn, LongColumn, NumberColumn, TextColumn } from "../../columns/column.js";
import { takeRows } from "../../columns/rows.js";
import type { DataType } from "../../columns/schema.js";
import { entryOf } from "../../columns/text.js";
import { finishHash, mixBlock, murmur3 } from "../../math/murmur.js";
import {
  estimateDistinct,
  mergeRegisters,
  noRegisters,
  noteValue,
  type Registers,
} from "../../math/sketches/distinct.js";
import { type Cell, cellsToColumn, compareCells, toCells } from "../../sql/cells.js";

/** A column with one plain value per row. */
export type ScalarColumn = NumberColumn | LongColumn | DecimalColumn | TextColumn;

/** Up to this many distinct values are counted exactly. */
const MAX_COUNTED = 2048;

/** The counts of the values (after Misra and Gries). Each is too low by at most `slack`, and is exact while that is 0. */
export interface ValueTally {
  readonly counts: Map<Cell, number>;
  slack: number;
  /** Omitted while `counts` has every value, because the registers can be computed from those. */
  registers?: Registers;
}

/** Creates an empty tally. */
export function emptyValueTally(): ValueTally {
  return { counts: new Map(), slack: 0 };
}

/** Two words per row that identify its value: its bits, or for text two hashes. */
function hashRows(column: ScalarColumn): Int32Array {
  const words = new Int32Array(2 * column.length);
  if (column.layout === "number") {
    const { values } = column;
    const doubles = new Float64Array(words.buffer);
    for (let row = 0; row < values.length; row++)
      doubles[row] = Number.isNaN(values[row]) ? Number.NaN : values[row] + 0;
  } else if (column.layout === "text") {
    const { bytes, starts, ends, valid } = column;
    for (let row = 0; row < column.length; row++) {
      if (valid?.[row] === 0) continue;
      const entry = entryOf(column, row);
      words[2 * row] = murmur3(bytes, starts[entry], ends[entry], 1);
      words[2 * row + 1] = murmur3(bytes, starts[entry], ends[entry], 2);
    }
  } else {
    const { values } = column;
    const folded = (value: bigint): bigint => value + ((value + 2n ** 63n) >> 64n) * 0x9e3779b97f4a7c15n;
    new BigInt64Array(words.buffer).set(values instanceof BigInt64Array ? values : values.map(folded));
  }
  return words;
}

/** The first row of each distinct value of a batch, and how many rows have it. */
function distinctRows(words: Int32Array, valid: Uint8Array | null): { rows: Int32Array; counts: Int32Array } {
  const length = words.length / 2;
  const mask = 2 ** Math.ceil(Math.log2(2 * length)) - 1;
  const slots = new Int32Array(mask + 1).fill(-1);
  const [rows, counts] = [new Int32Array(length), new Int32Array(length)];
  let found = 0;
  for (let row = 0; row < length; row++) {
    if (valid !== null && valid[row] === 0) continue;
    const low = words[2 * row];
    const high = words[2 * row + 1];
    let slot = finishHash(mixBlock(low, high), 8) & mask;
    while (slots[slot] >= 0 && (words[2 * rows[slots[slot]]] !== low || words[2 * rows[slots[slot]] + 1] !== high)) {
      slot = (slot + 1) & mask;
    }
    if (slots[slot] < 0) {
      slots[slot] = found;
      rows[found++] = row;
    }
    counts[slots[slot]]++;
  }
  return { rows: rows.subarray(0, found), counts: counts.subarray(0, found) };
}

/** Subtracts the same amount from every count, so that at most `MAX_COUNTED` values remain. */
function trim(tally: ValueTally): ValueTally {
  const { counts } = tally;
  if (counts.size <= MAX_COUNTED) return tally;
  const cut = Float64Array.from(counts.values()).sort()[counts.size - MAX_COUNTED - 1];
  for (const [value, count] of counts) {
    if (count > cut) counts.set(value, count - cut);
    else counts.delete(value);
  }
  tally.slack += cut;
  return tally;
}

/** The registers of a tally. Call it before a value is left out of the counts. */
function ensureRegisters(tally: ValueTally, type: DataType): Registers {
  if (!tally.registers) {
    tally.registers = noRegisters();
    const words = hashRows(cellsToColumn([...tally.counts.keys()], type) as ScalarColumn);
    for (let at = 0; at < words.length; at += 2) noteValue(tally.registers, words[at], words[at + 1]);
  }
  return tally.registers;
}

/** Whether the counts are guaranteed to stay exact with this many more values. */
export function hasRoomFor({ counts, registers }: ValueTally, values: number): boolean {
  return !registers && counts.size + values <= MAX_COUNTED;
}

/** Adds a batch. Returns a function that lists its values, each at least once. */
export function addValueCounts(tally: ValueTally, column: ScalarColumn, type: DataType): () => Cell[] {
  if (hasRoomFor(tally, column.length)) {
    const cells = toCells(column, type).filter((cell) => cell !== null);
    for (const cell of cells) tally.counts.set(cell, (tally.counts.get(cell) ?? 0) + 1);
    return () => cells;
  }
  const registers = ensureRegisters(tally, type);
  const words = hashRows(column);
  const { rows, counts } = distinctRows(words, column.valid);
  for (let k = 0; k < rows.length; k++) noteValue(registers, words[2 * rows[k]], words[2 * rows[k] + 1]);
  // In a batch with too many values, those that occur once would be trimmed away again.
  const threshold = rows.length > MAX_COUNTED ? 1 : 0;
  const kept: number[] = [];
  for (let k = 0; k < rows.length; k++) if (counts[k] > threshold) kept.push(k);
  const cells = toCells(
    takeRows(
      column,
      Int32Array.from(kept, (k) => rows[k]),
    ),
    type,
  );
  for (const [index, cell] of cells.entries()) {
    tally.counts.set(cell, (tally.counts.get(cell) ?? 0) + counts[kept[index]]);
  }
  tally.slack += threshold;
  trim(tally);
  return () => toCells(takeRows(column, rows), type);
}

/** Merges two tallies. Reuses `a`. */
export function mergeValueCounts(a: ValueTally, b: ValueTally, type: DataType): ValueTally {
  if (b.registers || !hasRoomFor(a, b.counts.size))
    a.registers = mergeRegisters(ensureRegisters(a, type), ensureRegisters(b, type));
  for (const [value, count] of b.counts) a.counts.set(value, (a.counts.get(value) ?? 0) + count);
  a.slack += b.slack;
  return trim(a);
}

/** The number of distinct values among `count`. */
export function distinctCount({ counts, slack, registers }: ValueTally, count: number): number {
  return slack === 0 || !registers
    ? counts.size
    : Math.min(count, Math.max(MAX_COUNTED + 1, estimateDistinct(registers)));
}

/** The most frequent values with their counts, omitting any that an uncounted value might outnumber. */
export function topValues({ counts, slack }: ValueTally, limit: number): [Cell, number][] {
  const top: [Cell, number][] = [];
  for (const entry of counts) {
    const [value, count] = entry;
    if (count <= slack) continue;
    let place = top.length;
    while (place > 0 && (count - top[place - 1][1] || compareCells(top[place - 1][0], value)) > 0) place--;
    if (place < limit) top.splice(place, 0, entry);
    if (top.length > limit) top.pop();
  }
  return top;
}
