/** Work on UTF-8 text that makes no strings. */
import { type ListColumn, listColumn, type SparseColumn, type TextColumn } from "../../columns/column.js";
import { javaLowerCase } from "../../columns/java-case.js";
import { entryReader, withoutCodes } from "../../columns/text.js";
import { Kernel } from "../../kernels/kernel.js";
import { tally } from "./tally.js";

type Entries = [text: number, starts: number, ends: number, entries: number];

interface TextExports {
  lowerAscii(text: number, length: number): void;
  findWide(...args: [...Entries, found: number]): number;
  countSpaces(...args: Entries): number;
  split(...args: [...Entries, offsets: number, tokenStarts: number, tokenEnds: number]): void;
  hash(...args: [...Entries, seed: number, size: number]): void;
}

const kernel = new Kernel<TextExports>("text");

/** The kernels read up to this far past an entry. */
const OVERRUN = 16;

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
  const shifted = (places: Int32Array): Int32Array => (low === 0 ? places : places.map((place) => place - low));
  return { ...column, bytes: column.bytes.subarray(low, high), starts: shifted(starts), ends: shifted(ends) };
}

/** The entries of a narrowed column in the kernel, and room after them for `more` lists of integers. The entries never move. */
function layOut({ bytes, length }: TextColumn, ...more: number[]): [Entries, number[]] {
  const sizes = [length, length, ...more].map((count) => 4 * count);
  const [text, starts, ends, ...others] = kernel.reserve(bytes.length + OVERRUN, ...sizes);
  return [[text, starts, ends, length], others];
}

/** Copies a narrowed column into the kernel. */
function place(column: TextColumn): Entries {
  const [entries] = layOut(column);
  const [text, starts, ends, length] = entries;
  kernel.bytes(text, column.bytes.length).set(column.bytes);
  kernel.ints(starts, length).set(column.starts);
  kernel.ints(ends, length).set(column.ends);
  return entries;
}

/** Places a column with its ASCII letters in lower case, and gives the rows that have other characters too. */
function placeLowered(column: TextColumn): { text: number; wide: Int32Array } {
  place(column);
  const [entries, [found]] = layOut(column, column.length);
  kernel.exports.lowerAscii(entries[0], column.bytes.length);
  return { text: entries[0], wide: kernel.ints(found, kernel.exports.findWide(...entries, found)) };
}

/** Splits the column that is in the kernel. Gives its tokens there, and a view of each row's offset among them. */
function splitPlaced(column: TextColumn): { tokens: Entries; offsets: Int32Array } {
  const most = column.length + kernel.exports.countSpaces(...layOut(column)[0]);
  const [entries, [offsetsAt, starts, ends]] = layOut(column, column.length + 1, most, most);
  kernel.exports.split(...entries, offsetsAt, starts, ends);
  const offsets = kernel.ints(offsetsAt, column.length + 1);
  return { tokens: [entries[0], starts, ends, offsets[column.length]], offsets };
}

/** The text in lower case. Only a row that is not all ASCII becomes a string on the way. */
export function lowerCase(source: TextColumn): TextColumn {
  const column = narrowed(source);
  const size = column.bytes.length;
  const { text: address, wide } = placeLowered(column);
  const lowered = { ...column, bytes: kernel.bytes(address, size).slice() };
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
  return parts.length === 1 ? lowered : { ...column, bytes: Buffer.concat(parts), starts, ends };
}

/** Each row cut at every ASCII white space character. Empty tokens stay, except at the end of a row. */
export function splitAtSpaces(source: TextColumn): ListColumn<TextColumn> {
  const column = narrowed(source);
  place(column);
  const { tokens, offsets } = splitPlaced(column);
  const [, startsAt, endsAt, length] = tokens;
  const [starts, ends] = [kernel.ints(startsAt, length).slice(), kernel.ints(endsAt, length).slice()];
  return listColumn(offsets.slice(), { ...column, length, valid: null, starts, ends });
}

function hashPlaced(entries: Entries, seed: number, size: number): Int32Array {
  kernel.exports.hash(...entries, seed, size);
  return kernel.ints(entries[1], entries[3]);
}

/** Each row's MurmurHash3, modulo `size`. What a null row gets is arbitrary. */
export function hashBuckets(source: TextColumn, seed: number, size: number): Int32Array {
  return hashPlaced(place(narrowed(source)), seed, size).slice();
}

/** `lowerCase`, `splitAtSpaces`, `hashBuckets` and `tally` in one, with no column made in between. */
export function hashedWordCounts(source: TextColumn, seed: number, size: number): SparseColumn {
  let column = narrowed(source);
  if (placeLowered(column).wide.length > 0) {
    column = narrowed(lowerCase(column));
    place(column);
  }
  const { tokens, offsets } = splitPlaced(column);
  return tally(offsets, hashPlaced(tokens, seed, size), size);
}
