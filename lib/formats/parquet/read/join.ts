/** Making one column of values from dictionaries and pages, with gaps where the nulls are. */

import { areAdjacent, bytesOf } from "../../../columns/bytes.js";
import {
  type LongColumn,
  longColumn,
  type NumberColumn,
  numberColumn,
  type TextColumn,
} from "../../../columns/column.js";
import { bytesToFill, intsToFill } from "../../../columns/memory/allocation.js";
import { takeRows } from "../../../columns/rows.js";
import { dictionaryColumn, withoutCodes } from "../../../columns/text.js";
import { columnKernel } from "../../../kernels/column-kernel.js";
import { copyBytes, Operands } from "../../../kernels/operands.js";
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
    return shared ? dictionaryColumn(dictionary, codes, null) : takeRows(dictionary, codes);
  }
  const words = intsToFill(2 * codes.length);
  Operands.for((operands) => {
    const [entries, target] = [operands.input(dictionary.values), operands.output(words)];
    columnKernel.exports.lookUp(entries, operands.input(codes), codes.length, target);
  });
  return fromWords(dictionary, words, null);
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
  const words = intsToFill(width * length);
  let row = 0;
  if (valid === null) {
    for (const part of parts) {
      copyBytes(bytesOf(words), bytesOf(part), 4 * width * row);
      row += part.length / width;
    }
    return words;
  }
  const { expandToValidRows } = columnKernel.exports;
  Operands.for((operands) => {
    const [flags, target] = [operands.input(valid), operands.output(words)];
    for (const part of parts) {
      row = expandToValidRows(operands.input(part), part.length / width, 4 * width, flags, row, length, target);
    }
  });
  return words.fill(0, width * row);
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
  const joined = bytesToFill(size);
  for (const [bytes, { from, to, shift }] of stretches) copyBytes(joined, bytes.subarray(from, to), from + shift);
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
