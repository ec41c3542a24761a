/** Making one column of values from dictionaries and pages, with gaps where the nulls are. */

import { areAdjacent } from "../../../columns/bytes.js";
import {
  type LongColumn,
  longColumn,
  type NumberColumn,
  numberColumn,
  type TextColumn,
} from "../../../columns/column.js";
import { uncleared } from "../../../columns/memory/allocation.js";
import { takeRows } from "../../../columns/rows.js";
import { dictionaryColumn, withoutCodes } from "../../../columns/text.js";
import type { LeafColumn } from "../leaf-column.js";
import { checkPageSize } from "../limits.js";

/** A stage may work through a dictionary for every batch, so one that is larger than a batch is not handed on. */
const MAX_SHARED_ENTRIES = 8192;

/** Doubles and longs are both moved as pairs of 32-bit words, so that each loop sees one kind of array. */
function wordsOf({ values }: NumberColumn | LongColumn): Int32Array {
  return new Int32Array(values.buffer, values.byteOffset, 2 * values.length);
}

function fromWords(like: LeafColumn, { buffer, byteOffset, length }: Int32Array, valid: Uint8Array | null): LeafColumn {
  return like.layout === "long"
    ? longColumn(new BigInt64Array(buffer, byteOffset, length / 2), valid)
    : numberColumn(new Float64Array(buffer, byteOffset, length / 2), valid);
}

/** The entries of a dictionary that `codes` name. Strings stay codes. */
export function lookUp(dictionary: LeafColumn, codes: Int32Array): LeafColumn {
  if (dictionary.layout === "decimal") return takeRows(dictionary, codes);
  if (dictionary.layout === "text") {
    const shared = dictionary.length <= MAX_SHARED_ENTRIES;
    return shared ? dictionaryColumn(dictionary, codes.slice(), null) : takeRows(dictionary, codes);
  }
  const words = new Int32Array(uncleared(8 * codes.length));
  gatherPairs(wordsOf(dictionary), codes, words);
  return fromWords(dictionary, words, null);
}

function gatherPairs(source: Int32Array, codes: Int32Array, target: Int32Array): void {
  for (let k = 0; k < codes.length; k++) {
    const from = codes[k] << 1;
    target[k << 1] = source[from];
    target[(k << 1) + 1] = source[from + 1];
  }
}

/** A column of `length` rows. Those that `valid` marks take the values of the runs, of which there is at least one. */
export function joinRuns(runs: readonly LeafColumn[], length: number, valid: Uint8Array | null): LeafColumn {
  const [first] = runs;
  if (runs.length === 1 && valid === null) return first;
  switch (first.layout) {
    case "number":
    case "long":
      return fromWords(first, placed((runs as (typeof first)[]).map(wordsOf), 2, length, valid), valid);
    case "decimal": {
      const present = (runs as (typeof first)[]).flatMap((run) => run.values);
      let next = 0;
      const values = valid ? Array.from(valid, (flag) => (flag ? present[next++] : 0n)) : present;
      return { layout: "decimal", length, valid, values };
    }
    case "text":
      return joinText(runs as TextColumn[], length, valid);
  }
}

/** Values of one or two words, each in the next row that is not null. Nulls get zeros. */
function placed(parts: readonly Int32Array[], width: 1 | 2, length: number, valid: Uint8Array | null): Int32Array {
  if (valid === null && areAdjacent(parts)) return new Int32Array(parts[0].buffer, parts[0].byteOffset, width * length);
  const words = valid ? new Int32Array(width * length) : new Int32Array(uncleared(4 * width * length));
  let row = 0;
  for (const part of parts) {
    if (valid === null) words.set(part, width * row);
    row = valid === null ? row + part.length / width : scatter(part, width, valid, row, words);
  }
  return words;
}

function scatter(source: Int32Array, width: number, valid: Uint8Array, firstRow: number, target: Int32Array): number {
  const last = width - 1;
  let row = firstRow;
  for (let from = 0; from < source.length; from += width, row++) {
    while (valid[row] === 0) row++;
    target[row << last] = source[from];
    target[(row << last) + last] = source[from + last];
  }
  return row;
}

function joinText(runs: readonly TextColumn[], length: number, valid: Uint8Array | null): TextColumn {
  const [first] = runs;
  const codes = runs.flatMap((run) => (run.codes && run.starts === first.starts ? [run.codes] : []));
  if (codes.length === runs.length) return { ...first, length, valid, codes: placed(codes, 1, length, valid) };
  const plain = runs.map(withoutCodes);
  const parts = plain.every((run) => run.bytes === first.bytes) ? plain : inOneBuffer(plain);
  const [starts, ends] = (["starts", "ends"] as const).map((side) =>
    placed(
      parts.map((part) => part[side]),
      1,
      length,
      valid,
    ),
  );
  return { layout: "text", length, valid, bytes: parts[0].bytes, starts, ends, codes: null };
}

/** The same runs over one copy of the bytes that they use. */
function inOneBuffer(runs: readonly TextColumn[]): TextColumn[] {
  const stretches = new Map<Uint8Array, { from: number; to: number; shift: number }>();
  for (const { bytes, starts, ends } of runs) {
    let { from, to } = stretches.get(bytes) ?? { from: bytes.length, to: 0 };
    for (let k = 0; k < starts.length; k++) {
      from = Math.min(from, starts[k]);
      to = Math.max(to, ends[k]);
    }
    stretches.set(bytes, { from, to, shift: 0 });
  }
  let size = 0;
  for (const stretch of stretches.values()) {
    stretch.shift = size - stretch.from;
    size += stretch.to - stretch.from;
  }
  checkPageSize(size);
  const joined = new Uint8Array(uncleared(size));
  for (const [bytes, { from, to, shift }] of stretches) joined.set(bytes.subarray(from, to), from + shift);
  return runs.map((run) => {
    const shift = stretches.get(run.bytes)?.shift ?? 0;
    return {
      ...run,
      bytes: joined,
      starts: run.starts.map((at) => at + shift),
      ends: run.ends.map((at) => at + shift),
    };
  });
}
