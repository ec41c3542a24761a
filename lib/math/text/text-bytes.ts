/** Work on UTF-8 text that makes no strings. */

import { type ListColumn, listColumn, type SparseColumn, type TextColumn } from "../../columns/column.js";
import { javaLowerCase } from "../../columns/java-case.js";
import { bytesToFill, intsToFill } from "../../columns/memory/allocation.js";
import { arena } from "../../columns/memory/arena.js";
import { entryReader, withoutCodes } from "../../columns/text.js";
import { intsAt, Kernel } from "../../kernels/kernel.js";
import { copyBytes, Operands } from "../../kernels/operands.js";
import { tally } from "./tally.js";

type Entries = [text: number, starts: number, ends: number, entries: number];

interface TextExports {
  lowerAscii(text: number, length: number, target: number): void;
  findWide(...args: [...Entries, found: number]): number;
  countSpaces(...args: Entries): number;
  split(...args: [...Entries, offsets: number, tokenStarts: number, tokenEnds: number]): void;
  hash(...args: [...Entries, seed: number, size: number, buckets: number]): void;
}

const kernel = new Kernel<TextExports>("text");

/** The same rows with no dictionary, viewing only the stretch of bytes that they lie in. */
function narrowed(coded: TextColumn): TextColumn {
  const column = withoutCodes(coded);
  const { length, starts, ends } = column;
  let low = column.bytes.length;
  let high = 0;
  for (let row = 0; row < length; row++) {
    if (starts[row] < low) low = starts[row];
    if (ends[row] > high) high = ends[row];
  }
  const bytes = column.bytes.subarray(low, high);
  return { ...column, bytes, starts: minus(starts, low), ends: minus(ends, low) };
}

function minus(places: Int32Array, amount: number): Int32Array {
  if (amount === 0) return places;
  const result = intsToFill(places.length);
  for (let row = 0; row < places.length; row++) result[row] = places[row] - amount;
  return result;
}

/** The same rows with no dictionary. Only bytes outside the arena need narrowing, since those are copied. */
function forKernel(column: TextColumn): TextColumn {
  return arena().contains(column.bytes) ? withoutCodes(column) : narrowed(column);
}

function entriesOf(operands: Operands, { bytes, starts, ends, length }: TextColumn): Entries {
  return [operands.input(bytes), operands.input(starts), operands.input(ends), length];
}

/** The text in lower case. Only a row that is not all ASCII becomes a string on the way. */
export function lowerCase(source: TextColumn): TextColumn {
  const column = narrowed(source);
  const size = column.bytes.length;
  const lowered = { ...column, bytes: bytesToFill(size) };
  const wide = Operands.for((operands) => {
    const entries = entriesOf(operands, column);
    kernel.exports.lowerAscii(entries[0], size, operands.output(lowered.bytes));
    const found = operands.scratch(4 * column.length);
    return intsAt(found, kernel.exports.findWide(...entries, found)).slice();
  });
  if (wide.length === 0) return lowered;

  const read = entryReader(lowered);
  const [starts, ends, parts] = [column.starts.slice(), column.ends.slice(), [lowered.bytes]];
  let end = size;
  for (const row of wide) {
    const text = read(row);
    const lower = javaLowerCase(text);
    if (lower === text) continue;
    const bytes = Buffer.from(lower);
    parts.push(bytes);
    starts[row] = end;
    end += bytes.length;
    ends[row] = end;
  }
  if (parts.length === 1) return lowered;
  const bytes = bytesToFill(end);
  copyBytes(bytes, lowered.bytes);
  copyBytes(bytes, Buffer.concat(parts.slice(1)), size);
  return { ...column, bytes, starts, ends };
}

/** Each row cut at every ASCII white space character. Empty tokens stay, except at the end of a row. */
export function splitAtSpaces(source: TextColumn): ListColumn<TextColumn> {
  const column = forKernel(source);
  return Operands.for((operands) => {
    const entries = entriesOf(operands, column);
    const maxTokens = column.length + kernel.exports.countSpaces(...entries);
    const [offsets, starts, ends] = [column.length + 1, maxTokens, maxTokens].map(intsToFill);
    const offsetsAt = operands.output(offsets);
    kernel.exports.split(...entries, offsetsAt, operands.output(starts), operands.output(ends));
    const [length] = intsAt(offsetsAt + 4 * column.length, 1);
    const tokens = { length, valid: null, starts: starts.subarray(0, length), ends: ends.subarray(0, length) };
    return listColumn(offsets, { ...column, ...tokens });
  });
}

/** Each row's MurmurHash3, modulo `size`. What a null row gets is arbitrary. */
export function hashBuckets(source: TextColumn, seed: number, size: number): Int32Array {
  const column = forKernel(source);
  const buckets = intsToFill(column.length);
  Operands.for((operands) => kernel.exports.hash(...entriesOf(operands, column), seed, size, operands.output(buckets)));
  return buckets;
}

/** How often each bucket occurs among each row's words, in lower case. */
export function hashedWordCounts(source: TextColumn, seed: number, size: number): SparseColumn {
  const { offsets, items } = splitAtSpaces(lowerCase(source));
  return tally(offsets, hashBuckets(items, seed, size), size);
}
